// Draws each figure of a page from the JSON that follows it.

import { localeOf, onThemeChange, themed } from "./theme.js";

// Plotly's own set of buttons may offer to upload the chart; these stay on this machine.
const BUTTONS = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];

export function drawFigures() {
  for (const figure of document.querySelectorAll(".figure")) {
    const [data, layout] = JSON.parse(figure.nextElementSibling.textContent);
    const config = { responsive: true, displaylogo: false, modeBarButtons: BUTTONS, locale: localeOf(Plotly) };
    if (layout.height) figure.style.minHeight = `${layout.height}px`;
    Plotly.react(figure, data, themed(layout), config);
  }
}

onThemeChange(drawFigures);

// When its width changes, Plotly leaves a legend where it stood, over the lines. So it draws anew.
let width = innerWidth;
let waiting;
addEventListener("resize", () => {
  clearTimeout(waiting);
  waiting = setTimeout(() => {
    if (innerWidth === width) return;
    width = innerWidth;
    for (const figure of document.querySelectorAll(".figure")) Plotly.purge(figure);
    drawFigures();
  }, 200);
});
