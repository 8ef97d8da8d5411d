// The site's clock, and whether what the page shows is live.

import { banner, element, fill, slot } from "./dom.js";
import * as format from "./format.js";
import { tr, trCount } from "./i18n.js";
import { site } from "./site.js";

const PILLS = {
  live: [tr("Live"), "good"],
  stale: [tr("Not live"), "warning"],
  offline: [tr("Offline"), "warning"],
  no_data: [tr("No data yet"), ""],
};
const BATTERY_SILENT = [tr("Partly live"), "warning"];

/** Meters may go on answering while the inverter does not. */
const isBatterySilent = (live) => site.hasBattery && live.flow != null && live.flow.soc_pct == null;

export const pillOf = (live) => (isBatterySilent(live) ? BATTERY_SILENT : PILLS[live.status]);

const byId = (id) => document.getElementById(id);

/** Shows the pill, and a banner if a title and its sentences are given. */
export function showState([label, tone], ...notice) {
  fill(byId("status"), label);
  byId("status").className = `pill ${tone}`;
  const [title, ...sentences] = notice;
  fill(byId("notice"), title ? banner("warning", element("strong", "", title), ` ${sentences.filter(Boolean).join(" ")}`) : null);
}

export function showClock(now) {
  fill(byId("clock"), now && `${format.weekdayDate(now)}, ${format.clock(now)}`);
}

export function showStatus(live) {
  showClock(live.now);
  if (byId("simulated") && live.clock_speed > 1) {
    const speed = Math.round(live.clock_speed);
    fill(slot(byId("simulated"), "speed"), " ", trCount("Its clock runs {count} time faster than yours.", "Its clock runs {count} times faster than yours.", speed));
  }
  const last = live.read_at && tr("The last reading is from {moment}.", { moment: format.moment(live.read_at, live.now) });
  const notices = {
    live: isBatterySilent(live) ? [tr("The inverter gives no reading of the battery."), tr("Check that it is on, and check its cable.")] : [],
    stale: [tr("No fresh readings."), last, tr("Check the inverter’s cable and the agent’s clock.")],
    offline: last
      ? [tr("This site is offline."), last, tr("If its agent is still running, the gap will fill in when it reconnects.")]
      : [tr("This site is offline."), tr("It has sent no readings yet. Start its agent with “sunward edge run”.")],
    no_data: [tr("No readings yet."), tr("The agent is connected; they should arrive within a minute or two.")],
  };
  showState(pillOf(live), ...notices[live.status]);
}

export function showUnreachable(httpStatus) {
  showClock(null);
  const title = httpStatus === 503 ? tr("Sunward cannot reach its store.") : tr("Cannot reach Sunward.");
  showState([tr("No connection"), "warning"], title, tr("The figures below may be out of date. Trying again…"));
}
