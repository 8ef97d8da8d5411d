// The banners about power cuts: the hours left during one, or else the next that is announced.

import { banner, element, fill, icon } from "./dom.js";
import * as format from "./format.js";

const hours = (count) => (count < 24 ? `${format.number(count, 1)} h` : "24+ h");

export function outageBanner({ outage, now }, text) {
  const until = outage.empty_at ? `until ${format.moment(outage.empty_at, now)}` : "at this load";
  const figure = element("span", "left", element("b", "", hours(outage.hours_left)), ` of battery left, ${until}`);
  const gains = outage.empty_at && outage.essential_hours_left > outage.hours_left;
  const essential = gains ? ` On the essential load alone it lasts ${hours(outage.essential_hours_left)}.` : "";
  return element("p", "banner alarm outage", figure, element("span", "", text + essential));
}

function cutBanner(cut, now, asOf) {
  const begun = Date.parse(cut.start) <= Date.parse(now);
  const when = begun ? `until ${format.moment(cut.end, now)}` : format.stretch(cut.start, cut.end, now);
  const title = `${cut.certain ? "Power cut" : "Possible power cut"} ${begun ? "announced " : ""}${when}.`;
  const tone = { true: "good", false: "warning" }[cut.lasts] ?? "";
  const words = element("span", "", asOf, element("strong", "", title), ` ${cut.verdict}`);
  return element("p", `banner ${tone}`, icon(cut.lasts === false ? "alert" : "off"), words);
}

/** The next cut, the next certain one, and the first that the battery will not carry. */
function worthTelling(cuts) {
  const picked = [cuts[0], cuts.find((cut) => cut.certain), cuts.find((cut) => cut.lasts === false)];
  return cuts.filter((cut) => picked.includes(cut));
}

export function showCuts(alarms, announced, plan) {
  if (!plan) return;
  const asOf = plan.current ? "" : `As of ${format.moment(plan.made, plan.now)}: `;
  const alarm = ({ kind, text }) => (kind === "outage" && plan.outage ? outageBanner(plan, asOf + text) : banner("alarm", asOf + text));
  fill(alarms, ...plan.alarms.map(alarm));
  // In an outage the plan only guesses when the grid returns, so its verdicts would mislead.
  fill(announced, ...worthTelling(plan.outage ? [] : plan.cuts).map((cut) => cutBanner(cut, plan.now, asOf)));
}
