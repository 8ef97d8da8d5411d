// Words values in the page's language. Times arrive in the site's own offset and are cut from the
// string, so the browser's clock and time zone play no part.

import { currencySign, language, tr, trIn } from "./i18n.js";

const DASH = "–";

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

export function number(value, digits = 0) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const text = value.toLocaleString(language, options);
  return text.replace("-", Number(value.toFixed(digits)) === 0 ? "" : "−");
}

/** Makes a formatter that shows a missing value as a dash and marks a derived one. */
const quantity = (show) => (value, derived = false) =>
  value == null ? DASH : (derived ? "≈" : "") + show(value);

export const power = quantity((w) =>
  Math.abs(w) < 999.5 ? tr("{value} W", { value: number(w) }) : tr("{value} kW", { value: number(w / 1000, 2) }),
);
export const energy = quantity((kwh) => tr("{value} kWh", { value: number(kwh, kwh < 1 ? 2 : kwh < 100 ? 1 : 0) }));
export const percent = quantity((pct) => tr("{value}%", { value: number(pct) }));
export const amount = quantity((value) => number(value, Math.abs(value) < 10_000 ? 2 : 0));
export const price = quantity((value) => number(value, Math.abs(value) < 1 ? 3 : 2));

export const money = (value, currency) => (value == null ? DASH : `${amount(value)} ${currencySign(currency)}`.trim());
export const pricePerKwh = (value, currency) =>
  tr("{price} {currency}/kWh", { price: price(value), currency: currencySign(currency) });

export function duration(seconds) {
  const total = Math.max(1, Math.round(seconds / 60));
  const [hours, minutes] = [String(Math.floor(total / 60)), total % 60];
  if (total < 60) return tr("{minutes} min", { minutes });
  return minutes ? tr("{hours} h {minutes} min", { hours, minutes }) : tr("{hours} h", { hours });
}

const midnight = (iso) => new Date(`${iso.slice(0, 10)}T00:00:00Z`);
const daysAhead = (iso, now) => (midnight(iso) - midnight(now)) / DAY_MS;

function datePart(options) {
  const names = new Intl.DateTimeFormat(language, { ...options, timeZone: "UTC" });
  return (iso) => names.format(midnight(iso.length === 7 ? `${iso}-01` : iso));
}

export const clock = (iso) => iso.slice(11, 16);
export const year = (iso) => iso.slice(0, 4);
export const monthName = datePart({ month: "long" });
export const shortMonth = datePart({ month: "short" });
export const weekdayName = datePart({ weekday: "long" });
export const weekday = datePart({ weekday: "short" });
export const month = (iso) => tr("{month} {year}", { month: monthName(iso), year: year(iso) });
export const dayOfMonth = (iso) => String(Number(iso.slice(8, 10)));
export const shortDate = (iso) => trIn("short date", "{day} {short_month}", { day: dayOfMonth(iso), short_month: shortMonth(iso) });
export const dateBefore = (iso) => new Date(midnight(iso) - DAY_MS).toISOString().slice(0, 10);
export const weekdayDate = (iso) => tr("{weekday} {date}", { weekday: weekday(iso), date: shortDate(iso) });

const withYear = (date, iso) => tr("{date} {year}", { date, year: year(iso) });
const farDay = (iso, now) => (year(iso) === year(now) ? weekdayDate(iso) : withYear(weekdayDate(iso), iso));

export const fullDate = (iso) => withYear(shortDate(iso), iso);

/** Gives "Today", "Yesterday" or "Mon 1 Jun", as seen from `now`. */
export const day = (iso, now) =>
  [tr("Yesterday"), tr("Today"), tr("Tomorrow")][daysAhead(iso, now) + 1] ?? farDay(iso, now);

/** Gives the same as `day`, for the middle of a sentence. */
const dayWithin = (iso, now) =>
  [tr("yesterday"), tr("today"), tr("tomorrow")][daysAhead(iso, now) + 1] ?? farDay(iso, now);

/** Gives the time, with its day unless that is today. */
export const moment = (iso, now) => (daysAhead(iso, now) === 0 ? clock(iso) : `${dayWithin(iso, now)} ${clock(iso)}`);

/** Gives "at 14:20", "yesterday at 14:20" or "on Mon 1 Jun at 14:20". With no `now`, it is the last. */
export function at(iso, now) {
  const time = clock(iso);
  const near = [tr("yesterday at {time}", { time }), tr("at {time}", { time }), tr("tomorrow at {time}", { time })];
  return (now && near[daysAhead(iso, now) + 1]) || tr("on {date} at {time}", { date: farDay(iso, now ?? iso), time });
}

/** Gives "tomorrow 23:00 – 07:00". The end has its day only if it is a day or more after the start. */
export function stretch(start, end, now, nameOfDay = dayWithin) {
  const long = Date.parse(end) - Date.parse(start) >= DAY_MS - HOUR_MS; // a day may have 23 hours
  return `${nameOfDay(start, now)} ${clock(start)} – ${long ? moment(end, now) : clock(end)}`;
}
