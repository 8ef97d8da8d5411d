// Draws a report's figures. A report is one file, so its import map supplies "theme".

import { onThemeChange, themed } from "theme";

// Plotly's own set of buttons may offer to upload the chart; these stay on this machine.
const BUTTONS = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];

function draw() {
  for (const figure of document.querySelectorAll(".figure")) {
    const [data, layout] = JSON.parse(figure.nextElementSibling.textContent);
    const config = { responsive: true, displaylogo: false, modeBarButtons: BUTTONS };
    Plotly.react(figure, data, themed(layout), config);
  }
}

draw();
onThemeChange(draw);
