// The connection point against its references, over the last quarter of an hour.

import { latest } from "../api.js";
import { h } from "../dom.js";
import { number, scaled, sum, words } from "../format.js";
import { clock } from "../time.js";
import { linearAxis, timeAxis } from "./axes.js";
import { chart, legend, line, lineKey } from "./chart.js";

const WINDOW_S = 900;
// An accelerated plant passes the whole window between two looks.
const LEAST_POINTS = 30;

function quantities({ site, status }) {
  const ratedMw = sum(site.turbines.map((it) => it.rated_power_w)) / 1e6;
  const mega = (key) => (point) => scaled(point[key], 1e-6);
  const followsVoltage = status.farm.voltage_reference_pu !== null;
  return [
    { name: "Active power", unit: "MW", digits: 1, leastSpan: ratedMw / 10, against: "reference",
      value: mega("power_w"), reference: mega("reference_w") },
    { name: "Reactive power", unit: "Mvar", digits: 1, leastSpan: ratedMw / 25,
      against: words(status.farm.reactive_mode).replace("reactive power", "reference"),
      value: mega("reactive_power_var"), reference: mega("reactive_reference_var") },
    { name: "Frequency", unit: "Hz", digits: 3, leastSpan: 0.2, against: "nominal",
      value: (point) => point.frequency_hz, reference: () => site.nominal_frequency_hz },
    { name: "Voltage", unit: "pu", digits: 3, leastSpan: 0.04, against: followsVoltage ? "reference" : "nominal",
      value: (point) => point.voltage_pu, reference: (point) => point.voltage_reference_pu ?? 1 },
  ];
}

/** The server's trend is fetched now and then, and each status extends it in between. */
function recentPoints(now) {
  const points = latest("trend", 15)?.points ?? [];
  while (points.at(-1)?.time_s >= now.time_s) points.pop();
  points.push(now);
  const fromS = Math.min(now.time_s - WINDOW_S, (points.at(-LEAST_POINTS) ?? points[0]).time_s);
  return points.filter((point) => point.time_s >= fromS);
}

/** A line must not bridge a time in which the daemon was silent. */
function withGaps(points, value) {
  return points.flatMap((point, index) => {
    const [second, first] = [points[index - 1], points[index - 2]];
    const stepS = point.time_s - second?.time_s;
    const isGap = stepS > 65 && stepS > 10 * (second.time_s - first?.time_s);
    return [...(isGap ? [[point.time_s, null]] : []), [point.time_s, value(point)]];
  });
}

export function trends(page) {
  const now = page.status.farm;
  const points = recentPoints(now);
  const x = timeAxis(Math.min(points[0].time_s, now.time_s - 60), now.time_s);
  const panels = quantities(page).map(({ name, unit, digits, leastSpan, against, value, reference }) => {
    const metered = (point) => (point.meter_fresh ? value(point) : null);
    const readOut = (timeS) => {
      const point = points.find((it) => it.time_s >= timeS) ?? now;
      return `${clock(point.time_s, true)}  ${number(metered(point), digits)} against ${number(reference(point), digits)}`;
    };
    const y = linearAxis(unit, [...points.map(metered), ...points.map(reference)], { leastSpan, divisions: 3 });
    const marks = (toX, toY) => [
      line("measured", withGaps(points, metered), toX, toY),
      line("reference", withGaps(points, reference), toX, toY),
    ];
    return h("div.trend", { class: !now.meter_fresh && "old" },
      h("h3", name),
      h("p.figure", h("output", { "aria-label": name, "aria-live": "off" }, number(value(now), digits)), ` ${unit} `,
        h("small", now.meter_fresh ? `${against} ${number(reference(now), digits)}` : "stale")),
      chart({ name: `${name} over time`, height: 146, x, y, marks, readOut }));
  });
  return [h("div.trends", panels), legend(lineKey("measured", "Metered"), lineKey("reference", "Reference"))];
}
