"""A table of a site's past is turned into the intervals that its agent would have sent."""

import re
from dataclasses import replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from sunward_cloud.ingest.checks import RESERVED_FIELDS
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import INTERVAL_S
from sunward_core.records import FIELD_PATTERN, PLANT, Row
from sunward_core.table import Field, Table, TimeSeries, time_series
from sunward_core.table.fields import LOAD_NAMES, PV_NAMES
from sunward_core.table.steps import grid, grid_means
from sunward_core.tariff import Tariff

_KW = (0.05, 40)
_FLOWS = [
    Field("pv", "kW", PV_NAMES, False, _KW),
    Field("load", "kW", LOAD_NAMES, False, _KW),
    Field("grid", "kW", ("net", "meter", "мережа"), False, _KW),
    Field("import", "kW", ("grid import", "bought", "імпорт"), False, _KW),
    Field("export", "kW", ("grid export", "sold", "feed-in", "експорт"), False, _KW),
    Field("battery", "kW", ("акумулятор", "батарея"), False, _KW),
    Field("charge", "kW", ("battery charge", "заряд"), False, _KW),
    Field("discharge", "kW", ("battery discharge", "розряд"), False, _KW),
    Field("soc", "%", ("state of charge", "battery soc"), False, (0, 101)),
]
_EXPORTED = {"coverage", "baseline_cost"}
_SIGNED = {"grid": ("import", "export"), "battery": ("discharge", "charge")}


class History(NamedTuple):
    rows: list[Row]
    notes: list[str]


def history(table: Table, device: str, zone: tzinfo, tariff: Tariff | None) -> History:
    """The plant's flows are found by their usual names. A table that `cloud export` wrote, and any
    other device's, is taken column by column under its own names."""
    if device != PLANT or _EXPORTED.intersection(table.headers):
        series = _as_named(table, zone)
        times_s, values = _quarter_hours(series)
    else:
        if not any(map(table.get, _FLOWS)):
            table.find(_FLOWS[0])  # raises, with the headers that there are
        series = time_series(table, _FLOWS, zone)
        times_s, means = _quarter_hours(series)
        values = _energies(means)
        values |= _money(values, times_s, tariff) if tariff else {}
    rows = (
        Row("intervals", device, time_s, {n: v for n, v in zip(values, row, strict=True) if v == v})
        for time_s, row in zip(
            times_s.tolist(), np.array([*values.values()]).T.tolist(), strict=True
        )
    )
    spread = [f"Each row was spread evenly over its {series.step_s // INTERVAL_S} quarter hours."]
    return History(
        [row for row in rows if row.values], series.notes + spread * (series.step_s > INTERVAL_S)
    )


def _as_named(table: Table, zone: tzinfo) -> TimeSeries:
    options = table.origin.options
    named = {header: name for name, header in options.columns.items()}
    places = {
        name: f"#{column.index + 1}"
        for column in table.columns
        if re.fullmatch(FIELD_PATTERN, name := named.get(column.header, column.header.lower()))
        and name not in (*RESERVED_FIELDS, "date", "timestamp", "datetime")
    }
    if not places:
        raise table.origin.error(
            "no column is named like string1_a. Give --column string1_a=HEADER."
        )
    # Numbered, since the reader would take string1_a and string1_v for one name in two units.
    keys = {f"column{at}": name for at, name in enumerate(places)}
    times = {name: header for name, header in options.columns.items() if name in ("time", "date")}
    table.origin.options = replace(options, columns=times | {k: places[n] for k, n in keys.items()})
    series = time_series(table, [Field(key, required=False) for key in keys], zone)
    values = {keys[key]: column for key, column in series.values.items()}
    for name in (name for name in values if name.endswith("_wh")):
        values[name] = values[name] * INTERVAL_S / series.step_s
    return replace(series, values=values)


def _quarter_hours(series: TimeSeries) -> tuple[Ints, dict[str, Floats]]:
    starts_s, ends_s = series.times_s, series.times_s + series.step_s
    grid_s = grid(int(starts_s[0]), int(ends_s[-1]), INTERVAL_S, 0)
    return grid_s, {
        n: grid_means(starts_s, ends_s, v, grid_s, INTERVAL_S) for n, v in series.values.items()
    }


def _energies(means: dict[str, Floats]) -> dict[str, Floats]:
    soc = {"soc_pct": means.pop("soc")} if "soc" in means else {}
    for signed, (plus, minus) in _SIGNED.items():
        if (kw := means.pop(signed, None)) is not None:
            means = {plus: kw, minus: -kw} | means
    return soc | {f"{name}_wh": (250 * kw.clip(0)).round(3) for name, kw in means.items()}


def _money(values: dict[str, Floats], times_s: Ints, tariff: Tariff) -> dict[str, Floats]:
    price, export_price = tariff.prices(times_s, INTERVAL_S)
    money = {"price": np.where(np.isfinite([*values.values()]).any(0), price, np.nan)}
    if "load_wh" in values:
        money["baseline_cost"] = values["load_wh"] * price / 1000
    if "import_wh" in values:
        money["cost"] = (
            values["import_wh"] * price - values.get("export_wh", 0) * export_price
        ) / 1000
    return money
