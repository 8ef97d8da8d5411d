// The plan's picture. x counts the plan's steps, so a clock change folds no line.

import * as format from "./format.js";
import { tr } from "./i18n.js";
import { AXIS, caption, hourTicks, lowestCharge, PERCENT_AXIS, rule } from "./panels.js";
import { colour } from "./theme.js";

// From the top: the strip of modes, then three panels. Each has its caption above it.
const MODES = [0.955, 1];
const CHARGE = [0.55, 0.885];
const POWER = [0.23, 0.47];
const PRICE = [0, 0.15];

const MODE_TONES = { battery: "battery", bypass: "grid", charge: "home" };

export const spanTone = (span) => (span.grid_off ? "cut" : MODE_TONES[span.mode]);

/** The x of a span's or an outage's ends, within the picture. */
export function reach(plan, { start, end }) {
  const x = (iso) => (Date.parse(iso) - Date.parse(plan.steps[0].start)) / 1000 / plan.step_s;
  return [start, end].map((iso) => Math.max(0, Math.min(x(iso), plan.steps.length)));
}

function lines({ steps, has_pv: hasPv }) {
  const line = (field, tone, yaxis, offset, scale = 1) => ({
    name: field,
    x: steps.map((_, i) => i + offset),
    y: steps.map((step) => (step[field] == null ? null : step[field] * scale)),
    yaxis,
    mode: "lines",
    line: { color: colour(tone), width: 2 },
  });
  const area = (field, tone, ...rest) => ({ ...line(field, tone, ...rest), fill: "tozeroy", fillcolor: colour(tone, 0.18) });
  const price = area("price", "muted", "y3", 0);
  price.x.push(steps.length);
  price.y.push(price.y.at(-1));
  Object.assign(price.line, { shape: "hv", width: 1.4 });
  const sun = hasPv ? [area("pv_w", "sun", "y2", 0.5, 0.001)] : [];
  return [area("soc_pct", "battery", "y", 1), ...sun, line("load_w", "home", "y2", 0.5, 0.001), price];
}

/** Traces on an axis of their own, as Plotly cannot hatch a shape. */
function outageBands(plan) {
  return plan.cuts.map((outage) => {
    const [x0, x1] = reach(plan, outage);
    const hatching = { shape: "/", size: 7, solidity: 0.22, fgcolor: colour("alarm", 0.5), fgopacity: 1, bgcolor: colour("card", 0) };
    return {
      name: outage.certain ? "cut" : "possible_cut",
      x: [x0, x0, x1, x1],
      y: [0, 1, 1, 0],
      yaxis: "y4",
      mode: "none",
      fill: "toself",
      ...(outage.certain ? { fillcolor: colour("alarm", 0.15) } : { fillpattern: hatching }),
    };
  });
}

function modeStrip(plan) {
  return plan.spans.map((span) => {
    const [x0, x1] = reach(plan, span);
    // Paler for the grid, as some eyes cannot tell its hue from that of charging.
    const fillcolor = span.grid_off ? colour("alarm") : colour(spanTone(span), span.mode === "bypass" ? 0.45 : 1);
    return { type: "rect", x0, x1, yref: "paper", y0: MODES[0], y1: MODES[1], fillcolor, line: { width: 0 } };
  });
}

/** Over each day's start, as fully as there is room for. */
function dayNames({ steps, now }, midnights, widthPx) {
  return [0, ...midnights].map((i, n) => {
    const roomPx = (((midnights[n] ?? steps.length) - i) / steps.length) * widthPx;
    const name = [format.day(steps[i].start, now), format.weekday(steps[i].start)].find((text) => 7.5 * text.length <= roomPx);
    return caption(name ?? "", 1, { xref: "x", x: i, xshift: 1, font: { size: 12, color: colour("ink") } });
  });
}

export function planFigure(plan, minSocPct, widthPx) {
  const { steps } = plan;
  const ticks = hourTicks(steps, widthPx < 440 ? 12 : 6);
  const midnights = steps.flatMap((step, i) => (i && format.dayOfMonth(step.start) !== format.dayOfMonth(steps[i - 1].start) ? [i] : []));
  const panel = (domain) => ({ ...AXIS, domain, nticks: 3, rangemode: "tozero", tickformat: "~r" });
  const layout = {
    xaxis: { ...AXIS, anchor: "y3", zeroline: false, tickangle: 0, range: [0, steps.length], tickvals: ticks.map(([i]) => i), ticktext: ticks.map(([, text]) => text) },
    yaxis: { ...panel(CHARGE), ...PERCENT_AXIS },
    yaxis2: { ...panel(POWER), nticks: 4 },
    yaxis3: panel(PRICE),
    yaxis4: { domain: [0, MODES[0]], range: [0, 1], visible: false },
    shapes: [
      ...modeStrip(plan),
      ...midnights.map((x) => ({ ...rule(0.45, "solid"), x0: x, x1: x, yref: "paper", y0: 0, y1: 1.05 })),
      ...lowestCharge(minSocPct, "y"),
    ],
    annotations: [...dayNames(plan, midnights, widthPx), caption(tr("Battery"), CHARGE[1]), caption(plan.has_pv ? tr("Sun and home, kW") : tr("Home, kW"), POWER[1]), caption(tr("Price"), PRICE[1])],
  };
  return { data: [...lines(plan), ...outageBands(plan)], layout };
}
