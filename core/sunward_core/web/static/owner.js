// The owner's page: joins each card to its view of the API.

import { showCuts } from "./cuts.js";
import { DayCard } from "./day.js";
import { showEvents } from "./events.js";
import { Feed } from "./feed.js";
import { showFlow } from "./flow.js";
import { HistoryCard } from "./history.js";
import { PlanChart } from "./plan-chart.js";
import { showPlan } from "./plan.js";
import { showSavings } from "./savings.js";
import { showStatus, showUnreachable } from "./status.js";

const LIVE_MS = 2000;

const page = document.body.dataset;
const site = { currency: page.currency, minSocPct: Number(page.minSocPct), plotly: page.plotly };
const card = (id) => document.getElementById(id);

let live = null;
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

function showAllOfPlan(view) {
  showCuts(card("alarms"), card("cuts"), view);
  showPlan(card("plan"), view);
  planChart.show(view);
}

const feeds = {
  savings: cardFeed("savings", (view) => showSavings(card("savings"), view, site, live.now)),
  day: cardFeed("day", (view) => day.show(view)),
  // Faster than the rest, because the plan carries the outage alarm.
  plan: cardFeed("plan", showAllOfPlan, () => 2 * LIVE_MS),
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
    const changed = view.status !== live?.status;
    live = view;
    showStatus(view);
    showFlow(card("flow"), view);
    if (changed) for (const feed of Object.values(feeds)) feed.load();
  },
  fail(status) {
    if (status === 401) location.reload(); // the login has ended, and its form comes in our place
    showUnreachable(status);
    showFlow(card("flow"), { headline: "No connection", flow: null });
  },
}).load();

// A phone that wakes an hour later must not show the old flow until the first reply comes.
document.addEventListener("visibilitychange", () => {
  if (document.hidden) showFlow(card("flow"), { headline: "Loading…", flow: null });
});
