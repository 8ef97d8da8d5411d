// The live power flow.

import { fill, fillSlots, slot, withUnit } from "./dom.js";
import * as format from "./format.js";
import { tr, trIn } from "./i18n.js";
import { site } from "./site.js";

// Each node's words when it is at rest, feeds the inverter, and draws from it.
const LABELS = {
  sun: { idle: tr("Solar"), in: tr("Solar"), out: tr("Solar") },
  home: { idle: tr("Home"), in: tr("Home"), out: tr("Home") },
  grid: { idle: tr("Grid"), in: tr("Buying"), out: tr("Selling") },
  battery: { idle: tr("Battery"), in: trIn("flow", "Discharging"), out: trIn("flow", "Charging") },
};
const MODES = {
  battery: site.hasPv ? tr("The inverter is on sun and battery") : tr("The inverter is on the battery"),
  bypass: tr("The inverter is on the grid"),
  charge: tr("The inverter is on the grid, and charges from it"),
};

export function showFlow(root, live) {
  const flow = live.flow ?? {};
  const isOutage = flow.grid_present === false;
  const inwardW = {
    sun: flow.pv_w,
    home: flow.load_w == null ? null : -flow.load_w,
    grid: flow.grid_w,
    battery: flow.battery_w,
  };
  for (const [name, powerW] of Object.entries(inwardW)) {
    if (name === "sun" && !site.hasPv) continue;
    const off = name === "grid" && isOutage;
    const known = powerW != null && !off;
    const way = known && Math.abs(powerW) >= live.idle_w ? (powerW > 0 ? "in" : "out") : "idle";
    const node = root.querySelector(`[data-node="${name}"]`);
    node.dataset.way = root.querySelector(`[data-wire="${name}"]`).dataset.way = way;
    node.classList.toggle("off", off);
    const text = format.power(known ? Math.abs(powerW) : null, name === "grid" && flow.grid_derived);
    fill(slot(node, "power"), ...(off ? [trIn("grid", "Off")] : withUnit(text)));
    fill(slot(node, "label"), LABELS[name][way]);
  }
  root.classList.toggle("dark", !live.flow);
  root.style.setProperty("--soc", flow.soc_pct ?? 0);
  fillSlots(root, {
    headline: live.headline,
    soc: format.percent(flow.soc_pct, flow.soc_derived),
    mode: (!isOutage && MODES[flow.mode]) || "",
  });
}
