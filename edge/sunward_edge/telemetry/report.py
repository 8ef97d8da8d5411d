"""This module gives the daily report: what the load used, what the grid gave, and k_E."""

from datetime import date, datetime

import msgspec

from sunward_core.clock import INTERVAL_S, day_bounds, from_unix, local_date, to_unix
from sunward_core.i18n import mark, tr
from sunward_core.records import Event, Row
from sunward_core.settings import SiteSettings

_FIELDS = ("load_wh", "import_wh", "baseline_cost", "cost")
# By the sign of the saving, and by whether k_E is known.
_TEXTS = {
    ("saved", False): mark(
        "{day:numeric_date}: the load used {load_kwh:.1f} kWh, the grid gave {grid_kwh:.1f} kWh, "
        "and {amount:.2f} {currency:currency} was saved."
    ),
    ("saved", True): mark(
        "{day:numeric_date}: the load used {load_kwh:.1f} kWh, the grid gave {grid_kwh:.1f} kWh, "
        "and {amount:.2f} {currency:currency} was saved (k_E {k_e:.2f})."
    ),
    ("lost", False): mark(
        "{day:numeric_date}: the load used {load_kwh:.1f} kWh, the grid gave {grid_kwh:.1f} kWh, "
        "and {amount:.2f} {currency:currency} was lost."
    ),
    ("lost", True): mark(
        "{day:numeric_date}: the load used {load_kwh:.1f} kWh, the grid gave {grid_kwh:.1f} kWh, "
        "and {amount:.2f} {currency:currency} was lost (k_E {k_e:.2f})."
    ),
}


class DayTotals(msgspec.Struct):
    day: date | None = None
    sums: dict[str, float] = {}
    covered_s: float = 0.0

    def add(self, interval: Row, site: SiteSettings) -> Event | None:
        """Take in a plant interval. The first of a day gives the day before's report."""
        day = local_date(from_unix(interval.time_s), site.zone)
        report = (
            self._report(self.day, site) if self.day and self.day != day and self.sums else None
        )
        if day != self.day:
            self.day, self.sums, self.covered_s = day, {}, 0.0
        if all(name in interval.values for name in _FIELDS):
            for name in _FIELDS:
                self.sums[name] = self.sums.get(name, 0.0) + interval.values[name]
            self.covered_s += INTERVAL_S * interval.values.get("coverage", 1.0)
        return report

    def of_day(self, now: datetime, site: SiteSettings) -> dict[str, float]:
        return dict(self.sums) if self.day == local_date(now, site.zone) else {}

    def _report(self, day: date, site: SiteSettings) -> Event:
        load_wh, import_wh, baseline_cost, cost = (self.sums[name] for name in _FIELDS)
        values, saved = dict(self.sums), round(baseline_cost - cost, 2)
        if cost > 0 and import_wh > 0:
            values |= {"k_e": baseline_cost / cost, "k_e1": load_wh / import_wh}
        start_s, end_s = map(to_unix, day_bounds(day, site.zone))
        if self.covered_s:
            values["coverage"] = min(1.0, self.covered_s / (end_s - start_s))
        rounded = {name: round(value, 3) for name, value in values.items()}
        template = _TEXTS["lost" if saved < 0 else "saved", "k_e" in values]
        text = tr(
            template,
            day=day,
            load_kwh=load_wh / 1000,
            grid_kwh=import_wh / 1000,
            amount=abs(saved),
            currency=site.tariff.currency,
            k_e=values.get("k_e"),
        )
        return Event(end_s, "daily_report", text, values=rounded)
