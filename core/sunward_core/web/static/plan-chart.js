// The card that draws the plan, on the owner's page and in a report alike.

import { Chart } from "./chart.js";
import { fill, slot } from "./dom.js";
import * as format from "./format.js";
import { currencySign, tr } from "./i18n.js";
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
    plan.cuts.some((outage) => !outage.certain && covers(outage)) && ["cut area hatched", tr("Power may be off"), ""],
    ["battery", tr("Battery"), format.percent(step.soc_pct)],
    plan.has_pv && ["sun", tr("Solar"), format.power(step.pv_w)],
    ["home", tr("Home"), format.power(step.load_w)],
    ["price", tr("Price"), format.pricePerKwh(step.price, currency)],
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
    root.querySelector(".legend .hatched").hidden = plan.cuts.every((outage) => outage.certain);
    const notes = [
      !plan.current && tr("This is the last known plan, made {when}.", { when: format.at(plan.made, plan.now) }),
      plan.refusal && tr("The inverter is not following this plan."),
      tr("All of it is expected, not measured. Prices are in {currency}/kWh.", { currency: currencySign(site.currency) }),
      plan.clock_change,
    ];
    fill(slot(root, "note"), notes.filter(Boolean).join(" "));
    this.chart.show({
      columns: plan.steps.length,
      first: 0,
      figure: (widthPx) => planFigure(plan, site.minSocPct, widthPx),
      describe: (index) => describe(plan, index, site.currency),
    });
  }
}
