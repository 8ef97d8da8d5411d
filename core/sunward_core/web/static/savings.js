// Money saved.

import { fill, fillSlots, slot, withUnit } from "./dom.js";
import * as format from "./format.js";

function yesterdayNote({ cost, coverage }, currency) {
  if (cost == null) return "no bill for yesterday";
  const paid = `${cost < 0 ? "earned" : "paid"} ${format.money(Math.abs(cost), currency)}`;
  if (coverage == null) return `${paid} in the hours recorded`;
  return coverage < 0.95 ? `${paid}, on ${format.percent(100 * coverage)} of the day` : paid;
}

const showSum = (root, name, sum, site) => fill(slot(root, name), ...withUnit(format.money(sum, site.currency)));

export function showLastDays(root, { today, yesterday }, site) {
  showSum(root, "today", today, site);
  showSum(root, "yesterday", yesterday.saved, site);
  root.querySelector(".lead").classList.toggle("gain", today > 0);
  fillSlots(root, {
    // A night's charge is paid for hours before it is used.
    "today-note": today < 0 ? "not counting stored energy" : "against the grid alone",
    "yesterday-note": yesterdayNote(yesterday, site.currency),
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
