// One turbine: why it has its setpoint, and how its life is being spent.

import { override, release } from "../actions.js";
import { latest } from "../api.js";
import { fillKey, legend, lineKey } from "../charts/chart.js";
import { priceChart } from "../charts/schedule.js";
import { spectrumChart } from "../charts/spectrum.js";
import { options } from "../dialog.js";
import { h } from "../dom.js";
import { duration, mega, number, percent, scaled, significant } from "../format.js";
import { badge, condition } from "../modes.js";
import { moment, month } from "../time.js";
import { alarmList } from "./alarms.js";
import { eventTable } from "./events.js";
import { yawCard } from "./yaw.js";
import { actionButton, bar, card, choice, linkWith, loading, table, tile } from "./parts.js";

export const turbineDetail = (name) => latest(`turbine?${new URLSearchParams({ name })}`, 5);

function picker(page, label, key, names, chosen) {
  const onchange = (event) => (location.hash = linkWith(page, { [key]: event.target.value }));
  return h("select", { key: chosen, "aria-label": label, onchange }, options(names, chosen));
}

export const turbinePicker = (page, turbine) =>
  picker(page, "Turbine", "name", page.site.turbines.map((it) => it.name), turbine.name);

export function turbineView(page) {
  const name = page.query.get("name");
  const turbine = page.site.turbines.find((it) => it.name === name);
  if (!turbine) return h("p.empty", `There is no turbine '${name}'.`);
  const [now, detail] = [page.status.turbines[name], turbineDetail(name)];
  const alarms = page.status.alarms.filter((alarm) => alarm.turbine === name);
  const tools = [
    turbinePicker(page, turbine),
    now.override && actionButton(page, "Release", () => release(page, name), name),
    actionButton(page, "Override", () => override(page, turbine), name),
  ];
  return [
    card(`Turbine ${name}`, tools,
      h("p.reason", now.reason),
      now.override && h("p", h("span.tag", "override"), ` ${now.override.mode} until ${moment(now.override.until_s)}, by ${now.override.who}`),
      alarms.length > 0 && alarmList(page, alarms)),
    h("div.tiles", { class: !now.fresh && "old" }, tiles(turbine, now, detail?.plan)),
    card("Life against the budget", null, detail ? life(page, detail) : loading()),
    h("div.pair", detail ? spectrum(page, detail) : card("Load spectrum", null, loading()), yawCard(page, name)),
    card("Today and tomorrow", null, detail ? priceChart(page, turbine, detail.schedule) : loading()),
    card("Lately", null, eventTable(latest(`events?${new URLSearchParams({ turbine: name, most: 10 })}`, 5))),
  ];
}

function tiles(turbine, now, plan) {
  const end = (timeS) => (plan && timeS === null ? "beyond a century" : month(timeS));
  return [
    tile("Mode", badge(...condition(turbine, now)), null,
      now.fresh ? `reports ${now.state ?? "no state"}` : `silent for ${duration(now.age_s)}`),
    tile("Power", mega(now.power_w, 2), "MW", now.fresh ? `${mega(now.reactive_power_var, 2)} Mvar` : "stale"),
    tile("Setpoint", mega(now.setpoint_w, 2), "MW", `the wind offers ${mega(now.available_w, 2)} MW`),
    tile("Wind", number(now.wind_speed_m_s, 1), "m/s", now.fresh ? "over ten minutes" : "the farm's mean"),
    tile("End of life", end(plan?.end_of_life_s), null,
      plan && `${end(plan.unmanaged_end_of_life_s)} if run plainly`),
  ];
}

function life(page, { channels, plan, budget, commissioned_s: bornS }) {
  const evenShare = plan && (budget * (page.status.time_s - bornS)) / (plan.target_s - bornS);
  const small = (share) => significant(scaled(share, 100));
  const tag = (name) =>
    plan?.unmeetable.includes(name) ? h("span.tag.bad", "over budget") : name === plan?.binding_channel && h("span.tag", "binding");
  const gauge = (it) =>
    bar([["earlier", it.initial], ["measured", it.measured], ["estimated", it.estimated]], [["budget", budget], ["reference", evenShare]]);
  return [
    h("div.life", table([
      { head: "Channel", cell: ([name]) => [name, tag(name)] },
      { head: "0 to 100% of design life", style: "gauge", cell: ([, it]) => gauge(it) },
      { head: "Used, %", style: "number", cell: ([, it]) => percent(it.life_consumed, 2) },
      { head: "Earlier, %", style: "number wide", cell: ([, it]) => percent(it.initial, 2) },
      { head: "Measured, %", style: "number", cell: ([, it]) => small(it.measured) },
      { head: "Estimated, %", style: "number", cell: ([, it]) => small(it.estimated) },
      { head: "Time measured, %", style: "number wide", cell: ([, it]) => percent(it.measured_s / (it.measured_s + it.estimated_s)) },
      { head: `Planned by ${month(plan?.target_s)}, %`, style: "number wide", cell: ([name]) => percent(plan?.life_at_target[name]) },
    ], Object.entries(channels))),
    legend(
      fillKey("earlier", "Before take-over"), fillKey("measured", "Measured"), fillKey("estimated", "Estimated"),
      lineKey("reference", "Even spending to the target"), lineKey("budget", `Budget, ${percent(budget, 0)}%`)),
  ];
}

function spectrum(page, { channels, plan, spectrum_edges_nm: edgesNm }) {
  const names = Object.keys(channels);
  const name = choice(page, "channel", names, names.find((it) => it === plan?.binding_channel) ?? names[0]);
  return card("Load spectrum", picker(page, "Channel", "channel", names, name),
    name && spectrumChart(name, channels[name], edgesNm));
}
