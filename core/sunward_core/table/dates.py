"""Read dates and times of day as they are written, before any time zone is applied.

A date such as 03/04/24 has up to three readings, so the whole column is read in each order, and an
order that makes any date impossible is dropped. If exactly one of the rest puts the dates close
together, it is taken, with a note. Otherwise day first and month first must agree, or the user is
asked.
"""

import math
import re
from datetime import date
from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S
from sunward_core.i18n import mark, tr
from sunward_core.table.cells import LONGEST_VALUE, CellError, quoted

_EPOCH = date(1970, 1, 1).toordinal()
_YEARS = range(1900, 2200)
_EXCEL_EPOCH_DAYS = 25_569
_MONTHS = {
    name: number % 12 + 1
    for number, name in enumerate(
        re.findall(
            r"\w+",
            "jan feb mar apr may jun jul aug sep oct nov dec "
            "січ лют бер кві тра чер лип сер вер жов лис гру",
        )
    )
}
_MONTH = rf"(?:{'|'.join(_MONTHS)})[^\W\d_]{{0,7}}\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}|пн|вт|ср|чт|пт|сб|нд)\.?,? "
_DATE = (
    r"\d{4}[-./]\d\d?[-./]\d\d?|\d\d?(?:[-/]|\. ?)\d\d?(?:[-/]|\. ?)(?:\d{4}|\d\d)(?!\d)"
    rf"|\d\d?\.?[- /]?{_MONTH}[- /,]*(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}|(?:19|20)\d{{6}}"
)
_STAMP = re.compile(rf"(?:{_WEEKDAY})?({_DATE})(?: ?р\.)?(?:[t_:,]|\s)*(.*)", re.IGNORECASE)
_OFFSETS_H = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_CLOCK = re.compile(
    r"(?P<h>\d\d?)(?:[:.h]?(?P<m>[0-5]\d)(?:[:.]?(?P<s>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
    rf"\s*(?P<zone>{'|'.join(_OFFSETS_H)})?"
    r"\s*(?:(?P<sign>[-+−])(?P<zone_h>[01]?\d)(?::?(?P<zone_m>[0-5]\d))?)?(?:\[[\w/+-]+\])?",
    re.IGNORECASE,
)
# The end of a range, as in "00:00 - 00:15". After a date, "-01:00" without spaces is an offset.
_RANGE_END = re.compile(r"(?:\s+-\s+|\s*[–—]\s*)\d.*")
_CLOCK_RANGE = re.compile(r"(\d\d?:\d\d)\s*[-–—]\s*\d\d?:\d\d")
_ORDERS = {"dmy": mark("day first"), "mdy": mark("month first"), "ymd": mark("year first")}


class Stamps(NamedTuple):
    days: Ints  # since 1970
    clock_s: Ints  # since that day's midnight; 24:00 is a whole day
    offset_s: Floats  # NaN where the cell gives none


def split_stamp(cell: str) -> tuple[str, str] | None:
    """Split a cell into its date and the rest, if it starts with a date."""
    found = _STAMP.fullmatch(cell.strip()) if len(cell) <= LONGEST_VALUE else None
    return (found[1], found[2]) if found else None


def is_date(cell: str) -> bool:
    """Digits alone may be a date, but only a header can say so."""
    parts = split_stamp(cell)
    if parts is None or (parts[0].isdigit() and cell.strip()[8:9] not in (":", "T", " ", "_")):
        return False
    return not parts[1] or parts[1][0].isdigit()


def is_clock(cell: str) -> bool:
    return ":" in cell and len(cell) <= LONGEST_VALUE and _clock(range_start(cell)) is not None


def range_start(cell: str) -> str:
    found = _CLOCK_RANGE.fullmatch(cell.strip())
    return found[1] if found else cell.strip()


def header_order(header: str) -> str | None:
    """Read the order of day and month from a header such as "Date (MM/DD/YYYY)"."""
    found = re.search(r"(dd\Wmm|дд\Wмм)\W|mm\Wdd\Wyy", header, re.IGNORECASE)
    return None if found is None else "dmy" if found[1] else "mdy"


def parse_stamps(cells: list[str], order: str | None, timed: bool, notes: list[str]) -> Stamps:
    """`timed` says that the times of day are in another column."""
    # Each distinct date and time of day is parsed once.
    dates: dict[str, int] = {}
    clocks: dict[str, int] = {}
    date_at, clock_at = [], []
    lead, date_index = "", 0  # the last row's date, and what led from it to its time of day
    for row, cell in enumerate(cells):
        clock_index = clocks.get(cell[len(lead) :]) if lead and cell.startswith(lead) else None
        if clock_index is None:
            parts = split_stamp(cell)
            if parts is None:
                raise _not_a_time(row)
            date_index = dates.setdefault(parts[0], len(dates))
            clock_index = clocks.setdefault(parts[1], len(clocks))
            lead = cell.rstrip().removesuffix(parts[1]) if parts[1] else ""
        date_at.append(date_index)
        clock_at.append(clock_index)
    times = [_clock(text) if text else (0, math.nan) for text in clocks]
    if None in times:
        raise _not_a_time(clock_at.index(times.index(None)))
    try:
        days = _days(list(dates), order, timed or len(clocks) > 1, notes)
    except CellError as error:
        raise CellError(date_at.index(error.row), error.template, **error.params) from None
    clock_s, offset_s = np.array(times, float)[clock_at].T
    return Stamps(np.array(days)[date_at], clock_s.astype(np.int64), offset_s)


