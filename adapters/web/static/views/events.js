// The journal: alarms, changes of mode, and who did what.

import { latest } from "../api.js";
import { h } from "../dom.js";
import { moment } from "../time.js";
import { card, choice, choices, linkWith, loading, table, turbineName } from "./parts.js";

const PAGE_LENGTH = 200;
const FILTERS = { all: "All", alarms: "Alarms", audit: "Actions and orders" };
const SEVERITIES = { all: [], alarms: ["alarm", "cleared"], audit: ["audit"] };
const SIGNS = { alarm: ["bad", "▲ Alarm"], cleared: ["good", "✓ Cleared"], audit: ["", "Audit"], info: ["", ""] };

export function eventsView(page) {
  const show = choice(page, "show", Object.keys(FILTERS), "all");
  const before = Number(page.query.get("before"));
  const query = new URLSearchParams([
    ["most", PAGE_LENGTH],
    ...SEVERITIES[show].map((severity) => ["severity", severity]),
    ...(before ? [["end_s", before]] : []),
  ]);
  const journal = latest(`events?${query}`, 3);
  return card("Events", choices(page, "show", FILTERS, show), eventTable(journal),
    h("p.tools",
      before > 0 && h("a", { href: linkWith(page, { before: "" }) }, "Newest"),
      journal?.events.length === PAGE_LENGTH && h("a", { href: linkWith(page, { before: olderEnd(journal.events) }) }, "Older")));
}

/** A cycle's events share one time, so the next page repeats the last cycle and loses none. */
function olderEnd(events) {
  const oldestS = events.at(-1).time_s;
  return oldestS === events[0].time_s ? oldestS : oldestS + 0.001;
}

export function eventTable(journal) {
  if (!journal) return loading();
  if (!journal.events.length) return h("p.empty", "Nothing has happened.");
  const what = ({ severity, message }) => [
    SIGNS[severity][1] && h("strong.kind", { class: SIGNS[severity][0] }, SIGNS[severity][1]),
    message,
  ];
  const columns = [
    { head: "Time", style: "time", cell: (it) => moment(it.time_s, true) },
    { head: "Where", cell: (it) => turbineName(it.turbine) },
    { head: "What", style: "text", cell: what },
  ];
  return h("div.journal", table(columns, journal.events));
}
