// What the charts share: panels on one x axis, their ticks, rules and captions.

import * as format from "./format.js";
import { colour } from "./theme.js";

export const AXIS = { fixedrange: true, automargin: false, ticklabelstandoff: 4 };
export const PERCENT_AXIS = { range: [0, 104], tickvals: [0, 50, 100], ticktext: [0, 50, 100].map((pct) => format.percent(pct)) };

/** A tall panel over a short one. */
export function panels(x, upper, lower) {
  return {
    xaxis: { ...AXIS, anchor: "y2", zeroline: false, tickangle: 0, ticklabeloverflow: "allow", ...x },
    yaxis: { ...AXIS, domain: [0.37, 1], nticks: 5, rangemode: "tozero", tickformat: "~r", ...upper },
    yaxis2: { ...AXIS, domain: [0, 0.27], nticks: 3, rangemode: "tozero", tickformat: "~r", ...lower },
  };
}

/** The steps that start on every `everyH`th hour of the wall clock, as [index, text]. */
export function hourTicks(steps, everyH) {
  return steps
    .map((step, i) => [i, format.clock(step.start)])
    .filter(([, text]) => text.endsWith(":00"))
    .filter(([, text], i, all) => text !== all[i - 1]?.[1]) // an hour that the clocks repeat
    .filter(([, text]) => text.slice(0, 2) % everyH === 0);
}

export const rule = (opacity, dash) => ({ type: "line", line: { color: colour("muted", opacity), width: 1, dash } });

/** No shape, or one. */
export function lowestCharge(minSocPct, yref) {
  return minSocPct ? [{ ...rule(0.6, "dot"), xref: "paper", x0: 0, x1: 1, yref, y0: minSocPct, y1: minSocPct }] : [];
}

/** Words with their foot at the height `y`, which runs from 0 to 1 over both panels. */
export function caption(text, y, place = {}) {
  const font = { size: 11, color: colour("muted") };
  const start = { xref: "paper", x: 0, xanchor: "left" };
  return { text, yref: "paper", y, yanchor: "bottom", showarrow: false, font, ...start, ...place };
}

/** For a unit, which stands over the axis's figures. */
export const OVER_AXIS = { xshift: -32, yshift: 4 };
