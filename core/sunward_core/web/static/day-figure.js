// The day's picture. x is the hours gone by since midnight, so a clock change folds no line.

import * as format from "./format.js";
import { tr } from "./i18n.js";
import { caption, hourTicks, lowestCharge, OVER_AXIS, panels, PERCENT_AXIS, rule } from "./panels.js";
import { colour } from "./theme.js";

const STEP_H = 0.25;

function band(x0, x1, fillcolor, place = {}) {
  const whole = { yref: "paper", y0: 0, y1: 1 };
  return { type: "rect", layer: "below", line: { width: 0 }, x0, x1, fillcolor, ...whole, ...place };
}

/** The stretches of x in which `values` has no gap, as lists of indexes. */
function runs(values) {
  const found = [];
  values.forEach((value, i) => {
    if (value == null) return;
    if (values[i - 1] == null) found.push([]);
    found.at(-1).push(i);
  });
  return found;
}

function traces(steps, hasPv) {
  const series = (field, offset, scale) => ({
    name: field,
    x: steps.map((_, i) => (i + offset) * STEP_H),
    y: steps.map((step) => (step[field] == null ? null : step[field] * scale)),
  });
  const power = (field) => series(field, 0.5, 0.001);
  const charge = (field) => ({ ...series(field, 1, 1), yaxis: "y2" });
  const expected = (trace, tone, opacity = 0.9) => ({
    ...trace,
    mode: "lines",
    line: { color: colour(tone, opacity), width: 1.6, dash: "4px,3px" },
  });
  const measured = (trace, tone) => ({
    ...trace,
    mode: "lines+markers",
    line: { color: colour(tone), width: 2 },
    // A reading between two gaps has no line to show it.
    marker: { size: trace.y.map((_, i, y) => (y[i - 1] == null && y[i + 1] == null ? 5 : 0)), line: { width: 0 }, opacity: 1 },
  });
  // One area to a run, because Plotly's fill bridges gaps.
  const areas = ({ x, y, yaxis }, tone, opacity = 0.2) =>
    runs(y).map((run) => ({
      x: run.map((i) => x[i]),
      y: run.map((i) => y[i]),
      yaxis,
      mode: "none",
      fill: "tozeroy",
      fillcolor: colour(tone, opacity),
    }));
  const ofSun = (...some) => (hasPv ? some : []);
  return [
    ...areas(power("grid_w"), "grid", 0.14), // shows the grid where the home's line covers its own
    ...ofSun(...areas(power("pv_w"), "sun")),
    ...areas(charge("soc_pct"), "battery"),
    expected(power("load_forecast_w"), "home", 0.6),
    ...ofSun(expected(power("pv_forecast_w"), "sun")),
    // A plan may have longer steps than the chart.
    { ...expected(charge("planned_soc_pct"), "battery"), connectgaps: true },
    ...ofSun(measured(power("pv_w"), "sun")),
    measured(power("grid_w"), "grid"),
    measured(power("load_w"), "home"),
    measured(charge("soc_pct"), "battery"),
  ];
}

function shapes(day, minSocPct) {
  const zones = day.zones
    .filter((zone) => zone.level)
    .map((zone) => band(zone.start_h, zone.end_h, colour(zone.level < 0 ? "cheap" : "peak", 0.11 * Math.abs(zone.level))));
  const outages = runs(day.steps.map((step) => step.outage_s || null)).map((run) =>
    band(run[0] * STEP_H, (run.at(-1) + 1) * STEP_H, colour("alarm"), { y0: 0.985, layer: "above" }),
  );
  const now = { ...rule(0.9, "solid"), x0: day.now_h, x1: day.now_h, yref: "paper", y0: 0, y1: 1 };
  return [...zones, ...outages, ...lowestCharge(minSocPct, "y2"), ...(day.now_h == null ? [] : [now])];
}

export function dayFigure(day, { minSocPct, hasPv }, widthPx) {
  const ticks = hourTicks(day.steps, widthPx < 520 ? 6 : 3);
  const prices = day.zones
    .filter((zone) => ((zone.end_h - zone.start_h) / day.length_h) * widthPx >= 5.8 * format.price(zone.price).length)
    .map((zone) => caption(format.price(zone.price), 1, { xref: "x", x: (zone.start_h + zone.end_h) / 2, xanchor: "center" }));
  const blank = day.steps.every((step) => !(step.pv_w || step.load_w || step.grid_w || step.pv_forecast_w));
  const layout = {
    ...panels(
      { range: [0, day.length_h], tickvals: ticks.map(([i]) => i * STEP_H), ticktext: ticks.map(([, text]) => text) },
      blank ? { range: [0, 1] } : {},
      PERCENT_AXIS,
    ),
    shapes: shapes(day, minSocPct),
    annotations: [caption(tr("kW"), 1, OVER_AXIS), caption(tr("Battery"), 0.27, { xshift: 4 }), ...prices],
  };
  return { data: traces(day.steps, hasPv), layout };
}
