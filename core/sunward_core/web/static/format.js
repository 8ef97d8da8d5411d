// Values as text. Times arrive in the site's own offset and are cut from the string, so the
// browser's clock and time zone play no part.

const DASH = "–";

const MONTHS = "January February March April May June July August September October November December".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

export function number(value, digits = 0) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString("en", options).replace(/^-(?=[0.]+$)/, "").replace("-", "−");
}

/** A formatter that shows a missing value as a dash and marks a derived one. */
const quantity = (show) => (value, derived = false) =>
  value == null ? DASH : (derived ? "≈" : "") + show(value);

export const power = quantity((w) => (Math.abs(w) < 999.5 ? `${number(w)} W` : `${number(w / 1000, 2)} kW`));
export const energy = quantity((kwh) => `${number(kwh, kwh < 1 ? 2 : kwh < 100 ? 1 : 0)} kWh`);
export const percent = quantity((pct) => `${number(pct)}%`);
export const amount = quantity((value) => number(value, Math.abs(value) < 10_000 ? 2 : 0));
export const price = quantity((value) => number(value, Math.abs(value) < 1 ? 3 : 2));

export const money = (value, currency) => (value == null ? DASH : `${amount(value)} ${currency}`.trim());

export function duration(seconds) {
  const minutes = Math.max(1, Math.round(seconds / 60));
  const parts = [[Math.floor(minutes / 60), "h"], [minutes % 60, "min"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ");
}

const midnight = (iso) => new Date(`${iso.slice(0, 10)}T00:00:00Z`);

export const clock = (iso) => iso.slice(11, 16);
export const year = (iso) => iso.slice(0, 4);
export const monthName = (iso) => MONTHS[iso.slice(5, 7) - 1];
export const month = (iso) => `${monthName(iso)} ${year(iso)}`;
export const dayOfMonth = (iso) => String(Number(iso.slice(8, 10)));
export const shortDate = (iso) => `${dayOfMonth(iso)} ${monthName(iso).slice(0, 3)}`;
export const dateBefore = (iso) => new Date(midnight(iso) - DAY_MS).toISOString().slice(0, 10);
export const weekday = (iso) => WEEKDAYS[midnight(iso).getUTCDay()];
export const weekdayDate = (iso) => `${weekday(iso)} ${shortDate(iso)}`;

/** "Today", "Yesterday" or "Mon 1 Jun", as seen from `now`. */
export function day(iso, now) {
  const near = { "-1": "Yesterday", 0: "Today", 1: "Tomorrow" }[(midnight(iso) - midnight(now)) / DAY_MS];
  return near ?? weekdayDate(iso) + (year(iso) === year(now) ? "" : ` ${year(iso)}`);
}

/** As `day`, for the middle of a sentence. */
function dayWithin(iso, now) {
  const name = day(iso, now);
  return /\d/.test(name) ? name : name.toLowerCase();
}

/** The time, with its day unless that is today. */
export function moment(iso, now) {
  const name = dayWithin(iso, now);
  return name === "today" ? clock(iso) : `${name} ${clock(iso)}`;
}

/** As `moment`, after a verb: "at 14:20", "yesterday at 14:20" or "on Mon 1 Jun at 14:20". */
export function at(iso, now) {
  const name = dayWithin(iso, now);
  return `${name === "today" ? "" : /\d/.test(name) ? `on ${name} ` : `${name} `}at ${clock(iso)}`;
}

/** "tomorrow 23:00 – 07:00". The end has its day only if it is a day or more after the start. */
export function stretch(start, end, now) {
  const long = Date.parse(end) - Date.parse(start) >= DAY_MS - HOUR_MS; // a day may have 23 hours
  return `${dayWithin(start, now)} ${clock(start)} – ${long ? moment(end, now) : clock(end)}`;
}
