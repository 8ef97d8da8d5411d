"""Stretches of time in which one thing is wrong with one channel."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_core.arrays import Bools

_PATIENCE_DAYS = 10


@dataclass(frozen=True)
class Span:
    """Places count a record's slots, day after day."""

    row: int
    kind: Kind
    first: int
    end: int | None  # None while it lasts
    found: int
    since: int | None = None  # where this kind began, if the trouble began as another
    remark: str = ""
    figures: dict[str, float] = field(default_factory=dict)

    def overlaps(self, other: "Span", slack: int = 0) -> bool:
        return all(
            a.end is None or b.first < a.end + slack for a, b in ((self, other), (other, self))
        )


def episodes(
    bad: Bools, good: Bools, needed: int, to_end: int = 2
) -> Iterator[tuple[int, int, int | None]]:
    """The first day, the day of proof and the end of each run of `needed` bad days.

    `to_end` good days in a row end it, and a day that is neither does not count.
    """
    if not bad.any():
        return
    first, found, last, score, clean = 0, None, 0, 0, 0
    for day in np.flatnonzero(bad | good).tolist():
        if bad[day]:
            if found is None and (score == 0 or day - last > _PATIENCE_DAYS):
                first, score = day, 0
            score += 1
            found = day if found is None and score >= needed else found
            last, clean = day, 0
            continue
        clean += 1
        if found is None:
            score = 0
        elif clean >= to_end:
            yield first, found, last + 1 + int(good[last + 1 :].argmax())
            found, score = None, 0
    if found is not None:
        yield first, found, None


def day_span(row: int, kind: Kind, episode: tuple[int, int, int | None], slots: int) -> Span:
    first, found, end = episode
    return Span(row, kind, first * slots, end and end * slots, (found + 1) * slots - 1)