def number_stamps(values: Floats) -> Stamps:
    """Read Excel's serial days, or Unix time in any unit from seconds to nanoseconds."""
    typical = np.nanmedian(values) if not np.isnan(values).all() else 0
    if typical < 1e5:
        times_s, offset_s = (values - _EXCEL_EPOCH_DAYS) * DAY_S, math.nan
    else:
        times_s, offset_s = values / 1000.0 ** ((math.log10(typical) - 7) // 3), 0.0
    wrong = ~((times_s > 3e8) & (times_s < 4e9))  # 1979 to 2096: smaller numbers count rows
    if wrong.any():
        raise _not_a_time(int(wrong.argmax()))
    days, clock_s = np.divmod(np.rint(times_s).astype(np.int64), DAY_S)
    return Stamps(days, clock_s, np.full(values.size, offset_s))


def _not_a_time(row: int) -> CellError:
    return CellError(
        row,
        mark("{cell} is not a date and time. Write it like 2024-03-31 14:30, or remove the row."),
    )


def _clock(text: str) -> tuple[int, float] | None:
    found = _CLOCK.fullmatch(_RANGE_END.sub("", text))
    if not found:
        return None
    hour = int(found["h"])
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found["half"] in "pP" else 0)
    seconds = float((found["s"] or "0").replace(",", "."))
    clock_s = hour * 3600 + int(found["m"] or 0) * 60 + round(seconds)
    offset_s = _OFFSETS_H[found["zone"].lower()] * 3600.0 if found["zone"] else math.nan
    if found["sign"]:
        offset_s = int(found["zone_h"]) * 3600.0 + int(found["zone_m"] or 0) * 60
        offset_s *= 1 if found["sign"] == "+" else -1
    return (clock_s, offset_s) if clock_s <= DAY_S else None


def _days(texts: list[str], given: str | None, within_days: bool, notes: list[str]) -> list[int]:
    """Give each date's day since 1970, in the one order that makes sense."""
    readings = {order: [_day(text, order) for text in texts] for order in _ORDERS}
    if given:
        readings = {given: readings[given]}
    elif all("." in text for text in texts):
        del readings["mdy"]  # no country writes the month first with dots
    valid = {order: [day for day in days if day is not None] for order, days in readings.items()}
    whole = {order: days for order, days in valid.items() if len(days) == len(texts)}
    if not whole:
        likeliest = max(valid, key=lambda order: len(valid[order]))
        raise CellError(
            readings[likeliest].index(None),
            mark(
                "{cell} is not a date if it is read {order}, like the others. Correct it, or "
                "give another {option}."
            ),
            order=tr(_ORDERS[likeliest]),
            option="--date-order",
        )
    usual = [days for order, days in whole.items() if order != "ymd"] or [whole["ymd"]]
    is_clear = usual[0] == usual[-1]
    # Twelve dates or fewer with no times of day may as well be the first of each month.
    close = [order for order, days in whole.items() if max(days) - min(days) < 4 * len(days)]
    if len(close) == 1 and (within_days or len(texts) > 12):
        if not is_clear or whole[close[0]] != usual[0]:
            notes.append(
                tr(
                    "Dates such as {example} were read {order}, as only then do the days "
                    "follow each other. If that is wrong, give {option}.",
                    example=quoted(texts[-1]),
                    order=tr(_ORDERS[close[0]]),
                    option="--date-order",
                )
            )
        return whole[close[0]]
    if is_clear:
        return usual[0]
    raise CellError(
        next(row for row, pair in enumerate(zip(*usual, strict=True)) if pair[0] != pair[1]),
        mark("{cell} can have the day or the month first. Give {option} or {other_option}."),
        option="--date-order dmy",
        other_option="--date-order mdy",
    )


def _day(text: str, order: str) -> int | None:
    parts = re.findall(r"\d+", text)
    if name := re.search(r"[^\W\d_]{3}", text):
        day, month, year = parts[0], str(_MONTHS.get(name[0].lower(), 0)), parts[1]
    elif len(parts) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(parts[0]) == 4:
        year, month, day = parts
    elif order == "ymd" and len(parts[2]) == 4:
        return None
    else:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
    century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
    try:
        found = date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    return found.toordinal() - _EPOCH if found.year in _YEARS else None
