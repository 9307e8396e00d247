// Every turbine on one line.

import { latest } from "../api.js";
import { h } from "../dom.js";
import { capital, duration, mega, number, percent } from "../format.js";
import { badge, condition } from "../modes.js";
import { month } from "../time.js";
import { bar, card, choice, linkWith, table, turbineName } from "./parts.js";

const worst = (plan) => (plan ? Math.max(...Object.values(plan.life_consumed)) : null);

function columns({ site }) {
  const powerOf = ({ now }) => (now.fresh ? mega(now.power_w, 2) : `${duration(now.age_s)} old`);
  return [
    { id: "site", head: "Turbine", cell: (it) => turbineName(it.turbine.name), order: () => 0 },
    { id: "mode", head: "Mode", order: (it) => condition(it.turbine, it.now)[1],
      cell: (it) => [badge(...condition(it.turbine, it.now)), it.now.override && h("span.tag", "override")] },
    { id: "power", head: "Power, MW", style: "number", cell: powerOf, order: (it) => it.now.power_w },
    { head: "Setpoint, MW", style: "number wide", cell: (it) => mega(it.now.setpoint_w, 2) },
    { id: "wind", head: "Wind, m/s", style: "number wide", order: (it) => it.now.wind_speed_m_s,
      cell: (it) => number(it.now.fresh ? it.now.wind_speed_m_s : null, 1) },
    { id: "limit", head: "Limited by", style: "wide", cell: (it) => capital(site.causes[it.now.bound_by]), order: (it) => it.now.bound_by },
    { id: "life", head: "Life used, %", style: "number", cell: (it) => percent(worst(it.plan)), order: (it) => -worst(it.plan) },
    { head: "", style: "gauge wide", cell: (it) => bar([["measured", worst(it.plan)]], [["budget", it.plan?.budget]]) },
    { head: "Binding channel", style: "wide", cell: (it) => it.plan?.binding_channel ?? "–" },
    { id: "end", head: "End of life", style: "wide", cell: (it) => month(it.plan?.end_of_life_s), order: (it) => it.plan?.end_of_life_s ?? Infinity },
  ];
}

export function turbinesView(page) {
  const plans = new Map(Object.entries(latest("plan", 10)?.turbines ?? {}));
  const all = columns(page);
  const sortedBy = choice(page, "sort", all.map((it) => it.id), "site");
  const { order } = all.find((it) => it.id === sortedBy);
  const rows = page.site.turbines
    .map((turbine) => ({ turbine, now: page.status.turbines[turbine.name], plan: plans.get(turbine.name) }))
    .sort((a, b) => (order(a) > order(b)) - (order(a) < order(b)));
  const sortable = all.map((it) => ({
    ...it,
    head: it.id ? h("a", { href: linkWith(page, { sort: it.id }) }, it.head, it.id === sortedBy && "\u00a0▾") : it.head,
  }));
  return card("Turbines", null,
    table(sortable, rows, (it) => ({ key: it.turbine.name, class: !it.now.fresh && "old" })),
    h("p.remark", "Life used is that of the most worn channel when the plan was made. The mark is the budget."));
}
