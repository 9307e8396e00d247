// How modes and faults look. Each has a shape of its own, so colour is never the only signal.

import { h } from "./dom.js";

const SHAPES = {
  stop: "M-.72-.72H.72V.72H-.72Z",
  down: "M-.95-.65H.95L0 1Z",
  normal: "M-.8 0A.8.8 0 1 0 .8 0A.8.8 0 1 0-.8 0Z",
  up: "M-.95.65H.95L0-1Z",
  fault: "M-.9-.55-.55-.9 0-.35.55-.9.9-.55.35 0 .9.55.55.9 0 .35-.55.9-.9.55-.35 0Z",
  silent: "M0-1 1 0 0 1-1 0ZM0-.55-.55 0 0 .55.55 0Z",
};

/** A site names its modes as it likes, so their look follows from the rating. */
export function lookOfMode(turbine, mode) {
  if (mode === "stop" || mode === "normal") return mode;
  return turbine.mode_power_w[mode] > turbine.rated_power_w ? "up" : "down";
}

/** [look, label] of a turbine now. */
export function condition(turbine, now) {
  if (!now.fresh) return ["silent", "no data"];
  if (now.state === "fault" || now.state === "maintenance") return ["fault", now.state];
  if (now.bound_by === "work") return ["fault", "at work"];
  return [lookOfMode(turbine, now.mode), now.mode];
}

/** [mode, look] of every mode on the farm, from the lowest rating. */
export function farmModes(site) {
  const modes = new Map();
  for (const turbine of site.turbines) {
    for (const [mode, power] of Object.entries(turbine.mode_power_w)) {
      modes.set(mode, [power / turbine.rated_power_w, lookOfMode(turbine, mode)]);
    }
  }
  return [...modes].sort(([, a], [, b]) => a[0] - b[0]).map(([mode, [, look]]) => [mode, look]);
}

export const shape = (look, size, x = 0, y = 0) =>
  h("path.shape", { class: look, d: SHAPES[look], transform: `translate(${x} ${y}) scale(${size})` });

export const badge = (look, label) =>
  h("span.badge", h("svg", { viewBox: "-1 -1 2 2", "aria-hidden": "true" }, shape(look, 1)), label);
