// What is it doing, why, and is it paying?

import { actOnFarm } from "../actions.js";
import { latest } from "../api.js";
import { farmMap } from "../charts/map.js";
import { trends } from "../charts/trends.js";
import { h } from "../dom.js";
import { bearing, capital, count, duration, mega, number, signed, sum } from "../format.js";
import { badge, condition } from "../modes.js";
import { alarmList } from "./alarms.js";
import { eventTable } from "./events.js";
import { actionButton, card, facts, tile } from "./parts.js";

const AUTHORITY = {
  shadow: "shadow: nothing is written",
  limits: "limits: caps under the plant's controller",
  full: "full: closed loops at the connection point",
};

export function farmView(page) {
  const { status } = page;
  const pause = status.paused_by === null && actionButton(page, "Pause optimiser", () => actOnFarm(page, "pause"));
  const alarms = card("Alarms", null, alarmList(page, status.alarms));
  return [
    h("div.tiles", tiles(page)),
    status.alarms.length > 0 && alarms,
    h("div.pair",
      card("Map", null, farmMap(page), mapKey(page)),
      card("Connection point", null, trends(page))),
    h("div.pair",
      card("Lately", h("a", { href: "#events" }, "All events"), eventTable(latest("events?most=4", 5))),
      card("Control and data", pause, health(page))),
  ];
}

function tiles({ site, status: { farm, turbines } }) {
  const today = latest("earnings?period=day", 5);
  const ratedW = sum(site.turbines.map((it) => it.rated_power_w));
  const fresh = Object.values(turbines).filter((it) => it.fresh);
  const turbinesW = fresh.length ? sum(fresh.map((it) => it.power_w)) : null;
  const offeredW = fresh.length ? sum(fresh.map((it) => it.available_w)) : null;
  const gain = site.authority === "shadow" ? "The plan would gain today" : "Gain today, over plain";
  return [
    tile("Output", mega(farm.meter_fresh ? farm.power_w : turbinesW), "MW",
      `${farm.meter_fresh ? "" : "at the turbines, "}of ${mega(ratedW, 0)} MW rated`),
    tile("Limited by", capital(site.causes[farm.limit].replace("its", "the")), null, `the wind offers ${mega(offeredW)} MW`),
    tile("Wind", number(farm.wind_speed_m_s, 1), "m/s", `from ${bearing(farm.wind_direction_deg)}`),
    tile("Spot price", number(farm.price_per_mwh, 2), `${site.currency}/MWh`,
      today && `revenue today ${number(today.revenue)} ${site.currency}`),
    tile(gain, signed(today?.gain.net), site.currency,
      today && h("a", { href: "#plan" }, `estimated; ${signed(today.gain.net - today.gain.life_value_saved)} in cash`)),
  ];
}

function mapKey({ site, status }) {
  const counts = new Map();
  for (const turbine of site.turbines) {
    const [look, label] = condition(turbine, status.turbines[turbine.name]);
    counts.set(label, [look, (counts.get(label)?.[1] ?? 0) + 1]);
  }
  const held = Object.values(status.turbines).filter((it) => it.override).length;
  return h("p.legend",
    [...counts].sort().map(([label, [look, amount]]) => badge(look, `${amount} ${label}`)),
    held > 0 && h("span", `Boxed: ${held} overridden`),
    h("span", "Ring: share of rated power"));
}

function health({ site, status, unheardS }) {
  const turbines = Object.values(status.turbines);
  const fresh = turbines.filter((it) => it.fresh);
  const ages = turbines.map((it) => it.age_s).filter(Number.isFinite);
  const isOld = unheardS !== null || status.health.stalled;
  const verdict = (isGood, text) =>
    isOld ? `Last known: ${text}` : h("span", { class: isGood ? "good" : "bad" }, `${isGood ? "✓" : "✕"} ${text}`);
  const { cycles, cycles_missed: missed } = status.counters;
  const meterAge = status.farm.age_s === null ? "no data" : `${duration(status.farm.age_s)} old`;
  return facts(
    ["Plant link", verdict(status.connected, status.connected ? "connected" : "down")],
    ["Turbine data", verdict(fresh.length === turbines.length, `${fresh.length} of ${turbines.length} fresh`),
      ages.length > 0 && `, the oldest ${duration(Math.max(...ages))}`],
    ["Meter data", verdict(status.farm.meter_fresh, meterAge)],
    ["Control", `${count(cycles, "cycle")}, ${number(missed)} missed; last heard ${duration(status.health.age_s + (unheardS ?? 0))} ago`],
    ["Optimiser", status.paused_by === null ? "running" : `paused by ${status.paused_by}`],
    ["Authority", AUTHORITY[site.authority]],
    ["Alarms", status.alarms.length ? `${number(status.alarms.length)} standing` : "none"]);
}
