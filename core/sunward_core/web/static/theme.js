// Gives Plotly the colours of base.css, light or dark, and the page's language.

import * as format from "./format.js";
import { language, tr, trIn } from "./i18n.js";

const IS_ENGLISH = language === "en";

const style = () => getComputedStyle(document.documentElement);

/** A colour of the style sheet, such as "sun"; Plotly cannot read CSS variables. */
export function colour(name, opacity = 1) {
  const hex = style().getPropertyValue(`--${name}`).trim();
  const channels = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  return `rgba(${channels.join(",")},${opacity})`;
}

export function onThemeChange(redraw) {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
}

/** The layout, with the shared look wherever it sets nothing itself. */
export function themed(layout) {
  const font = { family: style().fontFamily, size: 12, color: colour("muted") };
  const axis = { gridcolor: colour("line", 0.8), zerolinecolor: colour("line"), automargin: true };
  // Plotly's "20k" is English.
  if (!IS_ENGLISH) Object.assign(axis, { exponentformat: "none", separatethousands: true });
  const look = {
    font,
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    colorway: ["home", "sun", "battery", "grid", "peak", "cheap", "muted"].map((n) => colour(n)),
    margin: { l: 48, r: 8, t: 32, b: 40 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hoverlabel: { bgcolor: colour("card"), font: { ...font, color: colour("ink") } },
    xaxis: { ...axis, showgrid: false },
    yaxis: axis,
  };
  return { template: { layout: look }, ...layout };
}

function datesAndNumbers() {
  const twoDigits = (count) => String(count).padStart(2, "0");
  const week = Array.from({ length: 7 }, (_, i) => `2023-01-${twoDigits(i + 1)}`); // from a Sunday
  const months = Array.from({ length: 12 }, (_, i) => `2023-${twoDigits(i + 1)}-01`);
  const parts = new Intl.NumberFormat(language).formatToParts(12_345.6);
  const separator = (type) => parts.find((part) => part.type === type).value;
  const dayMonth = trIn("short date", "{day} {short_month}", { day: "%-d", short_month: "%b" });
  return {
    days: week.map(format.weekdayName),
    shortDays: week.map(format.weekday),
    months: months.map(format.monthName),
    shortMonths: months.map(format.shortMonth),
    month: tr("{month} {year}", { month: "%b", year: "%Y" }),
    dayMonth,
    dayMonthYear: tr("{date} {year}", { date: dayMonth, year: "%Y" }),
    date: trIn("numeric date", "{year}-{mm}-{dd}", { year: "%Y", mm: "%m", dd: "%d" }),
    decimal: separator("decimal"),
    thousands: separator("group"),
  };
}

/** The keys are Plotly's own texts. */
const plotlyTexts = () => ({
  Zoom: trIn("chart", "Zoom"),
  Pan: trIn("chart", "Pan"),
  "Reset axes": tr("Reset axes"),
  "Download plot as a PNG": tr("Download plot as a PNG"),
  "Double-click to zoom back out": tr("Double-click to zoom back out"),
  "Double-click on legend to isolate one trace": tr("Double-click on legend to isolate one trace"),
  "Preparing image - this may take a few seconds": tr("Preparing image - this may take a few seconds"),
  "Image download succeeded": tr("Image download succeeded"),
  "Sorry, there was a problem downloading your image!": tr("Sorry, there was a problem downloading your image!"),
});

let isRegistered = IS_ENGLISH;

/** Gives the name of the page's locale, after registering it with Plotly if need be. */
export function localeOf(Plotly) {
  if (!isRegistered) Plotly.register({ moduleType: "locale", name: language, dictionary: plotlyTexts(), format: datesAndNumbers() });
  isRegistered = true;
  return language;
}
