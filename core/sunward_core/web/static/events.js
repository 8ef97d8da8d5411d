// Recent events.

import { element, fill, slot } from "./dom.js";
import * as format from "./format.js";
import { tr, trIn } from "./i18n.js";

const SHOWN = 12;
const SEVERITIES = { warning: trIn("severity", "warning"), alarm: trIn("severity", "alarm") };

function eventItem(event, now) {
  const grade = event.severity === "info" ? "" : ` · ${SEVERITIES[event.severity]}`;
  const when = `${format.day(event.time, now)}, ${format.clock(event.time)}${grade}`;
  return element("li", event.severity, element("span", "when", when), element("span", "", event.text));
}

export function showEvents(root, events, now) {
  const items = events.slice(0, SHOWN).map((event) => eventItem(event, now));
  fill(slot(root, "list"), ...items);
  fill(slot(root, "note"), items.length ? "" : tr("Nothing in the last 30 days."));
}
