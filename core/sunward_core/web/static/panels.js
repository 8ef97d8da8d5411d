// The frame of both charts: a tall panel over a short one, on one x axis.

import { colour } from "./theme.js";

const AXIS = { fixedrange: true, automargin: false, ticklabelstandoff: 4 };

export function panels(x, upper, lower) {
  return {
    xaxis: { ...AXIS, anchor: "y2", zeroline: false, tickangle: 0, ticklabeloverflow: "allow", ...x },
    yaxis: { ...AXIS, domain: [0.37, 1], nticks: 5, rangemode: "tozero", tickformat: "~r", ...upper },
    yaxis2: { ...AXIS, domain: [0, 0.27], nticks: 3, rangemode: "tozero", tickformat: "~r", ...lower },
  };
}

/** Words with their foot at the height `y`, which runs from 0 to 1 over both panels. */
export function caption(text, y, place = {}) {
  const font = { size: 11, color: colour("muted") };
  const start = { xref: "paper", x: 0, xanchor: "left" };
  return { text, yref: "paper", y, yanchor: "bottom", showarrow: false, font, ...start, ...place };
}

/** For a unit, which stands over the axis's figures. */
export const OVER_AXIS = { xanchor: "right", xshift: -4, yshift: 4 };
