// The card that draws the plan, on the owner's page and in a report alike.

import { Chart } from "./chart.js";
import { fill, slot } from "./dom.js";
import * as format from "./format.js";
import { planFigure, reach, spanTone } from "./plan-figure.js";

function describe(plan, index, currency) {
  const step = plan.steps[index];
  const covers = (stretch) => {
    const [x0, x1] = reach(plan, stretch);
    return x0 < index + 1 && index < x1;
  };
  const span = plan.spans.find(covers);
  const rows = [
    span && [`${spanTone(span)} area`, span.action, ""],
    plan.cuts.some((cut) => !cut.certain && covers(cut)) && ["cut area hatched", "Power may be off", ""],
    ["battery", "Battery", format.percent(step.soc_pct)],
    plan.has_pv && ["sun", "Solar", format.power(step.pv_w)],
    ["home", "Home", format.power(step.load_w)],
    ["price", "Price", `${format.price(step.price)} ${currency}/kWh`],
  ];
  return [`${format.day(step.start, plan.now)}, ${format.clock(step.start)}`, rows.filter(Boolean)];
}

export class PlanChart {
  constructor(root, site) {
    Object.assign(this, { root, site });
    this.chart = new Chart(root.querySelector(".chart"), site.plotly);
  }

  /** `plan` is the API's view, or null. */
  show(plan) {
    const { root, site } = this;
    const any = plan?.steps.length > 0;
    slot(root, "empty").hidden = any;
    slot(root, "drawn").hidden = !any;
    root.classList.toggle("old", plan?.current === false || Boolean(plan?.refusal));
    if (!any) return;
    root.querySelector(".legend .cut:not(.hatched)").hidden = !plan.spans.some((span) => span.grid_off);
    root.querySelector(".legend .hatched").hidden = plan.cuts.every((cut) => cut.certain);
    const age = plan.current ? "" : `This is the last known plan, made ${format.at(plan.made, plan.now)}. `;
    const refused = plan.refusal ? "The inverter is not following this plan. " : "";
    fill(slot(root, "note"), `${age}${refused}All of it is expected, not measured. Prices are in ${site.currency}/kWh. ${plan.clock_change}`);
    this.chart.show({
      columns: plan.steps.length,
      first: 0,
      figure: (widthPx) => planFigure(plan, site.minSocPct, widthPx),
      describe: (index) => describe(plan, index, site.currency),
    });
  }
}
