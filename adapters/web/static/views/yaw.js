// What is known of the turbines' yaw errors.

import { latest } from "../api.js";
import { h } from "../dom.js";
import { number, signed } from "../format.js";
import { date } from "../time.js";
import { card, facts, loading, table, turbineName } from "./parts.js";

const MOST_RANKED = 15;
const BASES = { lidar: "LIDAR", scada: "SCADA", none: "none" };

export const lidarDocument = () => latest("lidar", 3);

export const angle = (errorDeg, withinDeg) =>
  Number.isFinite(errorDeg) ? `${signed(errorDeg, 1)}° ± ${number(withinDeg, 1)}°` : "unknown";

const estimate = (yaw) => angle(yaw.basis === "none" ? null : yaw.error_deg, yaw.within_deg);

export function yawCard({ site }, name) {
  const lidar = lidarDocument();
  const yaw = lidar?.turbines[name];
  const unit = lidar?.lidars[yaw?.lidar];
  return card("Yaw error", h("a", { href: "#lidar" }, "LIDAR"), !yaw ? loading() : [
    h("p.figure", h("strong", estimate(yaw)), " ", h("small", yaw.basis === "none" ? "nothing measured yet" : `by ${BASES[yaw.basis]}, with its 95% interval`)),
    facts(
      unit && [`${yaw.lidar} is on it`, angle(unit.error_deg, unit.within_deg), ` after ${number(unit.hours, 1)} h of data`],
      ["By SCADA alone", angle(yaw.scada_error_deg, yaw.scada_within_deg)],
      ["Vane offset", `${signed(yaw.offset_deg, 1)}°`],
      ["Last calibrated", yaw.calibrated_s === null ? "never" : date(yaw.calibrated_s)],
      yaw.basis !== "none" && ["Rank", `${yaw.rank} of ${site.turbines.length}, from the worst`],
      yaw.visit_gain !== null && ["A LIDAR visit", `would gain ${number(yaw.visit_gain)} and cost ${number(yaw.visit_cost)} ${site.currency}`]),
  ]);
}

export function yawRanking({ site }, turbines) {
  const ranked = Object.entries(turbines).sort(([, a], [, b]) => a.rank - b.rank);
  return [
    table([
      { head: "Turbine", cell: ([name]) => turbineName(name) },
      { head: "Yaw error, 95%", style: "number", cell: ([, yaw]) => estimate(yaw) },
      { head: "Basis", cell: ([, yaw]) => BASES[yaw.basis] },
      { head: "Vane offset", style: "number wide", cell: ([, yaw]) => `${signed(yaw.offset_deg, 1)}°` },
      { head: "Calibrated", style: "wide", cell: ([, yaw]) => date(yaw.calibrated_s) },
      { head: `A visit's net gain, ${site.currency}`, style: "number",
        cell: ([, yaw]) => signed(yaw.visit_gain === null ? null : yaw.visit_gain - yaw.visit_cost) },
    ], ranked.slice(0, MOST_RANKED)),
    ranked.length > MOST_RANKED && h("p.remark", `The worst ${MOST_RANKED} of ${ranked.length}. Each turbine's page has its own.`),
  ];
}
