// The plan in words, and why it is so.

import { element, fill, fillSlots, icon, slot } from "./dom.js";
import * as format from "./format.js";
import { spanTone } from "./plan-figure.js";
import { site } from "./site.js";

const SPANS_SHOWN = 4;
const ICONS = { battery: "battery", bypass: "grid", charge: "bolt" };
const NO_BATTERY = "This plant has no battery, so there is nothing to plan.";
// For each standing of a plan: its name, its tone and what it means.
const STANDINGS = {
  applied: ["Applied", "good", "The inverter has confirmed the present step."],
  paused: ["Paused", "", "Sunward leaves the inverter on its own settings."],
  refused: ["Refused", "warning", "The inverter is not doing what you asked."],
  not_applied: ["Not applied", "warning", "The inverter has not confirmed the present step."],
  advice: ["Advice only", "", "Sunward leaves the inverter alone until control.apply is true."],
  last_known: ["Last known", "warning", "It may have changed since."],
};

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Nobody knows when an open-ended outage ends, and so when the next step starts. */
function spanTimes(span, before, now) {
  if (span.is_open_ended) return span.active ? "Now, with no end announced" : `From ${format.moment(span.start, now)}`;
  if (before?.is_open_ended) return "When power is back";
  return span.active ? `Now, until ${format.moment(span.end, now)}` : sentence(format.stretch(span.start, span.end, now));
}

function spanItem(span, before, plan) {
  const picture = span.grid_off ? "off" : span.reason_code === "asked_pause" ? "pause" : ICONS[span.mode];
  // An old plan's charge at the end of a cut would read as a verdict.
  const hasLevel = plan.current && span.end_soc_pct != null && !span.is_open_ended;
  const level = hasLevel ? ` · to about ${format.percent(span.end_soc_pct)}` : "";
  const words = [
    element("span", "when", spanTimes(span, before, plan.now) + level),
    element("strong", "", span.action),
    element("span", "why", sentence(span.reason)),
  ];
  const className = `${spanTone(span)}${span.active ? " active" : ""}`;
  return element("li", className, element("span", "badge", icon(picture)), element("div", "", ...words));
}

export const spanItems = (plan) => plan.spans.map((span, i) => spanItem(span, plan.spans[i - 1], plan));

/** What stands in a plan's place. `why` is for a site that could have one. */
export const noPlan = (why) => (site.hasBattery ? why : NO_BATTERY);

function adviceItem({ severity, text }) {
  return element("li", severity, icon(severity === "info" ? "info" : "alert"), element("span", "", text));
}

export function showStanding(root, plan) {
  const pill = slot(root, "applied");
  pill.hidden = !plan;
  if (!plan) return;
  const [label, tone] = STANDINGS[plan.standing];
  pill.className = `pill ${tone}`;
  fill(pill, label);
}

function summary(plan) {
  if (plan.refusal) return "The plan below counts on your override, which was refused.";
  if (plan.current) return sentence(plan.summary);
  return plan.spans.length ? `As of ${format.moment(plan.made, plan.now)}: ${sentence(plan.summary)}` : "The last plan has run out.";
}

/** `whyNone` is shown if there is no `plan`. */
export function showPlan(root, plan, whyNone) {
  showStanding(root, plan);
  root.classList.toggle("old", plan?.current === false);
  if (!plan) {
    fillSlots(root, { summary: noPlan(whyNone), spans: "", later: "", advice: "", made: "" });
    root.querySelector("details").hidden = true;
    return;
  }
  const [, , meaning] = STANDINGS[plan.standing];
  const spans = spanItems(plan);
  const later = spans.slice(SPANS_SHOWN);
  fillSlots(root, {
    summary: summary(plan),
    more: `${later.length} more`,
    made: `Planned ${format.at(plan.made, plan.now)}. ${meaning}`,
  });
  fill(slot(root, "spans"), ...spans.slice(0, SPANS_SHOWN));
  fill(slot(root, "later"), ...later);
  root.querySelector("details").hidden = !later.length;
  // The warnings of a current plan are at the top of the page.
  fill(slot(root, "advice"), ...plan.advice.filter(({ severity }) => severity === "info" || !plan.current).map(adviceItem));
}
