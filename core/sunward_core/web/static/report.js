// Draws a report's figures.

import { PlanChart } from "./plan-chart.js";
import { onThemeChange, themed } from "./theme.js";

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

const planCard = document.getElementById("plan-chart");
if (planCard) {
  const { plan, currency, min_soc_pct: minSocPct } = JSON.parse(planCard.nextElementSibling.textContent);
  new PlanChart(planCard, { currency, minSocPct }).show(plan);
}
