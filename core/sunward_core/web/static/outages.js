// The banners about announced outages, each with the agent's verdict.

import { element, icon } from "./dom.js";
import * as format from "./format.js";
import { tr } from "./i18n.js";

// Why the grid is on although an outage is announced, by the reason code of a span.
const SURPRISES = { back_early: tr("Power is back early."), cut_is_late: tr("The announced outage has not begun yet.") };

function title(outage, { now, spans, current }) {
  if (Date.parse(outage.start) > Date.parse(now)) {
    const period = format.stretch(outage.start, outage.end, now);
    return outage.certain ? tr("Outage {period}.", { period }) : tr("Possible outage {period}.", { period });
  }
  const end = format.moment(outage.end, now);
  if (!current) {
    return outage.certain ? tr("Outage announced until {end}.", { end }) : tr("Possible outage announced until {end}.", { end });
  }
  const surprise = spans.map((span) => SURPRISES[span.reason_code]).find(Boolean);
  if (!surprise) return tr("Power is on for now, but may go at any time until {end}.", { end });
  return [surprise, tr("An outage is still possible until {end}.", { end })].join(" ");
}

function outageBanner(outage, plan) {
  const isAtRisk = outage.lasts === false || ["may_not_last", "little_to_spare"].includes(outage.verdict_code);
  const tone = isAtRisk ? "warning" : outage.lasts ? "good" : "";
  const words = element("span", "", element("strong", "", title(outage, plan)), ` ${outage.verdict}`);
  return element("p", `banner ${tone}`, icon(isAtRisk ? "alert" : "off"), words);
}

/** Shows the next outage, the next certain one, and the first that the battery will not carry. */
export function outageBanners(plan) {
  const outages = plan.cuts;
  const picked = [outages[0], outages.find(({ certain }) => certain), outages.find(({ lasts }) => lasts === false)];
  return outages.filter((outage) => picked.includes(outage)).map((outage) => outageBanner(outage, plan));
}
