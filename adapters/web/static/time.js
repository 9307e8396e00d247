// Times are shown in the site's zone, whatever the browser's is.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
let calendar;

export function useZone(timeZone) {
  const numeric = ["year", "month", "day", "hour", "minute", "second"].map((it) => [it, "numeric"]);
  const options = { ...Object.fromEntries(numeric), hourCycle: "h23", timeZoneName: "short" };
  try {
    calendar = new Intl.DateTimeFormat("en-GB", { ...options, timeZone });
  } catch {
    // A zone that is newer than the browser. Every time still names the zone that it is in.
    calendar = new Intl.DateTimeFormat("en-GB", { ...options, timeZone: "UTC" });
  }
}

const parts = (timeS) =>
  Object.fromEntries(calendar.formatToParts(timeS * 1000).map((part) => [part.type, part.value]));

/** The zone's wall clock, counted as if it were UTC. */
export function toWallS(timeS) {
  const { year, month, day, hour, minute, second } = parts(timeS);
  return Date.UTC(year, month - 1, day, hour, minute, second) / 1000;
}

export function fromWallS(wallS) {
  const guessS = 2 * wallS - toWallS(wallS);
  return wallS - (toWallS(guessS) - guessS);
}

/** As 2026-03-10T14:05:00. */
export const wallText = (timeS) => new Date(toWallS(timeS) * 1000).toISOString().slice(0, 19);

export const zoneName = (timeS) => parts(timeS).timeZoneName;

export const clock = (timeS, withSeconds) => wallText(timeS).slice(11, withSeconds ? 19 : 16);

export function day(timeS) {
  const { day, month } = parts(timeS);
  return `${Number(day)} ${MONTHS[month - 1]}`;
}

export function month(timeS) {
  if (!Number.isFinite(timeS)) return "–";
  const { year, month } = parts(timeS);
  return `${MONTHS[month - 1]} ${year}`;
}

export const date = (timeS) => (Number.isFinite(timeS) ? `${day(timeS)} ${parts(timeS).year}` : "–");

export const moment = (timeS, withSeconds) =>
  `${date(timeS)} ${clock(timeS, withSeconds)} ${zoneName(timeS)}`;
