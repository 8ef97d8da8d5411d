// The first thing on a page: the battery's charge, and in an outage the hours left.

import { banner, element } from "./dom.js";
import * as format from "./format.js";
import { tr, trIn } from "./i18n.js";

const GRID_DOWN = tr("The grid is down.");
const HOURS_UNKNOWN = tr("How long the battery lasts is not known.");

const hours = (count) => tr("{hours} h", { hours: count < 24 ? format.number(count, 1) : "24+" });
const sentences = (...parts) => parts.filter(Boolean).join(" ");
const figure = (className, value, caption) => element("span", `figure-of ${className}`, element("b", "", value), ` ${caption}`);
const level = ({ soc_pct, soc_derived }, caption) => figure("level", format.percent(soc_pct, soc_derived), caption);
const card = (className, figures, text) =>
  element("p", `banner charge ${className}`, element("span", "figures", ...figures), element("span", "words", text));

function hoursLeft(outage, now) {
  if (outage.code === "outage_empty") return figure("left", trIn("battery", "Empty"), tr("no battery left"));
  if (outage.code === "outage_overload") return figure("left", tr("Overload"), tr("use less now"));
  if (outage.code === "outage_no_load") return figure("left", hours(outage.hours_left), tr("left at the usual load"));
  if (outage.code.endsWith("with_sun")) return figure("left", hours(outage.hours_left), tr("left if the sun helps"));
  const caption = outage.empty_at ? tr("left, until {moment}", { moment: format.moment(outage.empty_at, now) }) : tr("left at this load");
  return figure("left", hours(outage.hours_left), caption);
}

/** `outage` has the agent's hours, and `text` its words. Either may be missing. */
export function outageCard(flow, outage, text, now) {
  const charge = level(flow, trIn("after a percentage", "charge"));
  if (!outage) return card("alarm outage", [charge], text ?? sentences(GRID_DOWN, HOURS_UNKNOWN));
  const gains = outage.empty_at && outage.essential_hours_left > outage.hours_left;
  const essential = gains && tr("On the essential load alone it lasts {duration}.", { duration: hours(outage.essential_hours_left) });
  return card("alarm outage", [charge, hoursLeft(outage, now)], sentences(text, essential));
}

export const blindOutageCard = (hasBattery) => banner("alarm", sentences(GRID_DOWN, hasBattery && HOURS_UNKNOWN));

export const chargeCard = (flow) =>
  card("calm battery", [level(flow, trIn("after a percentage", "charge"))], flow.grid_present ? tr("The grid is on.") : "");

/** `now` is missing while the page has lost its server, and then "today" has no meaning. */
export function lastKnownCard(last, now, isGridKnown) {
  const wasDown = last.grid_present === false;
  const text = sentences(
    tr("The battery was last read {when}.", { when: format.at(last.read_at, now) }),
    wasDown && tr("The grid was down then."),
    wasDown && !isGridKnown && HOURS_UNKNOWN,
  );
  return card("last-known", [level(last, tr("last known"))], text);
}
