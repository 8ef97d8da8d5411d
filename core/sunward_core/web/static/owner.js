// The owner's page: joins each card to its view of the API.

import { DayCard } from "./day.js";
import { showEvents } from "./events.js";
import { Feed } from "./feed.js";
import { showFlow } from "./flow.js";
import { HistoryCard } from "./history.js";
import { tr } from "./i18n.js";
import { agreesWithReadings, isOutage, showOverview } from "./overview.js";
import { PlanChart } from "./plan-chart.js";
import { showPlan } from "./plan.js";
import { showSavings } from "./savings.js";
import { site } from "./site.js";
import { showStatus, showUnreachable } from "./status.js";

const LIVE_MS = 2000;

const page = document.body.dataset;
const card = (id) => document.getElementById(id);

let live = null; // the latest view
let isConnected = false;
let plan; // null if the site has none, and undefined while it is not known
// Twice a minute of the site's time, which may run faster than ours.
const slowMs = () => Math.max(4000, 30_000 / (live?.clock_speed ?? 1));

/** Feeds the cards whose ids start with `path`. */
function cardFeed(path, show, pauseMs = slowMs, query = {}) {
  const cards = document.querySelectorAll(`.board > [id^="${path}"]`);
  const dim = (outdated) => cards.forEach((root) => root.classList.toggle("outdated", outdated));
  return new Feed(`${page.api}/${path}`, {
    pauseMs,
    query,
    show(view) {
      dim(false);
      show(view);
    },
    fail: () => dim(true),
  });
}

const day = new DayCard(card("day"), site, (query) => feeds.day.load(query));
const history = new HistoryCard(card("history"), site, (query) => feeds.history.load(query));
const planChart = new PlanChart(card("plan-chart"), site);

/** A plan is shown only while the page is connected, and as current only if the readings agree. */
function shownPlan() {
  if (!isConnected) return undefined;
  return plan?.current && !agreesWithReadings(plan, live) ? undefined : plan;
}

let drawnPlan = null;

function showPresent() {
  const shown = shownPlan();
  showOverview(isConnected ? live : { last_charge: live?.last_charge }, shown);
  const picture = JSON.stringify(shown);
  if (picture === drawnPlan) return;
  drawnPlan = picture;
  const whyNone = shown === null ? tr("No plan yet. The agent makes one once it has read the battery.") : tr("The plan is not known at present.");
  showPlan(card("plan"), shown, whyNone);
  planChart.show(shown);
}

function takePlan(view) {
  plan = view;
  showPresent();
}

function disconnect(headline) {
  [isConnected, plan] = [false, undefined];
  showFlow(card("flow"), { headline, flow: null });
  showPresent();
}

/** When this changes, the other views are out of date. */
const situation = (view) => [view.status, isOutage(view), view.flow?.soc_pct == null].join();

const feeds = {
  savings: cardFeed("savings", (view) => showSavings(card("savings"), view, site, live.now)),
  day: cardFeed("day", (view) => day.show(view)),
  // Faster than the rest, because the plan carries the outage alarm.
  plan: new Feed(`${page.api}/plan`, { pauseMs: () => 2 * LIVE_MS, show: takePlan, fail: () => takePlan(undefined) }),
  history: cardFeed("history", (view) => history.show(view), () => 4 * slowMs()),
  // A day's writes to the inverter would fill the card.
  events: cardFeed("events", (view) => showEvents(card("events"), view, live.now), slowMs, {
    without: "write",
  }),
};

new Feed(`${page.api}/live`, {
  pauseMs: () => LIVE_MS,
  show(view) {
    // The site's name and currency are part of the page, and have only now become known.
    if (page.described === "false" && view.status !== "offline") location.reload();
    const changed = !isConnected || situation(view) !== situation(live);
    [live, isConnected] = [view, true];
    showStatus(view);
    showFlow(card("flow"), view);
    showPresent();
    if (changed) for (const feed of Object.values(feeds)) feed.load();
  },
  fail(status) {
    if (status === 401) location.reload(); // the login has ended, and its form comes in our place
    showUnreachable(status);
    disconnect(tr("No connection"));
  },
}).load();

// A phone that wakes an hour later must not show the old flow or hours until the first reply comes.
document.addEventListener("visibilitychange", () => {
  if (document.hidden) disconnect(tr("Loading…"));
});
