// A load spectrum as engineers draw it: each range against the cycles that were at least as large.

import { h } from "../dom.js";
import { number, percent, significant, sum } from "../format.js";
import { decadeAxis, linearAxis } from "./axes.js";
import { chart, line } from "./chart.js";

export function spectrumChart(name, { spectrum, wohler_exponent: exponent }, edgesNm) {
  const bins = spectrum
    .map((cycles, index) => ({ cycles, rangeMnm: (edgesNm[index] + edgesNm[index + 1]) / 2e6 }))
    .filter((bin) => bin.cycles > 0)
    .reverse();
  if (!bins.length) return h("p.empty", "No load cycle has been counted on this channel.");

  const harm = (bin) => bin.cycles * bin.rangeMnm ** exponent;
  const wholeHarm = sum(bins.map(harm));
  let [cycles, share] = [0, 0];
  const levels = bins.map((bin) => ({
    rangeMnm: bin.rangeMnm,
    from: Math.log10(Math.max(cycles, 1)),
    cycles: (cycles += bin.cycles),
    share: (share += harm(bin) / wholeHarm),
  }));
  const points = levels.flatMap((it) => [[it.from, it.rangeMnm], [Math.log10(it.cycles), it.rangeMnm]]);
  const readOut = (decades) => {
    const level = levels.find((it) => it.cycles >= 10 ** decades) ?? levels.at(-1);
    return `${number(level.cycles)} cycles of about ${significant(level.rangeMnm)} MNm or more: about ${percent(level.share, 0)}% of the damage`;
  };
  return chart({
    name: `Load spectrum of ${name}`,
    height: 230,
    x: decadeAxis("Cycles of at least that range", Math.log10(cycles)),
    y: linearAxis("Range, MNm", [0, bins[0].rangeMnm], { leastSpan: 0.1, divisions: 5 }),
    marks: (toX, toY) => line("measured", points, toX, toY),
    readOut,
  });
}
