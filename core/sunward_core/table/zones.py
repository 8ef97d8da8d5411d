"""From the wall clock to Unix time, across the hours that a clock change skips or repeats."""

import re
from collections.abc import Callable, Hashable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from sunward_core.arrays import Bools, Ints
from sunward_core.clock import DAY_S
from sunward_core.i18n import tr, tr_count

_OFFSET = r"(?P<sign>[-+−])(?P<h>[01]?\d)(?::?(?P<m>[0-5]\d))?"
_FIXED = re.compile(rf"(?:utc|gmt)? ?{_OFFSET}", re.IGNORECASE)
_IN_HEADER = re.compile(
    rf"(?<![a-z])(?:(?:utc|gmt)(?: ?{_OFFSET})?|[ce]et"
    r"|(?:africa|america|asia|australia|europe|pacific)/\w+)(?![a-z])",
    re.IGNORECASE,
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

Contents = Callable[[Ints], Sequence[Hashable]]
"""What the given rows hold, to tell a copy of a row from a second reading."""


def parse_zone(text: str) -> tzinfo | None:
    """Read an IANA name, UTC, or a fixed offset such as +02:00 or UTC+2."""
    text = text.strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if fixed := _FIXED.fullmatch(text):
        offset = timedelta(hours=int(fixed["h"]), minutes=int(fixed["m"] or 0))
        return timezone(offset if fixed["sign"] == "+" else -offset)
    for name in (text, text.title(), text.upper()):
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            continue
    return None


def header_zone(header: str) -> tzinfo | None:
    found = _IN_HEADER.search(header.replace("UTC", " UTC"))
    return parse_zone(found[0]) if found else None


def _as_written(wall_s: int) -> datetime:
    return _EPOCH + timedelta(seconds=int(wall_s))


def localize(
    wall_s: Ints, zone: tzinfo, contents: Contents, notes: list[str]
) -> tuple[Ints, Bools]:
    """Give Unix times, and which rows lie in an hour that the zone's clocks skip."""
    before_s, after_s = offsets(wall_s, zone)
    times_s = wall_s - before_s
    repeated = np.flatnonzero(before_s > after_s)
    if repeated.size:
        moves = np.sign(np.diff(wall_s))
        if moves.sum() < 0:  # newest first
            repeated = repeated[::-1]
        held = dict(zip(repeated.tolist(), contents(repeated), strict=True))
        nights = (wall_s[repeated] + DAY_S // 2) // DAY_S
        for night in np.unique(nights):
            rows = repeated[nights == night]
            later = rows[_second_pass(wall_s[rows].tolist(), [held[row] for row in rows.tolist()])]
            times_s[later] = wall_s[later] - after_s[later]
            hour = _as_written(wall_s[rows].min())
            if not later.size:
                notes.append(
                    tr(
                        "The clocks repeat the hour of {hour:numeric_date_time}, but the file has "
                        "it once. It counts as the first pass.",
                        hour=hour,
                    )
                )
            elif abs(moves.sum()) < 0.8 * np.count_nonzero(moves):
                notes.append(
                    tr(
                        "The clocks repeat the hour of {hour:numeric_date_time}. The rows are "
                        "unsorted, so its passes may be swapped.",
                        hour=hour,
                    )
                )
    skipped = before_s < after_s
    # A step may be stamped with the instant of the jump, as the old clock showed it.
    at_jump = skipped & (wall_s % 3600 == 0)
    if at_jump.any():
        skipped[at_jump] = np.isin(times_s[at_jump], times_s[~skipped])
    if skipped.any():
        standard = timezone(timedelta(seconds=int(before_s[skipped][0])))
        notes.append(
            tr_count(
                "The clocks of {zone} skip the hour of {hour:numeric_date_time}, yet the file "
                "has {count:,} row in such hours. If its clock ignores summer time, give "
                "{option} {standard}.",
                "The clocks of {zone} skip the hour of {hour:numeric_date_time}, yet the file "
                "has {count:,} rows in such hours. If its clock ignores summer time, give "
                "{option} {standard}.",
                int(skipped.sum()),
                zone=zone,
                hour=_as_written(wall_s[skipped].min()),
                option="--timezone",
                standard=standard,
            )
        )
    return times_s, skipped


def offsets(wall_s: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """Give each wall time's UTC offset before and after a clock change. They differ only in one."""

    def at(walls_s: Ints, fold: int) -> Ints:
        distinct, index = np.unique(walls_s, return_inverse=True)
        midnight = _EPOCH.replace(tzinfo=zone)
        moments = ((midnight + timedelta(seconds=s)).replace(fold=fold) for s in distinct.tolist())
        found = [(moment.utcoffset() or timedelta()).total_seconds() for moment in moments]
        return np.array(found, np.int64)[index]

    days_s = wall_s // DAY_S * DAY_S
    before_s, after_s = at(days_s, 0), at(days_s + DAY_S, 1)
    near = before_s != after_s
    before_s[near], after_s[near] = at(wall_s[near], 0), at(wall_s[near], 1)
    return before_s, after_s


def _second_pass(walls_s: list[int], contents: list[Hashable]) -> Bools:
    """Tell which of a repeated hour's rows, oldest first, come after the clocks went back."""
    back = np.flatnonzero(np.diff(walls_s) < 0)
    if back.size == 1:
        later: Bools = np.arange(len(walls_s)) > back[0]
        readings = set(zip(later.tolist(), walls_s, contents, strict=True))
        if len(readings) == len({reading[:2] for reading in readings}):
            return later
    # No order to go by: the first reading of each time is the first pass.
    first: dict[int, int] = {}
    for row, wall in enumerate(walls_s):
        first.setdefault(wall, row)
    differs = [content != contents[first[w]] for w, content in zip(walls_s, contents, strict=True)]
    varied = {wall for wall, is_other in zip(walls_s, differs, strict=True) if is_other}
    return np.array(
        [differs[row] if w in varied else row != first[w] for row, w in enumerate(walls_s)]
    )
