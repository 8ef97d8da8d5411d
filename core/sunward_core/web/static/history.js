// The history card: a day by hours, a month by days, or a year by months.

import { Chart } from "./chart.js";
import { slot } from "./dom.js";
import * as format from "./format.js";
import { tr, trIn } from "./i18n.js";
import { caption, OVER_AXIS, panels } from "./panels.js";
import { Pager, showTotals } from "./period.js";
import { colour } from "./theme.js";

// `shared` is how much of an ISO date all days of one period have in common.
const PERIODS = {
  day: { shared: 10, title: format.day, tick: format.clock, tickPx: 60, bucket: (iso) => tr("The hour from {time}", { time: format.clock(iso) }) },
  month: { shared: 7, title: format.month, tick: format.dayOfMonth, tickPx: 22, bucket: format.weekdayDate },
  year: { shared: 4, title: format.year, tick: format.shortMonth, tickPx: 36, bucket: format.month },
};

function figure({ period, buckets, totals }, hasPv, widthPx) {
  const x = buckets.map((_, i) => i);
  const values = (field) => buckets.map((bucket) => bucket.totals[field]);
  const bars = (field, color) => ({ type: "bar", name: field, x, y: values(field), marker: { color, line: { width: 0 } } });
  const savedColours = values("saved").map((sum) => colour(sum < 0 ? "peak" : "battery"));
  const data = [
    ...(hasPv ? [bars("pv_kwh", colour("sun"))] : []),
    bars("load_kwh", colour("home")),
    bars("import_kwh", colour("grid")),
    { ...bars("saved", savedColours), yaxis: "y2", width: 0.56, offset: -0.28 },
  ];
  const every = Math.ceil((PERIODS[period].tickPx * x.length) / widthPx);
  const tickvals = x.filter((i) => i % every === 0);
  const ticktext = tickvals.map((i) => PERIODS[period].tick(buckets[i].start));
  const scale = (used) => (used ? { tickformat: "", exponentformat: "SI" } : { range: [0, 1], showticklabels: false });
  const layout = {
    ...panels({ range: [-0.5, x.length - 0.5], tickvals, ticktext }, scale(totals.load_kwh || totals.pv_kwh), scale(totals.saved)),
    bargap: 0.24,
    barcornerradius: 3,
    annotations: [caption(tr("kWh"), 1, OVER_AXIS), caption(trIn("money", "Saved"), 0.27, { xshift: 4 })],
  };
  return { data, layout };
}

function describe({ start, totals }, period, { currency, hasPv }) {
  const rows = [
    ...(hasPv ? [["sun", tr("Solar"), format.energy(totals.pv_kwh)]] : []),
    ["home", tr("Home"), format.energy(totals.load_kwh)],
    ["grid", tr("From the grid"), format.energy(totals.import_kwh, totals.grid_derived)],
    ["battery", trIn("money", "Saved"), format.money(totals.saved, currency)],
    ["plain", tr("Paid"), format.money(totals.cost, currency)],
  ];
  if (totals.coverage < 0.95 && totals.coverage > 0) {
    rows.push(["plain", tr("Readings cover"), format.percent(100 * totals.coverage)]);
  }
  return [PERIODS[period].bucket(start), rows];
}

/** In a year, that is the last day of the last month that has readings. */
function lastDayWithReadings({ period, date, next, buckets }) {
  const last = buckets.findLastIndex((bucket) => bucket.totals.coverage > 0);
  if (period === "day" || last < 0) return date;
  const following = buckets[last + 1]?.start ?? next;
  return following ? format.dateBefore(following) : date;
}

export class HistoryCard {
  #query = { period: "month", date: null };
  #landing = null; // the date to go to when the period changes

  constructor(root, site, load) {
    Object.assign(this, { root, site });
    const go = (change) => load(Object.assign(this.#query, change));
    this.chart = new Chart(root.querySelector(".chart"), site.plotly);
    this.pager = new Pager(root, (date) => go({ date }));
    for (const button of root.querySelectorAll("[data-period]")) {
      button.addEventListener("click", () => go({ period: button.dataset.period, date: this.#landing }));
    }
  }

  show(view) {
    const { root, site } = this;
    const { shared, title } = PERIODS[view.period];
    const includesToday = view.date.slice(0, shared) === view.today.slice(0, shared);
    if (includesToday) this.#query.date = null; // from here on, follow the site's clock
    this.#landing = includesToday ? null : lastDayWithReadings(view);
    for (const button of root.querySelectorAll("[data-period]")) {
      button.setAttribute("aria-pressed", button.dataset.period === view.period);
    }
    this.pager.show(view, title(view.date, view.today), includesToday);
    showTotals(root, view.totals, site);
    const range = { start: `${view.date}T00:00`, ...(view.next && { end: `${view.next}T00:00` }) };
    slot(root, "export-link").search = new URLSearchParams(range);
    slot(root, "empty").hidden = view.totals.coverage > 0;
    this.chart.show({
      columns: view.buckets.length,
      first: Math.max(0, view.buckets.findLastIndex((bucket) => bucket.totals.coverage > 0)),
      figure: (widthPx) => figure(view, site.hasPv, widthPx),
      describe: (index) => describe(view.buckets[index], view.period, site),
    });
  }
}
