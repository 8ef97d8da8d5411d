"""A table's fields on an even time grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Self

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S
from sunward_core.i18n import mark, tr, tr_count
from sunward_core.table.column import Column
from sunward_core.table.fields import Field
from sunward_core.table.steps import Spacing, find_spacing, grid, grid_means
from sunward_core.table.table import Table
from sunward_core.table.timeline import Timeline, read_timeline
from sunward_core.table.zones import header_zone


@dataclass(frozen=True)
class TimeSeries:
    """Means of equal steps, by field name. NaN is a gap: nothing is interpolated."""

    start_s: int
    step_s: int
    values: dict[str, Floats]
    notes: list[str]

    @property
    def times_s(self) -> Ints:
        """Each step's start."""
        return self.start_s + self.step_s * np.arange(len(next(iter(self.values.values()))))

    def averaged(self, step_s: int) -> Self:
        """Average over longer steps, which start at whole multiples of their length."""
        starts_s, ends_s = self.times_s, self.times_s + self.step_s
        grid_s = grid(starts_s[0], ends_s[-1], step_s, 0)
        values = {
            name: grid_means(starts_s, ends_s, column, grid_s, step_s)
            for name, column in self.values.items()
        }
        return replace(self, start_s=int(grid_s[0]), step_s=step_s, values=values)


def time_series(table: Table, fields: Sequence[Field], zone: tzinfo) -> TimeSeries:
    """Read the fields at the file's own step. An optional field with no values gets no key.

    Where the step changes within the file, prices take the shortest. Measurements take the longest,
    as spreading a mean over shorter steps would tell the first of them about the last.
    """
    table.check_names(fields)
    present = [field for field in fields if _has_values(table, field)]
    timeline = read_timeline(table.columns, zone)
    rows = np.flatnonzero(~timeline.skipped)
    times_s, slots = np.unique(timeline.times_s[rows], return_inverse=True)
    if times_s.size < 2 or not present:
        raise table.origin.error(tr("a series needs values at two times or more. Give more rows."))
    spacing = _spacing(times_s, timeline)
    only_prices = all(field.target and field.target.kind == "price" for field in present)
    step_s = spacing.steps_s[0 if only_prices else -1]
    _check_span(times_s, step_s, timeline)
    grid_s = grid(spacing.starts_s[0], spacing.ends_s[-1], step_s, spacing.phase_s)

    hours = np.full(timeline.times_s.size, step_s / 3600)
    hours[rows] = (spacing.ends_s - spacing.starts_s)[slots] / 3600
    values = {}
    for field in present:
        merged = _merged(table.find(field), table.values(field, hours)[rows], rows, slots)
        values[field.name] = grid_means(spacing.starts_s, spacing.ends_s, merged, grid_s, step_s)
    notes = table.notes + _zone_doubts(table, timeline.zone)
    if skipped := int(timeline.skipped.sum()):
        notes.append(
            tr_count(
                "Dropped {count:,} row at a time that the clocks skip.",
                "Dropped {count:,} rows at times that the clocks skip.",
                skipped,
            )
        )
    if extra := rows.size - times_s.size:
        notes.append(
            tr_count("Dropped {count:,} duplicate row.", "Dropped {count:,} duplicate rows.", extra)
        )
    if len(spacing.steps_s) > 1:
        notes.append(
            tr(
                "The step changes within the file. All of it is read at {minutes:g} min.",
                minutes=step_s / 60,
            )
        )
    return TimeSeries(int(grid_s[0]), step_s, values, notes)


def _has_values(table: Table, field: Field) -> bool:
    column = table.find(field) if field.required else table.get(field)
    if column and not column.first():
        if field.required:
            raise table.origin.error(
                tr(
                    "column {column} has no values. Fill it, or choose another with {option}.",
                    column=column.label,
                    option=field.column_option,
                )
            )
        table.origin.notes.append(tr("Column {column} has no values.", column=column.label))
        return False
    return column is not None


def _zone_doubts(table: Table, applied: tzinfo | None) -> list[str]:
    """A zone in a title may be that of the rows, or only of the moment of export."""
    named = header_zone(" ".join(cell for row in table.above for cell in row))
    if table.origin.options.zone or not named or applied in (None, named):
        return []
    return [
        tr(
            "Times were read in {applied}, but the title names {named}. To choose, give {option}.",
            applied=applied,
            named=named,
            option="--timezone",
        )
    ]


def _spacing(times_s: Ints, timeline: Timeline) -> Spacing:
    origin = timeline.column.origin
    if origin.options.stamps:
        return find_spacing(times_s, origin.options.stamps == "end")
    spacing = find_spacing(times_s, marks_end=False)
    first_s, last_s = timeline.clock_s[[timeline.times_s.argmin(), timeline.times_s.argmax()]]
    ends_at_midnight = first_s in spacing.steps_s and last_s % DAY_S == 0 and first_s < DAY_S
    if timeline.marks_end or (ends_at_midnight and last_s == DAY_S):
        origin.notes.append(
            tr(
                "Times were read as the ends of their steps. If not, give {option} start.",
                option="--stamps",
            )
        )
        return find_spacing(times_s, marks_end=True)
    if ends_at_midnight:
        origin.notes.append(
            tr(
                "The rows run from one step past midnight to midnight. If each time is the "
                "end of its step, give {option} end.",
                option="--stamps",
            )
        )
    return spacing


def _check_span(times_s: Ints, step_s: int, timeline: Timeline) -> None:
    """One mistyped year would make a series of little but gaps, and of any size."""
    if (times_s[-1] - times_s[0]) / step_s > 5 * times_s.size + 40_000:
        gaps_s = np.diff(times_s)
        widest = int(gaps_s.argmax())
        stray_s = times_s[widest + (widest >= gaps_s.size / 2)]
        raise timeline.column.cell_error(
            np.argmax(timeline.times_s == stray_s),
            mark(
                "{cell} lies {days:,.0f} days from the next row, and the series is mostly "
                "gaps. Correct the date, give {option}, or split the file there."
            ),
            days=gaps_s[widest] / DAY_S,
            option="--date-order",
        )


def _merged(column: Column, values: Floats, rows: Ints, slots: Ints) -> Floats:
    """Keep one value for each distinct time. An empty cell does not contradict a full one."""
    merged = np.full(slots.max() + 1, np.nan)
    known = ~np.isnan(values)
    values, rows, slots = values[known], rows[known], slots[known]
    rule = column.origin.options.duplicates
    if rule == "last":
        values, rows, slots = values[::-1], rows[::-1], slots[::-1]
    filled, firsts, index = np.unique(slots, return_index=True, return_inverse=True)
    merged[filled] = values[firsts]
    differs = ~np.isclose(values, merged[slots], rtol=1e-9, atol=0)
    if rule == "mean":
        merged[filled] = np.bincount(index, values) / np.bincount(index)
    elif rule is None and differs.any():
        second = differs.argmax()
        raise column.cell_error(
            rows[second],
            mark(
                "{cell} contradicts line {other}, which has the same time. Remove one, or "
                "give {option} first, last or mean. If the clocks went back then, give their "
                "{other_option}."
            ),
            other=column.lines[rows[firsts[index[second]]]],
            option="--duplicates",
            other_option="--timezone",
        )
    return merged
