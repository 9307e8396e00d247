// The farm from above, north up. A turbine is the shape of its mode in a ring of its power.

import { h } from "../dom.js";
import { mega, number } from "../format.js";
import { condition, shape } from "../modes.js";
import { turbineLink } from "../views/parts.js";
import { roundStep } from "./axes.js";

const LABELS_FROM_PX = 64;
const spacings = new WeakMap();

export function farmMap(page) {
  const { site, status } = page;
  const draw = ({ clientWidth: width }) => {
    const { height, place, pixelsPerM } = layOut(site.turbines, width);
    const spacing = nearestM(site.turbines) * pixelsPerM;
    const radius = Math.min(Math.max(0.41 * spacing, 4), spacing < LABELS_FROM_PX ? 15 : 17);
    return h("svg", { width, height, role: "group", "aria-label": "Map of the farm" },
      wind(status.farm.wind_direction_deg, width - 30, 36),
      scaleBar(pixelsPerM, width, height),
      site.turbines.map((it) => marker(it, status.turbines[it.name], place(it), radius, spacing >= LABELS_FROM_PX)));
  };
  return h("div.chart.map", { draw });
}

function layOut(turbines, width) {
  const extent = (key) => [Math.min, Math.max].map((pick) => pick(...turbines.map((it) => it[key])));
  const [[west, east], [south, north]] = [extent("x_m"), extent("y_m")];
  const isCrowded = turbines.length > 30;
  const [side, top, bottom] = isCrowded ? [14, 76, 44] : [44, 76, 84];
  const across = Math.max(width - 2 * side, 1) / (east - west);
  const pixelsPerM = Math.min(across, (isCrowded ? 440 : 230) / (north - south), 0.25);
  const height = Math.round((north - south) * pixelsPerM) + top + bottom;
  const place = (it) => [
    width / 2 + (it.x_m - (west + east) / 2) * pixelsPerM,
    top + (north - it.y_m) * pixelsPerM,
  ];
  return { height, place, pixelsPerM };
}

function nearestM(turbines) {
  if (!spacings.has(turbines[0])) {
    const gap = (a, b) => (a === b ? Infinity : Math.hypot(a.x_m - b.x_m, a.y_m - b.y_m));
    const nearest = turbines.map((a) => Math.min(...turbines.map((b) => gap(a, b))));
    spacings.set(turbines[0], Math.min(...nearest));
  }
  return spacings.get(turbines[0]);
}

function marker(turbine, now, [x, y], radius, isLabelled) {
  const [look, label] = condition(turbine, now);
  const share = now.fresh ? Math.min(Math.max(now.power_w / turbine.rated_power_w, 0), 1) : 0;
  const power = now.fresh ? `${mega(now.power_w)} MW` : "no data";
  const ring = { r: radius, pathLength: 1, "stroke-width": radius / 6 };
  const name = turbine.name.length > 12 ? `${turbine.name.slice(0, 11)}…` : turbine.name;
  return h("a", { key: turbine.name, href: turbineLink(turbine.name) },
    h("title", `${turbine.name}: ${label}${now.override ? ", overridden" : ""}${now.fresh ? `, ${power}` : ""}`),
    h("g", { transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})` },
      h("circle.track", ring),
      h("circle.power", { ...ring, "stroke-dasharray": `${share.toFixed(2)} 1`, transform: "rotate(-90)" }),
      shape(look, radius * 0.62),
      now.override && h("rect.held", { x: -1.2 * radius, y: -1.2 * radius, width: 2.4 * radius, height: 2.4 * radius, rx: 3 }),
      isLabelled && [
        h("text.name.middle", { y: radius + 17 }, name),
        h("text.tick.middle", { y: radius + 31 }, power),
      ]));
}

function wind(directionDeg, x, y) {
  return h("g", { transform: `translate(${x} ${y})` },
    h("circle.rose", { r: 20 }),
    h("text.tick.middle", { y: -24 }, "N"),
    h("text.tick.end", { x: -26, y: 4 }, "Wind"),
    Number.isFinite(directionDeg) &&
      h("path.arrow", { d: "M0-15V15M-6 7 0 15 6 7", transform: `rotate(${directionDeg.toFixed(0)})` }));
}

function scaleBar(pixelsPerM, width, height) {
  const lengthM = roundStep(width / 10 / pixelsPerM);
  const pixels = lengthM * pixelsPerM;
  return [
    h("path.axis", { d: `M1 ${height - 14}v5h${pixels}v-5` }),
    h("text.tick", { x: pixels + 8, y: height - 7 }, lengthM < 1000 ? `${lengthM} m` : `${number(lengthM / 1000)} km`),
  ];
}
