// The banners about announced power cuts, each with the agent's verdict.

import { element, icon } from "./dom.js";
import * as format from "./format.js";

// The grid is on although a cut is announced. By a span's reason, if one rests on that.
const SURPRISES = { back_early: "Power is back early.", cut_is_late: "The announced cut has not begun yet." };

function title(cut, { now, spans, current }) {
  const name = cut.certain ? "Power cut" : "Possible power cut";
  if (Date.parse(cut.start) > Date.parse(now)) return `${name} ${format.stretch(cut.start, cut.end, now)}.`;
  const until = `until ${format.moment(cut.end, now)}.`;
  if (!current) return `${name} announced ${until}`;
  const surprise = spans.map((span) => SURPRISES[span.reason_code]).find(Boolean);
  return surprise ? `${surprise} A cut is still possible ${until}` : `Power is on for now, but may go at any time ${until}`;
}

function outageBanner(cut, plan) {
  const isAtRisk = cut.lasts === false || ["may_not_last", "little_to_spare"].includes(cut.verdict_code);
  const tone = isAtRisk ? "warning" : cut.lasts ? "good" : "";
  const words = element("span", "", element("strong", "", title(cut, plan)), ` ${cut.verdict}`);
  return element("p", `banner ${tone}`, icon(isAtRisk ? "alert" : "off"), words);
}

/** The next cut, the next certain one, and the first that the battery will not carry. */
export function outageBanners(plan) {
  const { cuts } = plan;
  const picked = [cuts[0], cuts.find((cut) => cut.certain), cuts.find((cut) => cut.lasts === false)];
  return cuts.filter((cut) => picked.includes(cut)).map((cut) => outageBanner(cut, plan));
}
