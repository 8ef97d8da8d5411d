"""Field readings of one module in many positions give each position's energy and curve."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from sunward_cloud.design.orient.pairs import Positions
from sunward_core.arrays import Floats
from sunward_core.i18n import mark, tr
from sunward_core.table import Column, Field, Table
from sunward_core.table.dates import is_clock, is_date
from sunward_core.table.fields import listed
from sunward_core.weather import Plane

FILL_FACTOR = 0.72  # assumed for every module, to turn Voc and Isc into power
_POINTS = 101
_MOST_POSITIONS = 1500
_SHORT_H = 0.5  # a round of readings takes time, so spans always differ a little
_ANY = (0, 1e12)

TILT = Field("tilt", "deg", ("slope", "alpha", "α", "angle", "нахил", "кут нахилу"), True, _ANY)
AZIMUTH = Field("azimuth", "deg", ("beta", "β", "азимут"), False, _ANY)
HOUR = Field("hour", None, ("time", "time h", "hours", "t", "час", "година", "час год"), False)
POWER = Field("power", "W", ("p", "pmax", "потужність"), False, _ANY)
VOC = Field("voc", "V", ("uoc", "uxx", "open circuit voltage", "voltage", "напруга"), False, _ANY)
ISC = Field("isc", "A", ("short circuit current", "current", "струм"), False, _ANY)
ENERGY = Field("energy", "Wh", ("e", "енергія"), False, _ANY)
SEASON = Field("season", None, ("date", "day", "month", "дата", "сезон"), False)
FIELDS = [TILT, AZIMUTH, HOUR, POWER, VOC, ISC, ENERGY, SEASON]

_HEADED = re.compile(
    r"\s*(-?\d{1,3})(?:([.,:])(\d+))?(?::00)?\s*(?:h|год|°|deg)?\s*", re.IGNORECASE
)


class Readings(NamedTuple):
    """Each array has a value for each reading: a power in W or, with no hours, an energy in Wh."""

    rows: list[int]  # in the table
    tilt_deg: Floats
    azimuth_deg: Floats  # as written
    hour: Floats | None
    value: Floats


def read_positions(table: Table, azimuth_from: str) -> dict[str, Positions]:
    """Group them by season or date, or under "" if the file has none. All have the same planes."""
    table.check_names(FIELDS)
    read = _long(table) if any(map(table.get, (HOUR, POWER, VOC))) else _wide(table)
    _check(table, read, azimuth_from)
    turn = {"compass": (0, 1), "south-to-east": (180, -1), "south-to-west": (180, 1)}[azimuth_from]
    azimuth_deg = np.where(
        np.isnan(read.azimuth_deg), 180, (turn[0] + turn[1] * read.azimuth_deg) % 360
    )
    labels = column.text() if (column := table.get(SEASON)) else None
    seasons: dict[str, dict[Plane, list[int]]] = defaultdict(lambda: defaultdict(list))
    for at in np.flatnonzero(np.isfinite(read.value)).tolist():
        plane = Plane(float(read.tilt_deg[at]), float(azimuth_deg[at]))
        seasons[labels[read.rows[at]] if labels else ""][plane].append(at)
    planes = sorted(set.intersection(*map(set, seasons.values()))) if seasons else []
    if not 0 < len(planes) <= _MOST_POSITIONS:
        raise table.origin.error(
            tr(
                "the number of positions that were read on every date is {found}. Give 1 to "
                "{most}.",
                found=len(planes),
                most=_MOST_POSITIONS,
            )
        )
    return {name: _fitted(table, read, planes, places) for name, places in seasons.items()}


def _long(table: Table) -> Readings:
    if table.get(POWER) or not table.get(VOC):
        power_w = table.values(POWER)
    else:
        power_w = FILL_FACTOR * table.values(VOC) * table.values(ISC)
    rows = list(range(power_w.size))
    return Readings(rows, table.values(TILT), _azimuths(table), _hours(table.find(HOUR)), power_w)


def _wide(table: Table) -> Readings:
    """Read a column for each time of day, or a matrix of energies with one for each azimuth."""
    headed = {c: found for c in table.columns if (found := _HEADED.fullmatch(c.header))}
    tilt_deg, azimuth_deg = table.values(TILT), _azimuths(table)
    rows = list(range(tilt_deg.size))
    if not headed:
        if table.get(ENERGY) is None:
            table.find(POWER)  # raises, with the headers that there are
        return Readings(rows, tilt_deg, azimuth_deg, None, table.values(ENERGY))
    known = {column.index for column in (*headed, *map(table.get, FIELDS)) if column}
    if left_out := [c.header for c in table.columns if c.index not in known and c.first()]:
        table.origin.notes.append(
            tr(
                "Left out {columns}. Head a column of readings with a time such as 13:30, "
                "or with an azimuth.",
                columns=listed(left_out),
            )
        )
    heads = np.repeat([_number(found) for found in headed.values()], len(rows))
    tilt_deg, azimuth_deg = (np.tile(each, len(headed)) for each in (tilt_deg, azimuth_deg))
    values = np.concatenate([column.numbers() for column in headed])
    if heads.min() > 0 and heads.max() <= 24:
        return Readings(rows * len(headed), tilt_deg, azimuth_deg, heads, values)
    return Readings(rows * len(headed), tilt_deg, heads, None, values)


def _number(found: re.Match[str]) -> float:
    whole, mark, part = found.groups("0")
    return int(whole) + int(part) / 60 if mark == ":" else float(f"{whole}.{part}")


def _azimuths(table: Table) -> Floats:
    if (column := table.get(AZIMUTH)) is None:
        return np.full(table.lines.size, np.nan)
    if np.isnan(azimuth_deg := table.values(AZIMUTH)).any():
        raise column.cell_error(
            np.isnan(azimuth_deg).argmax(), mark("{cell} is not an azimuth. Give one in every row.")
        )
    return azimuth_deg


def _hours(column: Column) -> Floats:
    if is_clock(column.first()):
        column = column.with_cells([f"2000-01-01 {cell}" for cell in column.text()])
    hours = column.stamps().clock_s / 3600 if is_date(column.first()) else column.numbers()
    hours = hours * (24 if np.nanmax(hours, initial=0) <= 1 else 1)  # Excel's share of a day
    if not (is_hour := (hours >= 0) & (hours <= 24)).all():
        raise column.cell_error(
            is_hour.argmin(), mark("{cell} is not a time of day. Write it like 7:20 or 7.3.")
        )
    return hours


def _check(table: Table, read: Readings, azimuth_from: str) -> None:
    if not (is_tilt := (read.tilt_deg >= 0) & (read.tilt_deg <= 90)).all():
        raise table.find(TILT).cell_error(
            read.rows[is_tilt.argmin()], mark("{cell} is not a tilt. Give 0 to 90.")
        )
    if (read.value < 0).any():
        line = table.lines[read.rows[(read.value < 0).argmax()]]
        raise table.origin.error(tr("line {line} has a reading below zero. Correct it.", line=line))
    if np.isnan(read.azimuth_deg).any():
        table.origin.notes.append(
            tr("The file has no azimuth, so the module was taken to face south.")
        )
    if azimuth_from == "compass" and (np.abs(read.azimuth_deg) <= 90).all():
        table.origin.notes.append(
            tr(
                "Azimuths were read by the compass, with 0 north. If they count from south, "
                "give --azimuth-from."
            )
        )


def _fitted(
    table: Table, read: Readings, planes: list[Plane], places: dict[Plane, list[int]]
) -> Positions:
    """Fit a cubic in time to each position, and integrate it over the hours that most cover."""
    if read.hour is None:
        energy_wh = np.array([read.value[places[plane]].mean() for plane in planes])
        return Positions(planes, energy_wh, np.empty(0), None)
    cubics, spans = [], []
    lines = {plane: table.lines[read.rows[places[plane][0]]] for plane in planes}
    for plane in planes:
        hour, power_w = read.hour[places[plane]], read.value[places[plane]]
        if np.unique(hour).size < 4:
            raise table.origin.error(
                tr(
                    "line {line}: that position has readings at under four times, and a cubic "
                    "needs four. Add readings, or remove the position.",
                    line=lines[plane],
                )
            )
        cubics.append(Polynomial.fit(hour, power_w, 3))
        spans.append((hour.min(), hour.max()))
    start, end = np.median(spans, 0)
    short = [
        plane
        for plane, (first, last) in zip(planes, spans, strict=True)
        if max(first - start, end - last) > _SHORT_H
    ]
    if short:
        table.origin.notes.append(
            tr(
                "Line {line}: that position was read over fewer hours than most, so its "
                "curve is extrapolated and its energy is uncertain. Such positions: {short} "
                "of {total}.",
                line=lines[short[0]],
                short=len(short),
                total=len(planes),
            )
        )
    hours = np.linspace(start, end, _POINTS)
    energy_wh = np.array([cubic.integ()(end) - cubic.integ()(start) for cubic in cubics])
    curves_w = np.array([cubic(hours) for cubic in cubics])
    # Beyond its own readings, a cubic may dive below zero.
    return Positions(planes, energy_wh.clip(0), hours, curves_w.clip(0))
