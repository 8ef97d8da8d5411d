// The first thing on a page: the battery's charge, and in an outage the hours left.

import { banner, element } from "./dom.js";
import * as format from "./format.js";

const hours = (count) => (count < 24 ? `${format.number(count, 1)} h` : "24+ h");
const figure = (className, value, caption) => element("span", `figure-of ${className}`, element("b", "", value), ` ${caption}`);
const level = ({ soc_pct, soc_derived }, caption) => figure("level", format.percent(soc_pct, soc_derived), caption);
const card = (className, figures, text) =>
  element("p", `banner charge ${className}`, element("span", "figures", ...figures), element("span", "words", text));

function hoursLeft(outage, now) {
  if (outage.code === "outage_empty") return figure("left", "Empty", "no battery left");
  if (outage.code === "outage_overload") return figure("left", "Overload", "use less now");
  if (outage.code === "outage_no_load") return figure("left", hours(outage.hours_left), "left at the usual load");
  if (outage.code.endsWith("with_sun")) return figure("left", hours(outage.hours_left), "left if the sun helps");
  const until = outage.empty_at ? `, until ${format.moment(outage.empty_at, now)}` : " at this load";
  return figure("left", hours(outage.hours_left), `left${until}`);
}

/** `outage` has the agent's hours, and `text` its words. Either may be missing. */
export function outageCard(flow, outage, text, now) {
  const charge = level(flow, "charge");
  if (!outage) return card("alarm outage", [charge], text ?? "The grid is down. How long the battery lasts is not known.");
  const gains = outage.empty_at && outage.essential_hours_left > outage.hours_left;
  const essential = gains ? ` On the essential load alone it lasts ${hours(outage.essential_hours_left)}.` : "";
  return card("alarm outage", [charge, hoursLeft(outage, now)], text + essential);
}

export const blindOutageCard = (hasBattery) =>
  banner("alarm", `The grid is down.${hasBattery ? " How long the battery lasts is not known." : ""}`);

export const chargeCard = (flow) => card("calm battery", [level(flow, "charge")], flow.grid_present ? "The grid is on." : "");

/** `now` is missing while the page has lost its server, and then "today" has no meaning. */
export function lastKnownCard(last, now, isGridKnown) {
  const when = now ? format.at(last.read_at, now) : `on ${format.weekdayDate(last.read_at)} at ${format.clock(last.read_at)}`;
  const grid = last.grid_present === false ? " The grid was down then." : "";
  const hoursUnknown = grid && !isGridKnown ? " How long the battery lasts is not known." : "";
  return card("last-known", [level(last, "last known")], `The battery was last read ${when}.${grid}${hoursUnknown}`);
}
