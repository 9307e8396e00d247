// Figures as text. What is not known is a dash, never a zero.

const formats = new Map();

function withOptions(value, options) {
  if (!Number.isFinite(value)) return "–";
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-GB", options));
  return formats.get(key).format(value).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

const fixed = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits });

export const number = (value, digits = 0) => withOptions(value, fixed(digits));

export const signed = (value, digits = 0) =>
  withOptions(value, { ...fixed(digits), signDisplay: "exceptZero" });

export const significant = (value, digits = 3) =>
  withOptions(value, { maximumSignificantDigits: digits });

export const compact = (value) =>
  withOptions(value, { notation: "compact", maximumSignificantDigits: 3 }).replace("m", "M");

export const scaled = (value, factor) => (Number.isFinite(value) ? value * factor : null);

export const mega = (value, digits = 1) => number(scaled(value, 1e-6), digits);

export const percent = (share, digits = 1) => number(scaled(share, 100), digits);

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const words = (name) => name.replaceAll("_", " ");

export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export function duration(seconds) {
  if (!Number.isFinite(seconds)) return "–";
  for (const [unit, length] of [["days", 86400], ["h", 3600], ["min", 60]]) {
    if (seconds >= 2 * length) return `${number(seconds / length)} ${unit}`;
  }
  return `${number(seconds)} s`;
}

const POINTS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];

export function bearing(degrees) {
  if (!Number.isFinite(degrees)) return "an unknown direction";
  return `${POINTS[Math.round(degrees / 45) % 8]} (${number(degrees)}°)`;
}
