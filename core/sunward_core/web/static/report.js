// Draws a report's figures.

import { drawFigures } from "./figures.js";
import { PlanChart } from "./plan-chart.js";

drawFigures();

const planCard = document.getElementById("plan-chart");
if (planCard) {
  const { plan, currency, min_soc_pct: minSocPct } = JSON.parse(planCard.nextElementSibling.textContent);
  new PlanChart(planCard, { currency, minSocPct }).show(plan);
}
