// The banners about announced power cuts, each with the agent's verdict.

import { element, icon } from "./dom.js";
import * as format from "./format.js";

// The grid is on although a cut is announced. By the present span's reason.
const SURPRISES = { back_early: "Power is back early.", cut_is_late: "The announced cut has not begun yet." };

function title(cut, { now, spans }) {
  const name = cut.certain ? "Power cut" : "Possible power cut";
  if (Date.parse(cut.start) > Date.parse(now)) return `${name} ${format.stretch(cut.start, cut.end, now)}.`;
  const surprise = SURPRISES[spans.find((span) => span.active)?.reason_code];
  const until = `until ${format.moment(cut.end, now)}.`;
  return surprise ? `${surprise} A cut is still possible ${until}` : `${name} announced ${until}`;
}

function cutBanner(cut, plan) {
  const isAtRisk = cut.lasts === false || ["may_not_last", "little_to_spare"].includes(cut.verdict_code);
  const tone = isAtRisk ? "warning" : cut.lasts ? "good" : "";
  const words = element("span", "", element("strong", "", title(cut, plan)), ` ${cut.verdict}`);
  return element("p", `banner ${tone}`, icon(isAtRisk ? "alert" : "off"), words);
}

/** The next cut, the next certain one, and the first that the battery will not carry. */
export function cutBanners(plan) {
  const { cuts } = plan;
  const picked = [cuts[0], cuts.find((cut) => cut.certain), cuts.find((cut) => cut.lasts === false)];
  return cuts.filter((cut) => picked.includes(cut)).map((cut) => cutBanner(cut, plan));
}
