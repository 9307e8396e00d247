// Today and tomorrow: prices with a turbine's thresholds and modes, and the farm's modes.

import { h } from "../dom.js";
import { number } from "../format.js";
import { farmModes, lookOfMode, shape } from "../modes.js";
import { clock, day } from "../time.js";
import { linearAxis, timeAxis } from "./axes.js";
import { chart, fillKey, legend, lineKey, nowMark, steps } from "./chart.js";

const slotAt = (slots, timeS) => slots.find((slot) => timeS < slot.end_s) ?? slots.at(-1);
const when = (slot) => `${day(slot.start_s)} ${clock(slot.start_s)}`;
const axisOf = (slots) => timeAxis(slots[0].start_s, slots.at(-1).end_s);
const threshold = (slot, mode) => slot.thresholds.find((it) => it.mode === mode)?.from_price_per_mwh;

/** Consecutive slots that have the same key, as {key, start_s, end_s}. */
function runs(slots, keyOf) {
  const found = [];
  for (const slot of slots) {
    if (found.length && found.at(-1).key === keyOf(slot)) found.at(-1).end_s = slot.end_s;
    else found.push({ key: keyOf(slot), start_s: slot.start_s, end_s: slot.end_s });
  }
  return found;
}

function band(style, run, toX, top, bottom) {
  const x = toX(run.start_s);
  return h("rect", { class: style, x, y: top, width: toX(run.end_s) - x, height: bottom - top });
}

function unpriced(slots, toX, y) {
  return runs(slots, (slot) => slot.price_per_mwh === null)
    .filter((run) => run.key && toX(run.end_s) - toX(run.start_s) > 80)
    .map((run) => h("text.tick.middle", { x: toX((run.start_s + run.end_s) / 2), y }, "No prices"));
}

export function priceChart({ site, status }, turbine, slots) {
  const unit = `${site.currency}/MWh`;
  const modes = farmModes(site).filter(([mode]) => Object.hasOwn(turbine.mode_power_w, mode));
  const laddered = modes.filter(([mode]) => slots.some((slot) => Number.isFinite(threshold(slot, mode))));
  const prices = slots.map((slot) => slot.price_per_mwh).filter(Number.isFinite);
  // A threshold far beyond every price would flatten the prices, so it is left to the read-out.
  const reach = Math.max(...prices.map(Math.abs), 10) * 1.5;
  const levels = slots.flatMap((slot) => slot.thresholds.map((it) => it.from_price_per_mwh));
  const y = linearAxis(unit, [0, ...prices, ...levels.filter((it) => Math.abs(it) < reach)], { leastSpan: 10, divisions: 6 });
  const ribbon = (y.to - y.from) / 11;
  const inRange = (value) => (value >= y.from && value <= y.to ? value : null);

  const marks = (toX, toY) => {
    const [top, edge, floor] = [toY(y.to), toY(y.from) + 4, toY(y.from - ribbon)];
    return [
      runs(slots, (slot) => slot.mode).filter((run) => run.key).map((run) => {
        const look = lookOfMode(turbine, run.key);
        const width = toX(run.end_s) - toX(run.start_s);
        return [
          band(`tint ${look}`, run, toX, top, edge),
          band(`fill ${look}`, run, toX, edge, floor),
          width > 7 * run.key.length + 12 &&
            h("text.on-fill.middle", { x: toX(run.start_s) + width / 2, y: (edge + floor) / 2 + 4 }, run.key),
        ];
      }),
      laddered.map(([mode, look], rung) => {
        const level = (slot) => (slot.end_s > status.time_s ? inRange(threshold(slot, mode) ?? NaN) : null);
        const shown = slots.filter((slot) => level(slot) !== null);
        return [
          steps(`threshold ${look}`, slots, level, toX, toY),
          shown.filter((_, index) => index % 24 === (3 + 7 * rung) % 24).map((slot) => shape(look, 5, toX(slot.start_s), toY(level(slot)))),
        ];
      }),
      steps("price", slots, (slot) => slot.price_per_mwh, toX, toY),
      unpriced(slots, toX, (top + edge) / 2),
      nowMark(status.time_s, toX, top, floor),
    ];
  };
  const readOut = (timeS) => {
    const slot = slotAt(slots, timeS);
    const ladder = slot.thresholds.filter((it) => it.from_price_per_mwh !== null && slot.end_s > status.time_s);
    const from = ladder.map((it) => `${it.mode} from ${number(it.from_price_per_mwh, 1)}`);
    return [`${when(slot)}  ${number(slot.price_per_mwh, 2)} ${unit}`, slot.mode, ...from].filter(Boolean).join(" · ");
  };
  const name = `Prices, thresholds and modes of ${turbine.name}`;
  return [
    chart({ name, height: 290, x: axisOf(slots), y: { ...y, from: y.from - ribbon }, marks, readOut }),
    legend(
      lineKey("price", "Spot price"),
      laddered.map(([mode, look]) => thresholdKey(look, `${mode} from`)),
      modes.map(([mode, look]) => fillKey(look, mode))),
  ];
}

const thresholdKey = (look, label) =>
  h("span", h("svg", { width: 26, height: 12, "aria-hidden": "true" },
    h("path.line.threshold", { class: look, d: "M0 6H26" }), shape(look, 5, 13, 6)), label);

export function windChart({ status }, intervals) {
  const wind = (slot) => slot.wind_speed_m_s;
  if (!intervals.some((slot) => wind(slot) !== null)) return null;
  const y = linearAxis("Wind and its forecast, m/s", [0, ...intervals.map(wind)], { divisions: 3 });
  const marks = (toX, toY) => [steps("measured", intervals, wind, toX, toY), nowMark(status.time_s, toX, toY(y.to), toY(0))];
  const readOut = (timeS, slot = slotAt(intervals, timeS)) => `${when(slot)}  ${number(wind(slot), 1)} m/s`;
  return chart({ name: "Wind", height: 116, x: axisOf(intervals), y, marks, readOut });
}

export function farmModesChart({ site, status }, intervals) {
  const modes = farmModes(site);
  const y = linearAxis("Turbines in each mode", [0, site.turbines.length], { divisions: 5, leastStep: 1 });
  const marks = (toX, toY) => [
    runs(intervals, (it) => modes.map(([mode]) => it.turbines_in_mode[mode] ?? 0).join()).map((run) => {
      let below = 0;
      return run.key.split(",").map(Number).map((amount, index) => {
        below += amount;
        return amount > 0 && band(`fill ${modes[index][1]}`, run, toX, toY(below), toY(below - amount));
      });
    }),
    nowMark(status.time_s, toX, toY(y.to), toY(0)),
  ];
  const readOut = (timeS) => {
    const slot = slotAt(intervals, timeS);
    const counts = Object.entries(slot.turbines_in_mode).map(([mode, amount]) => `${amount} ${mode}`);
    return [when(slot), ...counts].join(" · ");
  };
  return chart({ name: "Turbines in each mode", height: 140, x: axisOf(intervals), y, marks, readOut });
}
