// The frame of every chart: axes with units, and a line that reads out what the pointer is on.
// There is no chart library: the kinds are few, all need patterns as well as colours, and a
// library would be more code to serve than the whole page.

import { h, redraw } from "../dom.js";

const TOP = 22;
const BOTTOM = 36;

/** `marks(x, y)` draws, with two functions from values to pixels. `readOut(xValue)` gives text. */
export function chart({ name, height, x, y, marks, readOut, left = 46, right = 16 }) {
  const point = (event, pointerX) => {
    event.currentTarget.pointerX = pointerX;
    redraw(event.currentTarget);
  };
  const follow = (event) => point(event, event.clientX - event.currentTarget.getBoundingClientRect().left);

  const draw = ({ clientWidth: width, pointerX }) => {
    const [end, floor] = [Math.max(width - right, left + 1), height - BOTTOM];
    const toX = scale(x, left, end);
    const toY = scale(y, floor, TOP);
    const isPointing = readOut && pointerX >= left && pointerX < end;
    const reading = isPointing && readOut(x.from + ((pointerX - left) / (end - left)) * (x.to - x.from));
    return [
      h("svg", { width, height, role: "img", "aria-label": name },
        y.ticks(floor - TOP).map(([value, text]) => [
          h("path.grid", { d: `M${left} ${toY(value)}H${end}` }),
          h("text.tick.end", { x: left - 6, y: toY(value) + 4 }, text),
        ]),
        h("g", marks(toX, toY)),
        h("path.axis", { d: `M${left} ${floor}H${end}` }),
        x.ticks(end - left).map(([value, text]) => [
          h("path.axis", { d: `M${toX(value)} ${floor}v4` }),
          h("text.tick.middle", { x: toX(value), y: floor + 16 }, text),
        ]),
        h("text.unit", { x: 0, y: 11 }, y.label),
        h("text.unit.end", { x: end, y: height - 4 }, x.label),
        reading && h("path.cursor", { d: `M${pointerX} ${TOP}V${floor}` })),
      reading && h("p.read-out", reading),
    ];
  };
  return h("div.chart", { draw, onpointermove: follow, onpointerdown: follow, onmouseleave: point });
}

function scale({ from, to }, start, end) {
  return (value) => {
    const share = Math.min(Math.max((value - from) / (to - from), 0), 1);
    return Math.round(10 * (start + share * (end - start))) / 10;
  };
}

/** Through [x, y] points. It breaks at each unknown y. */
export function line(style, points, toX, toY) {
  const d = points.map(([x, y], index) => {
    if (!Number.isFinite(y)) return "";
    return `${Number.isFinite(points[index - 1]?.[1]) ? "L" : "M"}${toX(x)} ${toY(y)}`;
  });
  return h("path.line", { class: style, d: d.join("") });
}

/** Level over each interval. */
export const steps = (style, intervals, value, toX, toY) =>
  line(style, intervals.flatMap((it) => [[it.start_s, value(it)], [it.end_s, value(it)]]), toX, toY);

export function nowMark(timeS, toX, top, bottom) {
  const x = toX(timeS);
  return [h("path.now", { d: `M${x} ${top}V${bottom}` }), h("text.on-fill", { x: x + 4, y: top + 10 }, "now")];
}

const swatch = (mark) => h("svg", { width: 22, height: 12, "aria-hidden": "true" }, mark);

export const lineKey = (style, label) =>
  h("span", swatch(h("path.line", { class: style, d: "M0 6H22" })), label);

export const fillKey = (style, label) =>
  h("span", swatch(h("rect.fill", { class: style, width: 22, height: 12 })), label);

export const legend = (...keys) => h("p.legend", keys);
