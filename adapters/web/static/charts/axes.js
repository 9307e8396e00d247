// An axis is {from, to, label, ticks(pixels) -> [[value, text]]}.

import { compact, number } from "../format.js";
import { clock, day, fromWallS, month, toWallS, zoneName } from "../time.js";

const DAY_S = 86400;
const TIME_STEPS_S = [5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200]
  .concat([1, 2, 7, 14].map((days) => days * DAY_S));

export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999) * power;
}

/** Round ends that hold every known value, at least `leastSpan` apart. */
export function linearAxis(label, values, { leastSpan = 1, divisions = 4, leastStep = 0 } = {}) {
  const known = values.filter(Number.isFinite);
  const [lowest, highest] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  const slack = Math.max(leastSpan - (highest - lowest), 0);
  const low = lowest === 0 ? 0 : lowest - slack / 2;
  const high = Math.max(highest, low + leastSpan);
  const step = Math.max(roundStep((high - low) / divisions), leastStep);
  // A hair beyond a tick, as a parked farm is below zero, is not worth a whole division.
  const [first, last] = [Math.floor(low / step + 0.03), Math.ceil(high / step - 0.03)];
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-6));
  const ticks = () => range(first, last).map((n) => [n * step, number(n * step, digits)]);
  return { from: first * step, to: last * step, label, ticks };
}

/** Its values are powers of ten. */
export function decadeAxis(label, highest) {
  const to = Math.max(Math.ceil(highest), 1);
  const ticks = (pixels) =>
    range(0, to).filter((n) => n % Math.ceil((45 * to) / pixels) === 0).map((n) => [n, compact(10 ** n)]);
  return { from: 0, to, label, ticks };
}

export function timeAxis(from, to) {
  const zones = [...new Set([zoneName(from), zoneName(to)])].join(", then ");
  return { from, to, label: `Time, ${zones}`, ticks: (pixels) => timeTicks(from, to, pixels) };
}

function timeTicks(from, to, pixels) {
  const leastS = ((to - from) * 68) / pixels;
  const stepS = TIME_STEPS_S.find((step) => step >= leastS);
  if (!stepS) return monthTicks(from, to, Math.ceil(leastS / (28 * DAY_S)));
  return range(Math.ceil(toWallS(from) / stepS), Math.floor(toWallS(to) / stepS)).map((n) => {
    const timeS = fromWallS(n * stepS);
    return [timeS, (n * stepS) % DAY_S ? clock(timeS, stepS < 60) : day(timeS)];
  });
}

function monthTicks(from, to, months) {
  const index = (timeS, date = new Date(toWallS(timeS) * 1000)) => date.getUTCFullYear() * 12 + date.getUTCMonth();
  return range(index(from) + 1, index(to))
    .filter((n) => n % months === 0)
    .map((n) => fromWallS(Date.UTC(0, n - 1900 * 12) / 1000))
    .map((timeS) => [timeS, month(timeS)]);
}

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => first + n);
