// The day's card.

import { Chart } from "./chart.js";
import { dayFigure } from "./day-figure.js";
import { slot } from "./dom.js";
import * as format from "./format.js";
import { currencySign, tr, trCount } from "./i18n.js";
import { Pager, showTotals } from "./period.js";

function describe(step, { currency, hasPv }) {
  const expected = [
    ["sun dashed", tr("Forecast"), step.pv_forecast_w, format.power],
    ["home dashed", tr("Expected use"), step.load_forecast_w, format.power],
    ["battery dashed", tr("Planned"), step.planned_soc_pct, format.percent],
    ["cut", tr("Outage"), step.outage_s || null, format.duration],
    ["plain", tr("Price"), step.price, (price) => format.pricePerKwh(price, currency)],
  ];
  const rows = [
    ["sun", tr("Solar"), format.power(step.pv_w)],
    ["home", tr("Home"), format.power(step.load_w)],
    ["grid", tr("Grid"), format.power(step.grid_w, step.grid_derived)],
    ["battery", tr("Battery"), format.percent(step.soc_pct, step.soc_derived)],
    ...expected.filter((row) => row[2] != null).map(([tone, name, value, show]) => [tone, name, show(value)]),
  ];
  return [tr("15 minutes from {time}", { time: format.clock(step.start) }), rows.filter(([tone]) => hasPv || !tone.startsWith("sun"))];
}

export class DayCard {
  constructor(root, site, load) {
    Object.assign(this, { root, site });
    this.chart = new Chart(root.querySelector(".chart"), site.plotly);
    this.pager = new Pager(root, (date) => load({ date: date === this.today ? null : date }));
  }

  show(day) {
    const { root, site } = this;
    const any = (field) => day.steps.some((step) => step[field] != null);
    this.today = day.today;
    this.pager.show(day, format.day(day.date, day.today), day.date === day.today);
    showTotals(
      root,
      day.totals,
      site,
      day.zones.length > 0 && tr("Prices along the top are in {currency}/kWh.", { currency: currencySign(site.currency) }),
      day.length_h !== 24 &&
        trCount("The clocks change: this day has {count} hour.", "The clocks change: this day has {count} hours.", day.length_h),
      day.steps.some((step) => step.soc_derived) && tr("The battery’s level is an estimate."),
    );
    const keys = {
      ...(site.hasPv && { ".sun.dashed": any("pv_forecast_w") }),
      ".home.dashed": any("load_forecast_w"),
      ".battery.dashed": any("planned_soc_pct"),
      ".cheap": day.zones.some((zone) => zone.level < 0),
      ".peak": day.zones.some((zone) => zone.level > 0),
      ".cut": day.totals.outage_s > 0,
    };
    for (const [key, used] of Object.entries(keys)) root.querySelector(`.legend ${key}`).hidden = !used;
    slot(root, "empty").hidden = ["pv_w", "load_w", "grid_w", "soc_pct", "pv_forecast_w"].some(any);
    this.chart.show({
      columns: day.steps.length,
      first: Math.max(0, day.steps.findLastIndex((step) => step.load_w != null)),
      figure: (widthPx) => dayFigure(day, site, widthPx),
      describe: (index) => describe(day.steps[index], site),
    });
  }
}
