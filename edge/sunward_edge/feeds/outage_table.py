"""This module reads a table of outages. Each row has a start and an end, and perhaps a date."""

import json
import re
from datetime import tzinfo

import numpy as np

from sunward_core.arrays import Ints
from sunward_core.clock import DAY_S
from sunward_core.i18n import mark
from sunward_core.outages import merged
from sunward_core.records import Outage
from sunward_core.settings.outages import group_name
from sunward_core.table import Column, Field, Table
from sunward_core.table.dates import Stamps, is_clock
from sunward_edge.feeds.schedule import unknown_group

_START = Field(
    "start",
    aliases=("from", "start time", "begin", "початок", "з", "від", "вимкнення", "відключення"),
)
_END = Field(
    "end", aliases=("to", "end time", "until", "кінець", "до", "по", "увімкнення", "включення")
)
_DATE = Field("date", aliases=("day", "дата"), required=False)
_CERTAIN = Field("certain", required=False, flag=True)
_GROUP = Field(
    "group", aliases=("subgroup", "група", "черга", "підгрупа", "підчерга"), required=False
)
_TOLD = Field("announced_at", aliases=("announced", "оголошено"), required=False)
FIELDS = (_START, _END, _DATE, _CERTAIN, _GROUP, _TOLD)
LONGEST_DAYS = 14


def is_only_a_header(body: bytes) -> bool:
    """Tell whether the table is empty, which means no outages.

    Any other single line may be an error.
    """
    text = body.decode(json.detect_encoding(body), errors="replace").strip()
    if "\ufffd" in text:
        text = body.decode("cp1251", errors="replace").strip()
    cells = re.split(r"[,;\t]", text[:1000])
    return len(text.splitlines()) == 1 and all(any(map(f.is_called, cells)) for f in (_START, _END))


def outages_in(table: Table, zone: tzinfo, group: str | None) -> list[Outage]:
    return merged(_outages_by_row(table, zone, group).values())


def announcements_in(
    table: Table, zone: tzinfo, group: str | None
) -> list[tuple[Outage, int | None]]:
    """Return each row's outage, with the time when it was announced if the table has that."""
    told_s: dict[int, int] = {}
    if column := table.get(_TOLD):
        cells = column.text()
        if given := [row for row, cell in enumerate(cells) if cell]:
            column = column.with_cells([cell or cells[given[0]] for cell in cells])
            times_s = _unix_s(column, column.stamps(), zone)
            told_s = {row: int(times_s[row]) for row in given}
    return [
        (outage, told_s.get(row)) for row, outage in _outages_by_row(table, zone, group).items()
    ]


def _outages_by_row(table: Table, zone: tzinfo, group: str | None) -> dict[int, Outage]:
    start, end = table.find(_START), table.find(_END)
    if _is_clock(start) and not table.get(_DATE):
        raise start.cell_error(
            0, mark("{cell} has no date. Add it, or put outages that recur in outages.schedule.")
        )
    begins = _on_days(start, table.find(_DATE).stamps()) if _is_clock(start) else start.stamps()
    ends = _on_days(end, begins) if _is_clock(end) else end.stamps()
    if _is_clock(end):
        ends = ends._replace(days=ends.days + (ends.clock_s < begins.clock_s))
    starts_s, ends_s = _unix_s(start, begins, zone), _unix_s(end, ends, zone)
    if (empty := ends_s <= starts_s).any():
        raise end.cell_error(
            empty.argmax(), mark("{cell} is not after the start. Correct one of them.")
        )
    if (long := ends_s - starts_s > LONGEST_DAYS * DAY_S).any():
        raise end.cell_error(
            long.argmax(),
            mark("{cell} is over {days} days after the start. Correct it."),
            days=LONGEST_DAYS,
        )

    certain = table.values(_CERTAIN) != 0 if table.get(_CERTAIN) else np.ones(ends_s.size, bool)
    return {
        row: Outage(int(starts_s[row]), int(ends_s[row]), bool(certain[row]))
        for row in _rows_of(group, table)
    }


def groups_in(table: Table) -> list[str]:
    return sorted(set(_group_of_each_row(table)) - {""})


def _group_of_each_row(table: Table) -> list[str]:
    column = table.get(_GROUP)
    return [group_name(cell) for cell in column.text()] if column else [""] * table.lines.size


def _rows_of(group: str | None, table: Table) -> list[int]:
    """A row that names no group is for all. A group that has no row has no outages."""
    if group is None and len(listed := groups_in(table)) > 1:
        raise unknown_group(group, listed)
    names = _group_of_each_row(table)
    return [row for row, name in enumerate(names) if group is None or name in ("", group)]


def _is_clock(column: Column) -> bool:
    return is_clock(column.first())


def _on_days(clock: Column, dates: Stamps) -> Stamps:
    cells = clock.text()
    if wrong := [row for row, cell in enumerate(cells) if not is_clock(cell)]:
        raise clock.cell_error(wrong[0], mark("{cell} is not a time of day. Write it like 14:30."))
    times = clock.with_cells([f"2000-01-01 {cell}" for cell in cells]).stamps()
    offset_s = np.where(np.isnan(times.offset_s), dates.offset_s, times.offset_s)
    return Stamps(dates.days, times.clock_s, offset_s)


def _unix_s(column: Column, stamps: Stamps, zone: tzinfo) -> Ints:
    return column.unix_times(stamps, zone, lambda rows: rows.tolist())[0]
