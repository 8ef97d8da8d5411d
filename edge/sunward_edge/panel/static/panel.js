// The panel: joins the shared cards to the agent's one view.

import { element, fill, fillSlots, icon, slot } from "./dom.js";
import { Feed } from "./feed.js";
import { showFlow } from "./flow.js";
import * as format from "./format.js";
import { tr } from "./i18n.js";
import { OverrideCard } from "./override.js";
import { isOutage, showOverview } from "./overview.js";
import { PlanChart } from "./plan-chart.js";
import { noPlan, showPlan, showStanding, spanItems } from "./plan.js";
import { showLastDays } from "./savings.js";
import { Siren } from "./siren.js";
import { site } from "./site.js";
import { pillOf, showClock, showState } from "./status.js";

const POLL_MS = 2000;
const ASLEEP_MS = 15_000;
const MOST_STEPS = 8;
const NO_PLAN = tr("There is no plan at present.");

const card = (id) => document.getElementById(id);

const planChart = new PlanChart(card("plan-chart"), site);
const siren = new Siren(card("sound"));
const override = new OverrideCard(card("override"), document.querySelector("dialog"), () => feed.load());

let last = null; // the latest view
let heardMs = 0;
let drawnPlan = "";

const nextSteps = (plan) => (plan?.spans.length ? spanItems(plan).slice(0, MOST_STEPS) : [element("li", "when", noPlan(NO_PLAN))]);

function showAhead(plan, loadAdvice) {
  const picture = JSON.stringify([plan, loadAdvice]);
  if (picture === drawnPlan) return;
  drawnPlan = picture;
  showPlan(card("plan"), plan, NO_PLAN);
  planChart.show(plan);
  showStanding(card("next"), plan);
  card("next").classList.toggle("old", plan?.current === false);
  fill(slot(card("next"), "spans"), ...nextSteps(plan));
  fill(slot(card("next"), "load"), loadAdvice && element("li", "sun", icon("home"), element("span", "", loadAdvice)));
}

function draw(view) {
  showClock(view.clock_is_right ? view.live.now : null);
  showFlow(card("flow"), view.live);
  showOverview(view.live, view.plan, view.problems, view.undated_outage);
  showAhead(view.plan, view.load_advice);
  showLastDays(card("savings"), { today: view.saved_today, yesterday: view.yesterday }, site);
  override.show(view, isOutage(view.live));
}

/** Of the last view only the charge stays on the screen, with its time. */
function blank(headline) {
  draw({ live: { headline, flow: null, last_charge: last?.live.last_charge }, problems: [], plan: null, yesterday: {} });
  fillSlots(card("savings"), { "today-note": "", "yesterday-note": "" });
}

const feed = new Feed("/api/v1/state", {
  pauseMs: () => POLL_MS,
  always: true, // the siren must sound from behind another window too
  show(view) {
    if (last && view.edition !== last.edition) location.reload();
    [last, heardMs] = [view, Date.now()];
    showState(pillOf(view.live));
    draw(view);
    // Not knowing is not the end of an outage, or its end would sound as a new one.
    if (view.live.flow?.grid_present != null) siren.follow(isOutage(view.live), (view.plan?.outage ?? view.undated_outage)?.hours_left);
  },
  fail() {
    const lastAt = last?.clock_is_right && last.live.now;
    const since = lastAt && tr("It last answered {when}.", { when: format.at(lastAt) });
    showState([tr("No connection"), "alarm"], tr("The panel has lost the agent."), tr("Check that it is running."), since, tr("Trying again…"));
    blank(tr("No connection"));
  },
});
blank(tr("Loading…"));
feed.load();

// A phone that wakes an hour later must not show the old figures until the first reply comes.
document.addEventListener("visibilitychange", () => {
  if (Date.now() - heardMs < ASLEEP_MS) return;
  showState([tr("Connecting"), ""]);
  blank(tr("Loading…"));
});

const tabs = [...document.querySelectorAll("nav button")];

/** A change of language loads the page anew, so its links carry the screen and the rest of the query. */
function showScreen(tab) {
  for (const other of tabs) {
    other.setAttribute("aria-pressed", other === tab);
    card(other.getAttribute("aria-controls")).hidden = other !== tab;
  }
  for (const link of document.querySelectorAll(".languages a")) {
    const query = new URLSearchParams(location.search);
    query.set("lang", link.hreflang);
    query.set("screen", tab.getAttribute("aria-controls"));
    link.search = query;
  }
}

for (const tab of tabs) tab.addEventListener("click", () => showScreen(tab));
const askedScreen = new URLSearchParams(location.search).get("screen");
showScreen(tabs.find((tab) => tab.getAttribute("aria-controls") === askedScreen) ?? tabs[0]);
