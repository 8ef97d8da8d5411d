"""The load in each step of the weather is typed, taken from a site file, or measured."""

from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from sunward_cloud.design.requests import LoadRequest
from sunward_cloud.store.series import SeriesStore
from sunward_core.arrays import Floats, Ints
from sunward_core.coverage import COVERAGE_FIELDS, coverage_of, mean_power_w
from sunward_core.errors import InputError
from sunward_core.i18n import tr, tr_count
from sunward_core.records import PLANT
from sunward_core.settings import SiteSettings
from sunward_core.table import Field, Table, time_series
from sunward_core.table.fields import LOAD_NAMES
from sunward_core.weather.calendar import Calendar

LOAD = Field("load", "kW", LOAD_NAMES, plausible=(0.05, 40))
_MEASURED = timedelta(days=366)
# These three are our own choices.
_METER_OFFSET = 0.05  # of the peak; a load that is further below zero is a net meter's
_LEAST_COVERAGE = 0.9  # of an interval, for its mean load to count
_DAYS_FOR_A_YEAR = 350  # with fewer measured days, a note says that the rest were filled in


class Measured(NamedTuple):
    usual_kw: Floats  # by day of the year and local hour
    zone: tzinfo
    notes: list[str]


def measured_load(table: Table, zone: tzinfo) -> Measured:
    series, zone = time_series(table, [LOAD], zone), table.origin.options.zone or zone
    times_s, load_kw = series.times_s, series.values["load"]
    if series.step_s > 3600:  # a day's or a month's reading is spread evenly
        parts = round(series.step_s / 3600)
        times_s = (times_s[:, None] + 3600 * np.arange(parts)).ravel()
        load_kw = np.repeat(load_kw, parts)
    if np.nanmin(load_kw) < -_METER_OFFSET * np.nanmax(load_kw):
        raise table.origin.error(
            tr("the load goes below zero. Give the consumption itself, not a net meter's readings.")
        )
    return _usual(times_s, load_kw.clip(0), zone, str(table.origin.path), series.notes)


def stored_load(series: SeriesStore, site: str, zone: tzinfo, now: datetime) -> Measured:
    """Read the load of the site's last year."""
    last = series.latest(site, "intervals", PLANT, before=now)
    end = datetime.fromtimestamp(last.time_s + 1, zone) if last else now
    fields = ["load_wh", "coverage", COVERAGE_FIELDS["load_wh"]]
    rows = series.read(site, "intervals", PLANT, end - _MEASURED, end, fields)
    # In an outage the load is held down, but it is what the site got by on.
    rows = [
        r
        for r in rows
        if "load_wh" in r.values and coverage_of(r.values, "load_wh") > _LEAST_COVERAGE
    ]
    load_kw = np.array([mean_power_w(row.values, "load_wh") for row in rows], float) / 1000
    return _usual(np.array([row.time_s for row in rows], np.int64), load_kw, zone, site, [])


def load_kw(
    request: LoadRequest, calendar: Calendar, measured: Measured | None, site: SiteSettings | None
) -> Floats:
    """`load_kwh_day` scales whichever shape there is."""
    if measured:
        shape = measured.usual_kw[calendar.day_of_year, calendar.hour]
    elif request.load_profile or not site:
        shape = np.array(request.load_profile or [1.0] * 24)[calendar.hour]
    else:
        shape = np.array(site.load.profile_w)[calendar.hour] / 1000
    if request.load_kwh_day is None and not (measured or (site and not request.load_profile)):
        raise InputError(tr("No load. Give --load-kwh-day, a table with --load, or --site."))
    if request.load_kwh_day and shape.any():
        shape = shape * request.load_kwh_day / 24 / shape.mean()
    load: Floats = shape * np.array(request.load_months or [1.0] * 12)[calendar.month - 1]
    if not load.max() > 1e-6:
        raise InputError(tr("The load is zero throughout. Give one above zero."))
    return load


def _usual(times_s: Ints, load: Floats, zone: tzinfo, name: str, notes: list[str]) -> Measured:
    calendar = Calendar(times_s, zone) if times_s.size else None
    if calendar is None or np.isnan(usual_kw := calendar.usual_year(load)).any():
        raise InputError(
            tr(
                "{name}: its load has not been measured for a whole day. Give a longer record.",
                name=name,
            )
        )
    days = np.unique(calendar.day_of_year[np.isfinite(load)]).size
    if days < _DAYS_FOR_A_YEAR:
        note = tr_count(
            "The load is known on {count} day. The other days take the nearest month's load.",
            "The load is known on {count} days. The other days take the nearest month's load.",
            days,
        )
        notes = [*notes, note]
    return Measured(usual_kw, zone, notes)
