// Where each LIDAR has been, is and will be.

import { h } from "../dom.js";
import { date } from "../time.js";
import { timeAxis } from "./axes.js";
import { chart, fillKey, legend, nowMark } from "./chart.js";

const WEEK_S = 7 * 86400;
const ROW_PX = 30;
const FILLS = { past: "earlier", present: "present", planned: "planned" };

export function timeline(nowS, lidars, visits) {
  const known = visits.flatMap((visit) => [visit.from_s, visit.until_s ?? visit.from_s]);
  const fromS = Math.max(Math.min(nowS - WEEK_S, ...known), nowS - 52 * WEEK_S);
  const toS = Math.max(nowS, ...known) + 2 * WEEK_S;
  const middle = (name) => lidars.length - lidars.indexOf(name) - 0.5;
  const y = { from: 0, to: lidars.length, label: "LIDAR", ticks: () => lidars.map((name) => [middle(name), name.slice(0, 10)]) };
  const marks = (toX, toY) => [
    visits.filter((visit) => lidars.includes(visit.lidar) && (visit.until_s ?? toS) > fromS).map((visit) => {
      const next = visits.find((it) => it.lidar === visit.lidar && it.from_s > visit.from_s);
      const [x, end] = [toX(visit.from_s), toX(visit.until_s ?? next?.from_s ?? toS)];
      const label = visit.until_s === null ? `${visit.turbine} →` : visit.turbine;
      const top = toY(middle(visit.lidar)) - 10;
      return h("g",
        h("title", `${visit.turbine}: ${date(visit.from_s)} to ${visit.until_s ? date(visit.until_s) : "an open end"}`),
        h("rect.fill", { class: FILLS[visit.when], x, y: top, width: Math.max(end - x - 1, 2), height: 20 }),
        end - x > 7 * label.length && h("text.on-fill.middle", { x: (x + end) / 2, y: top + 14 }, label));
    }),
    nowMark(nowS, toX, toY(y.to), toY(0)),
  ];
  return [
    chart({ name: "Timeline of LIDAR visits", height: 58 + ROW_PX * lidars.length, x: timeAxis(fromS, toS), y, marks, left: 64 }),
    legend(fillKey("earlier", "Past"), fillKey("present", "Present"), fillKey("planned", "Planned"), h("span", "→ The end is not decided")),
  ];
}
