"""A home's measured load and PV, on an even time grid."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from sunward_core import sun
from sunward_core.arrays import Bools, Floats, Ints, runs
from sunward_core.clock import day_bounds, from_unix, local_date, to_unix
from sunward_core.errors import InputError, naming
from sunward_core.i18n import mark, sentences, tr
from sunward_core.settings import SiteSettings
from sunward_core.table import (
    EXPORT_PRICE,
    PRICE,
    Field,
    Table,
    TableOptions,
    TimeSeries,
    read_table,
    time_series,
)
from sunward_core.table.fields import LOAD_NAMES, PV_NAMES
from sunward_core.tariff import Tariff

_STEPS_S = (900, 1800, 3600)
# These limits are rules of thumb.
_OFTEN = 0.1  # if a larger share of the steps is negative, that is no noise
_DARK_SINE = -0.1  # of the sun's elevation: about 6° below the horizon
_MOST_IN_DARK = 0.03  # of the PV energy
_LEAST_PEAK, _MOST_PEAK = 0.01, 1.5  # of the rated PV power

_MISSING = (
    mark("Load is missing in {missing:,} of {steps:,} steps."),
    mark("PV is missing in {missing:,} of {steps:,} steps."),
    mark("Price is missing in {missing:,} of {steps:,} steps."),
)
_FORECAST_NAMES = (
    *("forecast", "прогноз", "прогноз генерації", "прогноз виробництва"),
    *(f"{name} {word}" for name in ("pv", *PV_NAMES) for word in ("forecast", "прогноз")),
    *("pv predicted", "pv prediction", "pv estimate", "pv expected"),
)
_GRID_NAMES = (
    *("grid", "grid available", "grid on", "grid ok", "grid up", "grid status", "grid presence"),
    *("mains", "mains present", "мережа", "наявність мережі", "є мережа", "світло"),
)


@dataclass(frozen=True)
class Series:
    """Mean values of equal steps. NaN in `pv_kw` or `load_kw` is a gap in the measurements."""

    start_s: int
    step_s: int
    pv_kw: Floats
    load_kw: Floats
    pv_forecast_kw: Floats | None = None
    grid_present: Floats | None = None
    price: Floats | None = None  # per kWh; NaN where the file has none
    export_price: Floats | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def times_s(self) -> Ints:
        return self.start_s + self.step_s * np.arange(self.pv_kw.size)

    def window(self, zone: ZoneInfo, first_day: date | None, last_day: date | None) -> range:
        """Give the steps of these local days, both included."""
        times_s = self.times_s
        covered = [local_date(from_unix(int(times_s[i])), zone) for i in (0, -1)]
        start = day_bounds(first_day or covered[0], zone)[0]
        end = day_bounds(last_day or covered[1], zone)[1]
        steps = range(*np.searchsorted(times_s, [to_unix(start), to_unix(end)]).tolist())
        if not steps:
            raise InputError(
                tr(
                    "no rows between --from and --to. Choose days from {first} to {last}.",
                    first=covered[0],
                    last=covered[1],
                )
            )
        return steps


def read_series(path: Path, site: SiteSettings, options: TableOptions | None = None) -> Series:
    fields = _fields(site)
    table = read_table(path, options, fields=fields)
    read = time_series(table, fields, site.zone)
    with naming(path):
        read = _at_backtest_step(_cleaned(read, site))
        if np.isnan(read.values["load"]).all():
            raise InputError(tr("no step has enough readings of the load. Give a longer period."))
    values = read.values
    series = Series(
        read.start_s,
        read.step_s,
        pv_kw=values["pv"],
        load_kw=values["load"],
        pv_forecast_kw=values.get("pv_forecast"),
        grid_present=values.get("grid_present"),
        price=values.get("price"),
        export_price=values.get("export_price"),
    )
    doubts = [
        *_pv_doubts(series, site),
        *_load_doubts(series, site),
        *_currency_doubts(table, site),
    ]
    return replace(series, notes=[*read.notes, *_gaps(series, site), *doubts])


def _fields(site: SiteSettings) -> list[Field]:
    """Where a header has no unit, the site's size tells W from kW. A price far above the tariff
    may be in cents as well as for a MWh, so the user is asked.
    """
    kwp = site.pv_kwp
    day_s = np.arange(0, 86_400, 3600)
    highest = float(np.abs(Tariff(site.tariff, site.zone).prices(day_s, 3600)[0]).max())
    pv_kw, price = (0.02 * kwp, 3 * kwp), (0, 10 * highest)
    sun_fields = [
        Field("pv", "kW", PV_NAMES, plausible=pv_kw),
        Field("pv_forecast", "kW", _FORECAST_NAMES, required=False, plausible=pv_kw),
    ]
    return [
        Field("load", "kW", LOAD_NAMES, plausible=(0.05, max(25, 3 * kwp))),
        *(sun_fields if site.has_pv else []),
        replace(PRICE, required=False, plausible=price),
        replace(EXPORT_PRICE, plausible=price),
        Field("grid_present", aliases=_GRID_NAMES, required=False, flag=True),
    ]


def _sun_height(times_s: Ints, step_s: int, site: SiteSettings) -> Floats:
    """Give the sine of the sun's elevation in the middle of each step."""
    return sun.direction(times_s + step_s // 2, site.site.latitude, site.site.longitude)[2]


def _cleaned(read: TimeSeries, site: SiteSettings) -> TimeSeries:
    values, notes = dict(read.values), list(read.notes)
    if not site.has_pv:
        values["pv"] = np.zeros(values["load"].size)
        notes.append(tr("The site has no [[array]], so no PV is read from the file."))
    noise_kw = max(0.05, 0.025 * site.pv_kwp)
    for name in ("load", "pv", "pv_forecast"):
        if name in values:
            values[name] = _not_negative(name, values[name], noise_kw, notes)
    is_night = _sun_height(read.times_s, read.step_s, site) < 0
    values["pv"] = np.where(is_night & np.isnan(values["pv"]), 0.0, values["pv"])
    if "grid_present" in values:
        values["grid_present"] = np.nan_to_num(values["grid_present"], nan=1.0)
    return replace(read, values=values, notes=notes)


def _not_negative(name: str, power_kw: Floats, noise_kw: float, notes: list[str]) -> Floats:
    """A sensor's offset and an inverter's own draw read as 0; anything lower is no reading."""
    below, above = power_kw < -noise_kw, power_kw > noise_kw
    if below.sum() > _OFTEN * power_kw.size and not above.any():
        notes.append(
            tr("The {name} column is negative throughout, so its sign was turned.", name=name)
        )
        return np.maximum(-power_kw, 0.0)
    # A logger's code for no reading, such as -999, is one value; net power takes many.
    if below.sum() > _OFTEN * power_kw.size and np.unique(power_kw[below]).size > 2:
        raise InputError(
            tr(
                "the {name} column is below zero in {pct:.0f}% of the steps, like a grid "
                "meter's net power. Choose another with --column {name}=HEADER.",
                name=name,
                pct=100 * below.mean(),
            )
        )
    if below.any():
        notes.append(
            tr(
                "Steps with {name} well below zero count as gaps: {steps:,}.",
                name=name,
                steps=below.sum(),
            )
        )
    return np.where(below, np.nan, np.maximum(power_kw, 0.0))


def _at_backtest_step(read: TimeSeries) -> TimeSeries:
    if read.step_s in _STEPS_S:
        return read
    if read.step_s > _STEPS_S[-1]:
        raise InputError(
            tr(
                "its rows are {hours:g} hours or more apart. A backtest needs a row for each "
                "hour or less; export the data at a shorter step.",
                hours=read.step_s / 3600,
            )
        )
    step_s = _STEPS_S[0] if read.step_s < _STEPS_S[0] else _STEPS_S[-1]
    note = tr(
        "Steps of {before:.3g} min were averaged to {after} min.",
        before=read.step_s / 60,
        after=step_s // 60,
    )
    return replace(read.averaged(step_s), notes=[*read.notes, note])


def _gaps(series: Series, site: SiteSettings) -> list[str]:
    notes: list[str] = []
    for template, values in zip(
        _MISSING, (series.load_kw, series.pv_kw, series.price), strict=True
    ):
        if values is not None and (missing := np.isnan(values)).any():
            first, length = _longest_run(missing)
            start = from_unix(int(series.times_s[first])).astimezone(site.zone)
            hours = length * series.step_s / 3600
            share = tr(template, missing=missing.sum(), steps=missing.size)
            longest = tr(
                "The longest gap is {hours:g} h from {start:numeric_date_time}.",
                hours=hours,
                start=start,
            )
            notes.append(sentences([share, longest]))
    return notes


def _longest_run(marked: Bools) -> tuple[int, int]:
    starts, ends = runs(marked)
    lengths = ends - starts
    return int(starts[lengths.argmax()]), int(lengths.max())


def _pv_doubts(series: Series, site: SiteSettings) -> list[str]:
    pv_kw = np.nan_to_num(series.pv_kw)
    notes: list[str] = []
    is_dark = _sun_height(series.times_s, series.step_s, site) < _DARK_SINE
    if pv_kw[is_dark].sum() > _MOST_IN_DARK * pv_kw.sum():
        notes.append(
            tr(
                "{pct:.0f}% of the PV energy comes while it is dark at the site. Check the "
                "site's place and zone, or give the file's --timezone.",
                pct=100 * pv_kw[is_dark].sum() / pv_kw.sum(),
            )
        )
    peak_kw = pv_kw.max()
    is_weak = peak_kw < _LEAST_PEAK * site.pv_kwp and pv_kw.size * series.step_s >= 86_400
    if peak_kw > _MOST_PEAK * site.pv_kwp or is_weak:
        notes.append(
            tr(
                "PV peaks at {kw:.4g} kW, but the site has {kwp:g} kWp. Check the site's "
                "arrays, and give --unit pv=UNIT if the header's unit is wrong.",
                kw=peak_kw,
                kwp=site.pv_kwp,
            )
        )
    return notes


def _load_doubts(series: Series, site: SiteSettings) -> list[str]:
    peak_kw = np.nan_to_num(series.load_kw).max()
    if 0.02 < peak_kw < max(100, 20 * site.pv_kwp):
        return []
    return [
        tr(
            "Load peaks at {kw:.4g} kW. If the header's unit is wrong, give --unit load=UNIT.",
            kw=peak_kw,
        )
    ]


def _currency_doubts(table: Table, site: SiteSettings) -> list[str]:
    column, currency = table.get(PRICE), site.tariff.currency
    unit = column.heading.unit if column else None
    if unit is None or unit.currency in ("", currency.upper()):
        return []
    return [
        tr(
            "The file's prices are in {own:currency}. They are shown as {currency:currency}, "
            "unconverted.",
            own=unit.currency,
            currency=currency,
        )
    ]
