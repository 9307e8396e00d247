// Prices and modes for today and tomorrow, and what following the plan has been worth.

import { actOnFarm } from "../actions.js";
import { latest } from "../api.js";
import { farmModesChart, priceChart, windChart } from "../charts/schedule.js";
import { h } from "../dom.js";
import { capital, compact, number, signed } from "../format.js";
import { moment, month } from "../time.js";
import { actionButton, bar, card, choice, choices, facts, loading, table } from "./parts.js";
import { turbineDetail, turbinePicker } from "./turbine.js";

const PERIODS = { day: "Today", month: "Month", year: "Year", all: "All" };

export function planView(page) {
  const { site } = page;
  const turbine = site.turbines.find((it) => it.name === page.query.get("name")) ?? site.turbines[0];
  const [plan, detail] = [latest("plan", 10), turbineDetail(turbine.name)];
  const period = choice(page, "period", Object.keys(PERIODS), "day");
  const earnings = latest(`earnings?period=${period}`, 5);
  const tools = [turbinePicker(page, turbine), actionButton(page, "Re-plan now", () => actOnFarm(page, "replan"))];
  return [
    card(`Today and tomorrow, with the thresholds of ${turbine.name}`, tools,
      detail ? priceChart(page, turbine, detail.schedule) : loading(),
      plan && [windChart(page, plan.intervals), farmModesChart(page, plan.intervals)],
      h("p.remark", "Up to now, the modes that were in force. From now, those that the thresholds give. Thresholds move with the wind, and dwell times, turbulence and the cost of a restart may change them.")),
    h("div.pair",
      card("Is it paying?", choices(page, "period", PERIODS, period), earnings ? comparison(site, earnings) : loading()),
      h("div.stack",
        card(`Curtailed energy (${PERIODS[period].toLowerCase()})`, null, earnings ? curtailment(site, earnings) : loading()),
        card("To the end of life", null, plan ? outlook(site, plan) : loading()))),
  ];
}

function comparison(site, earnings) {
  const { gain, planned_energy_mwh: plannedMwh, plain_energy_mwh: plainMwh } = earnings;
  const [ours, plain] = site.authority === "shadow" ? [" (estimate)", ""] : ["", " (estimate)"];
  const rows = [
    ["Energy, MWh", number(plannedMwh, 1), number(plainMwh, 1), signed(plannedMwh - plainMwh, 1)],
    [`Revenue, ${site.currency}`, number(earnings.planned_revenue), number(earnings.plain_revenue), signed(gain.revenue)],
    [`Running cost saved, ${site.currency}`, "", "", signed(gain.running_cost_saved)],
    [`Life spared, ${site.currency}`, "", "", signed(gain.life_value_saved)],
    [`Gain, ${site.currency}`, "", "", signed(gain.net)],
  ];
  const columns = ["", `With the plan${ours}`, `Plain${plain}`, "Difference"].map((head, index) =>
    ({ head, style: index > 0 && "number", cell: (row) => row[index] }));
  return [
    table(columns, rows, (row) => ({ class: row === rows.at(-1) && "total" })),
    earnings.unpriced_energy_mwh >= 0.05 &&
      h("p.bad", `▲ ${number(earnings.unpriced_energy_mwh, 1)} MWh was made with no known price, and is missing from the revenue.`),
    h("p.remark", "Plain is every turbine in normal mode, under the same grid limits. Life is valued at what the plan expects it to earn later, so that line is a forecast, not cash."),
  ];
}

function curtailment(site, earnings) {
  const rows = Object.entries(earnings.curtailed_mwh).filter(([, mwh]) => mwh >= 0.05).sort((a, b) => b[1] - a[1]);
  if (!rows.length) return h("p.empty", "None.");
  return table([
    { head: "Cause", cell: ([cause]) => capital(site.causes[cause] ?? cause) },
    { head: "", style: "gauge long", cell: ([, mwh]) => bar([["measured", mwh / rows[0][1]]]) },
    { head: "MWh", style: "number", cell: ([, mwh]) => number(mwh, 1) },
  ], rows);
}

function outlook({ currency }, { finance, made_at_s: madeAtS }) {
  if (!finance) return h("p.empty", "No plan has been made yet.");
  const money = (amount) => `${compact(amount)} ${currency}`;
  return facts(
    ["Expected profit", money(finance.profit), ", not discounted"],
    ["Eight times in ten", `${compact(finance.profit_p10)} to ${money(finance.profit_p90)}`],
    finance.debt > 0 && ["Debt", money(finance.debt), finance.payback_s ? `, repaid by ${month(finance.payback_s)}` : ", not repaid"],
    ["Plan made", moment(madeAtS)]);
}
