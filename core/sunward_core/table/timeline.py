"""When each row of a table is, from whichever columns say so."""

from collections.abc import Sequence
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Bools, Ints
from sunward_core.clock import DAY_S
from sunward_core.errors import naming
from sunward_core.i18n import mark, tr
from sunward_core.table.column import SEPARATOR, Column
from sunward_core.table.dates import Stamps, is_clock, is_date, range_start, split_stamp
from sunward_core.table.fields import Field, listed, named_column
from sunward_core.table.numbers import parse_number
from sunward_core.table.units import words
from sunward_core.table.zones import header_zone, offsets

TIME = Field("time", aliases=("timestamp", "datetime", "time utc"))
DATE = Field("date")
_TIME_WORDS = frozenset(
    [
        *("time", "timestamp", "datetime", "date", "ts", "unix", "epoch", "utc", "start", "from"),
        *("period", "interval", "час", "дата", "початок", "время", "datum", "zeit", "data"),
    ]
)
_END_WORDS = frozenset(["end", "ending", "to", "until", "stop", "кінець", "до", "bis", "ende"])
_PARTS = {
    "year": ("year", "yr", "рік"),
    "month": ("month", "mo", "місяць"),
    "day": ("day", "dy", "день"),
    "hour": ("hour", "hr", "година", "год", "time", "час"),
    "minute": ("minute", "min", "хвилина"),
}


class Timeline(NamedTuple):
    times_s: Ints
    skipped: Bools  # in an hour that the clocks skip
    clock_s: Ints  # the time of day as written
    marks_end: bool  # by its header
    column: Column
    zone: tzinfo | None  # that was applied; None if the cells have offsets


def read_timeline(columns: Sequence[Column], zone: tzinfo) -> Timeline:
    def contents(rows: Ints) -> list[tuple[str, ...]]:
        return list(zip(*(column.parts([rows])[0].text() for column in columns), strict=True))

    column, clock = _time_columns(columns)
    if clock is None:
        stamps = column.stamps()
    else:
        if header_zone(f"{clock.header} {clock.below}"):
            zone = clock.zone(zone)
        stamps = _joined(column, clock, _part(columns, "minute"), column.zone(zone))
    times_s, skipped = column.unix_times(stamps, zone, contents)
    marks_end = _says_end(column) if clock is None else _says_end(clock) and is_clock(clock.first())
    applied = column.zone(zone) if np.isnan(stamps.offset_s).any() else None
    return Timeline(times_s, skipped, stamps.clock_s, marks_end, column, applied)


def _time_columns(columns: Sequence[Column]) -> tuple[Column, Column | None]:
    """Find the column of dates, and the column of times of day if that is separate."""
    time, date = _given(TIME, columns), _given(DATE, columns)
    if time and date:
        return date, time
    clock = time if time and _is_time_of_day(time) else None
    date = date or (None if clock else time) or _dated(columns) or _from_parts(columns)
    if date is None:
        raise columns[0].origin.error(
            tr(
                "no column holds dates and times, among {headers}. Name it with {option}, and "
                "write times like 2024-03-31 14:30.",
                headers=listed([c.header for c in columns]),
                option="--column time=HEADER",
            )
        )
    if clock is None and not _has_clock(date):
        clocks = [column for column in columns if is_clock(column.first())]
        hour = _part(columns, "hour")
        clock = min(clocks, key=_rank, default=hour if hour and _is_time_of_day(hour) else None)
    return date, clock


def _given(field: Field, columns: Sequence[Column]) -> Column | None:
    origin = columns[0].origin
    given = field.given(origin.options.columns)
    with naming(origin.path):
        return columns[named_column(given[1], [c.header for c in columns])] if given else None


def _says_end(column: Column) -> bool:
    return not _END_WORDS.isdisjoint(words(column.header))


def _rank(column: Column) -> tuple[bool, ...]:
    """Rank a column first if it is a start, has a usual name, and has a clear zone."""
    parts = split_stamp(column.first()) or ("", "")
    has_offset = any(sign in parts[1] for sign in "Z+-") or header_zone(column.header) is UTC
    return _says_end(column), _TIME_WORDS.isdisjoint(words(column.header)), not has_offset


