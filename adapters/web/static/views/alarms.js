// The alarms that stand. A kind that stands on many turbines is one line.

import { acknowledge, actOnFarm } from "../actions.js";
import { h } from "../dom.js";
import { capital, words } from "../format.js";
import { moment } from "../time.js";
import { actionButton, turbineName } from "./parts.js";

const MOST_NAMED = 8;

export function alarmList(page, alarms) {
  if (!alarms.length) return h("p.empty", "No alarm stands.");
  const groups = new Map();
  for (const alarm of alarms) {
    const key = `${alarm.kind} ${alarm.acknowledged_by}`;
    groups.set(key, [...(groups.get(key) ?? []), alarm]);
  }
  const isSeen = (group) => Number(group[0].acknowledged_by !== null);
  const sorted = [...groups].sort(([, a], [, b]) => isSeen(a) - isSeen(b) || b[0].since_s - a[0].since_s);
  return h("ul.alarms", sorted.map(([key, group]) => entry(page, key, group)));
}

function entry(page, key, group) {
  const [{ kind, message, since_s: sinceS, acknowledged_by: seenBy, turbine }] = group;
  const names = group.slice(0, MOST_NAMED).map((alarm, index) => [index > 0 && ", ", turbineName(alarm.turbine)]);
  const isUniform = group.every((alarm) => alarm.message === message);
  return h("li", { key, class: seenBy !== null && "seen" },
    h("span.sign", { "aria-hidden": "true" }, seenBy === null ? "▲" : "✓"),
    h("div",
      h("p", h("strong", capital(words(kind))), " · ", names, group.length > MOST_NAMED && ` and ${group.length - MOST_NAMED} more`),
      h("p", isUniform ? message : `${turbine}: ${message}`),
      h("p.remark", `Since ${moment(sinceS)}`, seenBy !== null && `; acknowledged by ${seenBy}`)),
    h("div.tools",
      kind === "order_lost" && actionButton(page, "Drop held orders", () => actOnFarm(page, "release_orders")),
      seenBy === null && actionButton(page, "Acknowledge", () => acknowledge(page, kind, group.length > 1 ? null : turbine))));
}
