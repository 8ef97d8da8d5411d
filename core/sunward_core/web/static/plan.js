// The plan in words, and why it is so.

import { element, fill, fillSlots, icon, slot } from "./dom.js";
import * as format from "./format.js";
import { tr, trIn } from "./i18n.js";
import { spanTone } from "./plan-figure.js";
import { site } from "./site.js";

const SPANS_SHOWN = 4;
const ICONS = { battery: "battery", bypass: "grid", charge: "bolt" };
const NO_BATTERY = tr("This plant has no battery, so there is nothing to plan.");
// For each standing of a plan: its name, its tone and what it means.
const STANDINGS = {
  applied: [trIn("plan", "Applied"), "good", tr("The inverter has confirmed the present step.")],
  paused: [trIn("plan", "Paused"), "", tr("Sunward leaves the inverter on its own settings.")],
  refused: [trIn("plan", "Refused"), "warning", tr("The inverter is not doing what you asked.")],
  not_applied: [trIn("plan", "Not applied"), "warning", tr("The inverter has not confirmed the present step.")],
  advice: [trIn("plan", "Advice only"), "", tr("Sunward leaves the inverter alone until control.apply is true.")],
  last_known: [trIn("plan", "Last known"), "warning", tr("It may have changed since.")],
};

/** Nobody knows when an open-ended outage ends, and so when the next step starts. */
function spanTimes(span, before, now) {
  if (span.is_open_ended) return span.active ? tr("Now, with no end announced") : tr("From {moment}", { moment: format.moment(span.start, now) });
  if (before?.is_open_ended) return tr("When power is back");
  if (span.active) return tr("Now, until {moment}", { moment: format.moment(span.end, now) });
  return format.stretch(span.start, span.end, now, format.day);
}

function spanItem(span, before, plan) {
  const picture = span.grid_off ? "off" : span.reason_code === "asked_pause" ? "pause" : ICONS[span.mode];
  // An old plan's charge at the end of an outage would read as a verdict.
  const hasLevel = plan.current && span.end_soc_pct != null && !span.is_open_ended;
  const level = hasLevel ? tr("to about {charge}", { charge: format.percent(span.end_soc_pct) }) : "";
  const words = [
    element("span", "when", [spanTimes(span, before, plan.now), level].filter(Boolean).join(" · ")),
    element("strong", "", span.action),
    element("span", "why", span.reason),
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
  if (plan.refusal) return tr("The plan below counts on your override, which was refused.");
  if (plan.current) return plan.summary;
  if (!plan.spans.length) return tr("The last plan has run out.");
  return tr("As of {moment}: {summary}", { moment: format.moment(plan.made, plan.now), summary: plan.summary });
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
    more: tr("{count} more", { count: later.length }),
    made: [tr("Planned {when}.", { when: format.at(plan.made, plan.now) }), meaning].join(" "),
  });
  fill(slot(root, "spans"), ...spans.slice(0, SPANS_SHOWN));
  fill(slot(root, "later"), ...later);
  root.querySelector("details").hidden = !later.length;
  // The warnings of a current plan are at the top of the page.
  fill(slot(root, "advice"), ...plan.advice.filter(({ severity }) => severity === "info" || !plan.current).map(adviceItem));
}