def _dated(columns: Sequence[Column]) -> Column | None:
    found = [column for column in columns if is_date(column.first())]
    if timed := [column for column in found if _has_clock(column)]:
        return min(timed, key=_rank)
    named = [c for c in columns if not _TIME_WORDS.isdisjoint(words(c.header)) or not c.header]
    # Serial days and Unix times; failing those, a named column, to have its fault pointed out.
    counts = [c for c in named if (n := parse_number(c.first())) and n.value > 29_000]
    mistyped = [c for c in named if c.header and not _is_time_of_day(c)]
    return min(found or counts or mistyped, key=_rank, default=None)


def _has_clock(column: Column) -> bool:
    """Tell whether the time of day varies. Spreadsheets add 00:00 to a date, or drop it."""
    cells = set(column.packed[:20_000].split(SEPARATOR)[:-1] or [column.packed])
    if not is_date(column.first()):
        numbers = filter(None, map(parse_number, cells))
        return any(number.value % 1 or number.value > 1e8 for number in numbers)
    return any(parts[1].strip("0:") for parts in map(split_stamp, cells) if parts)


def _is_time_of_day(column: Column) -> bool:
    number = parse_number(column.first())
    return is_clock(column.first()) or (number is not None and 0 <= number.value <= 25)


def _part(columns: Sequence[Column], part: str) -> Column | None:
    found = [c for name in _PARTS[part] for c in columns if c.heading.name - {"ending"} == {name}]
    return found[0] if found else None


def _from_parts(columns: Sequence[Column]) -> Column | None:
    year, month, day = (_part(columns, part) for part in ("year", "month", "day"))
    if not (year and month and day):
        return None
    rows = zip(year.text(), month.text(), day.text(), strict=True)
    return year.with_cells(["-".join(row) for row in rows])


def _joined(date: Column, clock: Column, minute: Column | None, zone: tzinfo) -> Stamps:
    # A date in merged cells stands only in its first row.
    dates: list[str] = []
    for cell in date.text():
        dates.append(cell or "".join(dates[-1:]))
    days = date.with_cells(dates).stamps(timed=True)
    if is_clock(clock.first()):
        cells = [range_start(cell) for cell in clock.text()]
        if wrong := [cell for cell in dict.fromkeys(cells) if not is_clock(cell)]:
            raise clock.cell_error(
                cells.index(wrong[0]), mark("{cell} is not a time of day. Write it like 14:30.")
            )
        times = clock.with_cells([f"2000-01-01 {cell}" for cell in cells]).stamps()
        return times._replace(days=days.days)
    hours = clock.numbers()
    if np.nanmax(hours) <= 1 and (hours % 1 > 0).any():  # Excel's share of a day
        hours = hours * 24
    elif minute:
        hours = hours + minute.numbers() / 60
    wrong_hours = ~((hours >= 0) & (hours <= 25))
    if wrong_hours.any():
        raise clock.cell_error(
            wrong_hours.argmax(), mark("{cell} is not an hour of the day. Write it like 14:30.")
        )
    stamps = days._replace(clock_s=np.rint(hours * 3600).astype(np.int64))
    if hours.min() >= 1 and hours.max() >= 23 and not (hours % 1).any():
        return _numbered_hours(stamps, zone, clock)
    return stamps


def _numbered_hours(stamps: Stamps, zone: tzinfo, clock: Column) -> Stamps:
    """Markets count a day's hours from 1, up to 23 or 25 when the clocks change."""
    days, index = np.unique(stamps.days, return_inverse=True)
    last_s = np.zeros(days.size, np.int64)
    np.maximum.at(last_s, index, stamps.clock_s)
    morning_s, night_s = offsets(days * DAY_S, zone)[0], offsets((days + 1) * DAY_S, zone)[0]
    if clock.origin.options.stamps or (last_s.max() < DAY_S and (night_s <= morning_s).any()):
        return stamps
    clock.origin.notes.append(
        tr("Hour 1 in column {column} was read as 00:00 to 01:00.", column=clock.label)
    )
    stamps = stamps._replace(clock_s=stamps.clock_s - 3600)
    changes = morning_s != night_s
    if (last_s == DAY_S + morning_s - night_s)[changes].all():
        return stamps._replace(offset_s=morning_s[index].astype(float))
    return stamps
