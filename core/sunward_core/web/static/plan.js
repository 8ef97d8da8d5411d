// The plan in words, and why it is so.

import { element, fill, fillSlots, icon, slot } from "./dom.js";
import * as format from "./format.js";
import { spanTone } from "./plan-figure.js";

const SPANS_SHOWN = 4;
const ICONS = { battery: "battery", bypass: "grid", charge: "bolt" };

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function spanItem(span, now) {
  const picture = span.grid_off ? "off" : ICONS[span.mode];
  const when = span.active
    ? `Now, until ${format.moment(span.end, now)}`
    : sentence(format.stretch(span.start, span.end, now));
  const level = span.end_soc_pct == null ? "" : ` · to ${format.percent(span.end_soc_pct)}`;
  const words = [
    element("span", "when", when + level),
    element("strong", "", span.action),
    element("span", "why", sentence(span.reason)),
  ];
  const className = `${spanTone(span)}${span.active ? " active" : ""}`;
  return element("li", className, element("span", "badge", icon(picture)), element("div", "", ...words));
}

function adviceItem({ severity, text }) {
  return element("li", severity, icon(severity === "info" ? "info" : "alert"), element("span", "", text));
}

function standing(plan) {
  if (!plan.current) return ["Last known", "warning", "It may have changed since."];
  if (plan.applied) return ["Applied", "good", "Sunward is driving the inverter."];
  if (plan.in_control) return ["Not applied", "warning", "The inverter has not confirmed the present step."];
  return ["Advice only", "", "Sunward leaves the inverter alone until control.apply is true."];
}

export function showStanding(root, plan) {
  const pill = slot(root, "applied");
  pill.hidden = !plan;
  if (!plan) return;
  const [label, tone] = standing(plan);
  pill.className = `pill ${tone}`;
  fill(pill, label);
}

export function showPlan(root, plan) {
  showStanding(root, plan);
  if (!plan) {
    fillSlots(root, { summary: "No plan yet. The agent makes one once it has read the battery.", spans: "", advice: "", made: "" });
    root.querySelector("details").hidden = true;
    return;
  }
  const made = format.moment(plan.made, plan.now);
  const [, , meaning] = standing(plan);
  const spans = plan.spans.map((span) => spanItem(span, plan.now));
  const later = spans.slice(SPANS_SHOWN);
  fillSlots(root, {
    summary: plan.current || spans.length ? sentence(plan.summary) : "The last plan has run out.",
    more: `${later.length} more`,
    made: `Planned ${made.length > 5 ? made : `at ${made}`}. ${meaning}`,
  });
  fill(slot(root, "spans"), ...spans.slice(0, SPANS_SHOWN));
  fill(slot(root, "later"), ...later);
  root.querySelector("details").hidden = !later.length;
  fill(slot(root, "advice"), ...plan.advice.map(adviceItem));
}
