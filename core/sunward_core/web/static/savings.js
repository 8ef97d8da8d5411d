// Money saved, and yesterday's k_E.

import { fill, fillSlots, slot, withUnit } from "./dom.js";
import * as format from "./format.js";

function kENote({ k_e, cost, coverage }) {
  if (cost == null) return "no bill for yesterday";
  const partly = coverage < 0.95 ? ", on part of the day" : "";
  if (k_e == null) return `nothing to pay${partly}`;
  if (k_e <= 0) return `dearer than the grid alone${partly}`;
  const less = 100 * (1 - 1 / k_e);
  return `${format.percent(Math.abs(less))} ${less < 0 ? "higher" : "lower"} bill${partly}`;
}

export function showSavings(root, view, site, now) {
  const sums = { today: view.today, month: view.month, "all-time": view.all_time };
  for (const [name, sum] of Object.entries(sums)) {
    fill(slot(root, name), ...withUnit(format.money(sum, site.currency)));
  }
  root.querySelector(".lead").classList.toggle("gain", view.today > 0);
  fillSlots(root, {
    // A night's charge is paid for hours before it is used.
    "today-note": view.today < 0 ? "not counting stored energy" : "against the grid alone",
    "month-name": format.month(now),
    since: view.since ? `since ${format.shortDate(view.since)} ${format.year(view.since)}` : "no history yet",
    "k-e": format.ratio(view.yesterday.k_e, view.yesterday.grid_derived),
    "k-e-note": kENote(view.yesterday),
  });
}
