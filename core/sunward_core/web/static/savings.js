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

const showSum = (root, name, sum, site) => fill(slot(root, name), ...withUnit(format.money(sum, site.currency)));

export function showLastDays(root, { today, yesterday }, site) {
  showSum(root, "today", today, site);
  root.querySelector(".lead").classList.toggle("gain", today > 0);
  fillSlots(root, {
    // A night's charge is paid for hours before it is used.
    "today-note": today < 0 ? "not counting stored energy" : "against the grid alone",
    "k-e": format.ratio(yesterday.k_e, yesterday.grid_derived),
    "k-e-note": kENote(yesterday),
  });
}

export function showSavings(root, view, site, now) {
  showLastDays(root, view, site);
  showSum(root, "month", view.month, site);
  showSum(root, "all-time", view.all_time, site);
  fillSlots(root, {
    "month-name": format.month(now),
    since: view.since ? `since ${format.shortDate(view.since)} ${format.year(view.since)}` : "no history yet",
  });
}
