// The panel: joins the shared cards to the agent's one view.

import { outageBanner, showCuts } from "./cuts.js";
import { banner, element, fill, fillSlots, icon, slot } from "./dom.js";
import { Feed } from "./feed.js";
import { showFlow } from "./flow.js";
import * as format from "./format.js";
import { OverrideCard } from "./override.js";
import { PlanChart } from "./plan-chart.js";
import { showPlan, showStanding, spanItem } from "./plan.js";
import { showLastDays } from "./savings.js";
import { Siren } from "./siren.js";
import { PILLS, showClock, showState } from "./status.js";

const POLL_MS = 2000;
const ASLEEP_MS = 15_000;
const MOST_STEPS = 8;
const NO_PLAN = "There is no plan at present.";

const page = document.body.dataset;
const site = { currency: page.currency, minSocPct: Number(page.minSocPct), plotly: page.plotly };
const card = (id) => document.getElementById(id);

const planChart = new PlanChart(card("plan-chart"), site);
const siren = new Siren(card("sound"));
const override = new OverrideCard(card("override"), document.querySelector("dialog"), () => feed.load());

let last = null; // the latest view
let heardMs = 0;
let drawnPlan = "";

const isOutage = (view) => view.live.flow?.grid_present === false;

function nextSteps(plan) {
  if (!plan?.spans.length) return [element("li", "when", NO_PLAN)];
  const items = plan.spans.slice(0, MOST_STEPS).map((span) => spanItem(span, plan.now));
  // In an outage the first step's end is only a guess at the grid's return.
  return plan.outage ? [element("li", "when", plan.summary), ...items.slice(1)] : items;
}

function showAhead(plan, loadAdvice) {
  const picture = JSON.stringify([plan, loadAdvice]);
  if (picture === drawnPlan) return;
  drawnPlan = picture;
  showPlan(card("plan"), plan);
  planChart.show(plan);
  showStanding(card("next"), plan);
  if (!plan) fill(slot(card("plan"), "summary"), NO_PLAN);
  fill(slot(card("next"), "spans"), ...nextSteps(plan));
  fill(slot(card("next"), "load"), loadAdvice && element("li", "sun", icon("home"), element("span", "", loadAdvice)));
}

function showOutage({ plan, undated_outage: undated }, outage) {
  if (plan && outage === Boolean(plan.outage)) return showCuts(card("alarms"), card("cuts"), plan);
  fill(card("cuts"));
  if (undated) return fill(card("alarms"), outageBanner({ outage: undated }, undated.text));
  fill(card("alarms"), outage ? banner("alarm", "The grid is down. How long the battery lasts is not known.") : null);
}

function showProblems([first, ...rest]) {
  const root = card("problems");
  root.hidden = !first;
  root.open &&= Boolean(first);
  fillSlots(root, { first: first?.text, more: rest.length ? `${rest.length} more` : "" });
  fill(slot(root, "rest"), ...rest.map(({ text }) => element("li", "", text)));
}

function draw(view) {
  showClock(view.clock_is_right ? view.live.now : null);
  showFlow(card("flow"), view.live);
  showOutage(view, isOutage(view));
  showProblems(view.problems);
  showAhead(view.plan, view.load_advice);
  showLastDays(card("savings"), { today: view.saved_today, yesterday: view.yesterday }, site);
  override.show(view, isOutage(view));
}

/** Nothing of the last view stays on the screen. */
function blank(headline) {
  draw({ live: { headline, flow: null }, problems: [], plan: null, yesterday: {} });
  fillSlots(card("savings"), { "today-note": "", "k-e-note": "" });
}

const feed = new Feed("/api/v1/state", {
  pauseMs: () => POLL_MS,
  always: true, // the siren must sound from behind another window too
  show(view) {
    if (last && view.edition !== last.edition) location.reload();
    [last, heardMs] = [view, Date.now()];
    showState(PILLS[view.live.status]);
    draw(view);
    // Not knowing is not the end of an outage, or its end would sound as a new one.
    if (view.live.flow?.grid_present != null) siren.follow(isOutage(view), (view.plan?.outage ?? view.undated_outage)?.hours_left);
  },
  fail() {
    const since = last?.clock_is_right ? ` It last answered on ${format.weekday(last.live.now)} at ${format.clock(last.live.now)}.` : "";
    const outage = last && isOutage(last) ? " The grid was down then." : "";
    showState(["No connection", "alarm"], "The panel has lost the agent.", `Check that it is running.${since}${outage} Trying again…`);
    blank("No connection");
  },
});
blank("Loading…");
feed.load();

// A phone that wakes an hour later must not show the old figures until the first reply comes.
document.addEventListener("visibilitychange", () => {
  if (Date.now() - heardMs < ASLEEP_MS) return;
  showState(["Connecting", ""]);
  blank("Loading…");
});

const tabs = document.querySelectorAll("nav button");
for (const tab of tabs) {
  tab.addEventListener("click", () => {
    for (const other of tabs) {
      other.setAttribute("aria-pressed", other === tab);
      card(other.getAttribute("aria-controls")).hidden = other !== tab;
    }
  });
}
