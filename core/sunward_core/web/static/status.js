// The site's clock, and whether what the page shows is live.

import { banner, element, fill, slot } from "./dom.js";
import * as format from "./format.js";
import { site } from "./site.js";

const PILLS = {
  live: ["Live", "good"],
  stale: ["Not live", "warning"],
  offline: ["Offline", "warning"],
  no_data: ["No data yet", ""],
};
const BATTERY_SILENT = ["Partly live", "warning"];

/** Meters may go on answering while the inverter does not. */
const isBatterySilent = (live) => site.hasBattery && live.flow != null && live.flow.soc_pct == null;

export const pillOf = (live) => (isBatterySilent(live) ? BATTERY_SILENT : PILLS[live.status]);

const byId = (id) => document.getElementById(id);

/** The pill, and a banner if a title and a text are given. */
export function showState([label, tone], ...notice) {
  fill(byId("status"), label);
  byId("status").className = `pill ${tone}`;
  const [title, text] = notice;
  fill(byId("notice"), title ? banner("warning", element("strong", "", title), ` ${text}`) : null);
}

export function showClock(now) {
  fill(byId("clock"), now && `${format.weekdayDate(now)}, ${format.clock(now)}`);
}

export function showStatus(live) {
  showClock(live.now);
  if (byId("simulated") && live.clock_speed > 1) {
    const speed = format.number(live.clock_speed);
    fill(slot(byId("simulated"), "speed"), ` Its clock runs ${speed} times faster than yours.`);
  }
  const last = live.read_at && `The last reading is from ${format.moment(live.read_at, live.now)}.`;
  const notices = {
    live: isBatterySilent(live) ? ["The inverter gives no reading of the battery.", "Check that it is on, and check its cable."] : [],
    stale: ["No fresh readings.", `${last} Check the inverter’s cable and the agent’s clock.`],
    offline: last
      ? ["This site is offline.", `${last} If its agent is still running, the gap will fill in when it reconnects.`]
      : ["This site is offline.", "It has sent no readings yet. Start its agent with “sunward edge run”."],
    no_data: ["No readings yet.", "The agent is connected; they should arrive within a minute or two."],
  };
  showState(pillOf(live), ...notices[live.status]);
}

export function showUnreachable(httpStatus) {
  showClock(null);
  const title = httpStatus === 503 ? "Sunward cannot reach its store." : "Cannot reach Sunward.";
  showState(["No connection", "warning"], title, "The figures below may be out of date. Trying again…");
}
