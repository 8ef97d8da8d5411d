// Money saved.

import { fill, fillSlots, slot, withUnit } from "./dom.js";
import * as format from "./format.js";
import { tr } from "./i18n.js";

function yesterdayNote({ cost, coverage }, currency) {
  if (cost == null) return tr("no bill for yesterday");
  const sum = format.money(Math.abs(cost), currency);
  if (coverage == null) {
    return cost < 0 ? tr("earned {sum} in the hours recorded", { sum }) : tr("paid {sum} in the hours recorded", { sum });
  }
  if (coverage >= 0.95) return cost < 0 ? tr("earned {sum}", { sum }) : tr("paid {sum}", { sum });
  const share = format.percent(100 * coverage);
  return cost < 0 ? tr("earned {sum}, on {share} of the day", { sum, share }) : tr("paid {sum}, on {share} of the day", { sum, share });
}

const showSum = (root, name, sum, site) => fill(slot(root, name), ...withUnit(format.money(sum, site.currency)));

export function showLastDays(root, { today, yesterday }, site) {
  showSum(root, "today", today, site);
  showSum(root, "yesterday", yesterday.saved, site);
  root.querySelector(".lead").classList.toggle("gain", today > 0);
  fillSlots(root, {
    // A night's charge is paid for hours before it is used.
    "today-note": today < 0 ? tr("not counting stored energy") : tr("against the grid alone"),
    "yesterday-note": yesterdayNote(yesterday, site.currency),
  });
}

export function showSavings(root, view, site, now) {
  showLastDays(root, view, site);
  showSum(root, "month", view.month, site);
  showSum(root, "all-time", view.all_time, site);
  fillSlots(root, {
    "month-name": format.month(now),
    since: view.since ? tr("since {date}", { date: format.fullDate(view.since) }) : tr("no history yet"),
  });
}
