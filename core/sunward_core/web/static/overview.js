// The top of the owner's page and of the panel: the charge, the hours, the outages and what is wrong.

import { blindOutageCard, chargeCard, lastKnownCard, outageCard } from "./charge.js";
import { banner, element, fill, fillSlots, slot } from "./dom.js";
import { tr } from "./i18n.js";
import { outageBanners } from "./outages.js";
import { site } from "./site.js";

const byId = (id) => document.getElementById(id);

export const isOutage = (live) => live.flow?.grid_present === false;

/** A plan that was fetched apart from the readings may be a moment behind them, or ahead. */
export const agreesWithReadings = (plan, live) =>
  live.flow?.soc_pct != null && isOutage(live) === plan.alarms.some(({ kind }) => kind === "outage");

function showCharge(live, plan, undated) {
  const { flow, last_charge: last, now } = live;
  const isRead = flow?.soc_pct != null;
  const alarms = plan?.alarms ?? [];
  const text = (alarms.find(({ kind }) => kind === "outage") ?? undated)?.text;
  const outage = isRead ? outageCard(flow, plan?.outage ?? undated, text, now) : blindOutageCard(site.hasBattery);
  const others = alarms.filter(({ kind }) => kind !== "outage").map((alarm) => banner("alarm", alarm.text));
  fill(byId("alarms"), isOutage(live) ? outage : null, ...others);
  if (isRead) fill(byId("charge"), isOutage(live) ? null : chargeCard(flow));
  else fill(byId("charge"), last ? lastKnownCard(last, now, flow?.grid_present != null) : null);
}

function showProblems([first, ...rest]) {
  const root = byId("problems");
  root.hidden = !first;
  root.open &&= Boolean(first);
  fillSlots(root, { first: first?.text, more: rest.length ? tr("{count} more", { count: rest.length }) : "" });
  fill(slot(root, "rest"), ...rest.map(({ text }) => element("li", "", text)));
}

/** `problems` are what is wrong besides the plan's warnings; `undated`, an outage with no plan. */
export function showOverview(live, plan, problems = [], undated = null) {
  const current = plan?.current ? plan : null;
  showCharge(live, current, undated);
  const refusal = current?.refusal ?? "";
  fill(byId("refusal"), refusal ? banner("warning", element("strong", "", tr("Your override was refused.")), ` ${refusal}`) : null);
  const warnings = current?.advice.filter(({ severity }) => severity === "warning") ?? [];
  showProblems([...problems, ...warnings].filter(({ text }) => !refusal.includes(text)));
  // In an outage the plan only guesses when the grid returns, so its verdicts would mislead.
  fill(byId("cuts"), ...(plan && !isOutage(live) ? outageBanners(plan) : []));
}
