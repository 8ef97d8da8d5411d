"""A file's rows on an even grid, with small gaps filled and large ones refused."""

from datetime import UTC, datetime

import numpy as np
from scipy.ndimage import uniform_filter1d

from sunward_core.arrays import Bools, Floats, Ints, runs
from sunward_core.clock import DAY_S
from sunward_core.errors import InputError
from sunward_core.i18n import Text, tr, tr_count
from sunward_core.weather.record import Name, RawWeather
from sunward_core.weather.sheet import MOST_ROWS

_TYPICAL_YEAR = np.datetime64("2025-01")
_YEAR_S = 365 * DAY_S
_NEAR_DAYS = 7  # a gap is filled from this many days on each side
_GAPS_NAMED = 3
_LONGEST_GAP_DAYS = 14
# Beyond these lie the markers of a missing value, such as -999, 99.9 and 9999.
_BOUNDS: dict[Name, tuple[float, float]] = {
    "air_c": (-80, 70),
    "wind_m_s": (0, 80),
    "humidity_pct": (0, 110),
    "rain_mm": (0, 300),
    "snow_cm": (0, 900),
}
_LIGHT_BOUNDS = (-50, 1800)


def on_grid(found: RawWeather) -> tuple[Ints, int, dict[Name, Floats]]:
    """Give the starts, the step, and each quantity that has values, with NaN in its gaps."""
    starts_s = found.starts_s
    gaps_s = np.diff(np.unique(starts_s))
    if not gaps_s.size:
        raise InputError(tr("it has no rows of weather. Give a day or more."))
    step_s = int(np.median(gaps_s.astype(float)))
    if step_s > 3600 or DAY_S % step_s:
        raise InputError(
            tr(
                "its rows are {hours:g} hours apart. Give one for each hour, or for each even "
                "part of an hour.",
                hours=step_s / 3600,
            )
        )
    kept = np.ones(starts_s.size, bool)
    if found.is_typical:
        starts_s, kept = _in_one_year(starts_s, found.utc_offset_s or 0)
        first_s = _first_of_year_s(found.utc_offset_s or 0)
        first_s, steps = first_s + (starts_s.item(0) - first_s) % step_s, _YEAR_S // step_s
    else:
        first_s, steps = int(starts_s.min()), int(np.ptp(starts_s)) // step_s + 1
    if steps > MOST_ROWS:
        raise InputError(
            tr("it spans over {most:,} steps. Give fewer years, or hourly rows.", most=MOST_ROWS)
        )
    slots = (starts_s - first_s) // step_s % steps
    values = {}
    for name, column in found.values.items():
        low, high = _BOUNDS.get(name, _LIGHT_BOUNDS)
        if (sound := kept & (column >= low) & (column <= high)).any():
            values[name] = np.full(steps, np.nan)
            values[name][slots[sound]] = column[sound] if name == "air_c" else column[sound].clip(0)
    return first_s + step_s * np.arange(steps), step_s, values


def usable_span(found: RawWeather, missing: Bools, step_s: int) -> slice:
    """Leave out the empty ends of a record, if a whole year lies between them."""
    known = np.flatnonzero(~missing)
    span = slice(int(known[0]), int(known[-1]) + 1)
    is_year = (span.stop - span.start) * step_s >= _YEAR_S - DAY_S
    empty_days = (missing.size - span.stop + span.start) * step_s // DAY_S
    if found.is_typical or not is_year or not empty_days:
        return slice(0, missing.size)
    found.notes.append(
        tr_count(
            "Left out {count} day with no irradiance at its start or end.",
            "Left out {count} days with no irradiance at its start or end.",
            empty_days,
        )
    )
    return span


def check_gaps(
    found: RawWeather, missing: Bools, is_day: Bools, starts_s: Ints, most_pct: float
) -> None:
    """Refuse large gaps in the daylight, and note small ones. A night does not split a gap."""
    lost, times_s = missing[is_day], starts_s[is_day]
    if not lost.any():
        return
    edges = zip(*runs(lost), strict=True)
    spans_s = sorted(((times_s[a], times_s[b - 1]) for a, b in edges), key=lambda s: s[0] - s[1])
    gaps = [_days(*span, found.is_typical) for span in spans_s[:_GAPS_NAMED]]
    where, pct = tr("{names:commas}", names=gaps), 100 * lost.mean()
    if more := len(spans_s[_GAPS_NAMED:]):
        where = tr_count(
            "{gaps} and {count} shorter gap", "{gaps} and {count} shorter gaps", more, gaps=where
        )
    is_long = spans_s[0][1] - spans_s[0][0] > _LONGEST_GAP_DAYS * DAY_S * max(most_pct / 5, 1)
    if pct > most_pct or is_long:
        raise InputError(
            tr(
                "{pct:.1f} % of its daylight has no irradiance: {gaps}. "
                "Give a fuller record, or raise --max-gap-pct.",
                pct=pct,
                gaps=where,
            )
        )
    found.notes.append(
        tr(
            "{pct:.1f} % of its daylight has no irradiance: {gaps}. "
            "It was filled from the days around.",
            pct=pct,
            gaps=where,
        )
    )


def _days(start_s: int, end_s: int, is_typical: bool) -> Text:
    """Word a gap's dates. Those of a typical year have no year."""
    first, last = (datetime.fromtimestamp(s, UTC).date() for s in (start_s, end_s))
    if first == last:
        return (
            tr("{day:short_date}", day=first) if is_typical else tr("{day:numeric_date}", day=first)
        )
    if is_typical:
        return tr("{first:short_date} to {last:short_date}", first=first, last=last)
    return tr("{first:numeric_date} to {last:numeric_date}", first=first, last=last)


def filled(values: Floats, step_s: int) -> Floats:
    """A gap takes the mean at its time of day over the days around it, or else the nearest."""
    if not np.isnan(values).any():
        return values
    per_day = DAY_S // step_s
    days = np.append(values, np.full(-values.size % per_day, np.nan)).reshape(-1, per_day)
    known = np.isfinite(days)
    sums, counts = (
        uniform_filter1d(each, 2 * _NEAR_DAYS + 1, 0, mode="constant")
        for each in (np.nan_to_num(days), known.astype(float))
    )
    days = np.where(known, days, sums / np.where(counts > 1e-6, counts, np.nan))
    for column in (*days.T, days.reshape(-1)):
        if (at := np.flatnonzero(np.isfinite(column))).size:
            column[:] = np.interp(np.arange(column.size), at, column[at])
    return days.ravel()[: values.size]


def _first_of_year_s(offset_s: int) -> int:
    return int(_TYPICAL_YEAR.astype("datetime64[s]").astype(np.int64)) - offset_s


def _in_one_year(starts_s: Ints, offset_s: int) -> tuple[Ints, Bools]:
    """Move the times into one year, and tell which rows fit: all but those of 29 February."""
    local = (starts_s + offset_s).astype("datetime64[s]")
    months = local.astype("datetime64[M]")
    own = _TYPICAL_YEAR + months.astype(np.int64) % 12
    moved = own + (local - months)
    return moved.astype(np.int64) - offset_s, moved.astype("datetime64[M]") == own
