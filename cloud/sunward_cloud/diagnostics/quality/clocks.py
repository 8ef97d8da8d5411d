"""A clock may be hours out, through summer time under a fixed label or through a wrong zone.

A day's noon is taken halfway between the first and the last light. That light is diffuse, so
clouds and the way the modules face move it far less than they move the peak.
"""

from itertools import pairwise

import msgspec
import numpy as np

from sunward_cloud.diagnostics.quality.windows import (
    by_day,
    delayed,
    finite,
    steps_past_midnight,
    usual_peak,
)
from sunward_core import sun
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S, HOUR_S

# These thresholds are Sunward's own. benchmarks/data_quality.py scores them on labelled series.
_HOURS = np.arange(-11, 13)
_CHANGE_COST = 1.3  # in hours of misfit, of which one day gives at most `_MOST_MISFIT_H`
_MOST_MISFIT_H = 0.75
_HALF_HOUR_ZONE_H = 0.375
_SURE_DAYS = 5
_SURE_MISFIT_H = 0.25
_OUT_OF_STEP_H = 0.75
_FIRST_LIGHT = 0.02  # of the day's peak
_DARK_DAY = 0.001  # the first light of such a day, as a share of the usual peak
_CUT_SHORT_H = 1.5  # less daylight than the days around it
_LENGTH_CHANGE = 1.2  # times the shift: the day's length changed, and not the clock
_LEAST_WINTER_DAYS = 14


class Shift(msgspec.Struct, frozen=True):
    """From `start_s` to `end_s`, as stamped, the stamps are `ahead_s` later than the truth."""

    start_s: int
    end_s: int
    ahead_s: int
    sure: bool


def clock_shifts(
    power: Floats,
    start_s: int,
    step_s: int,
    *,
    irradiance_w_m2: Floats | None = None,
    longitude: float | None = None,
) -> list[Shift]:
    """Check one series' clock against the irradiance's if that is given, or else the sun's.

    With no longitude either, only changes show, and winter time is taken to be right.
    """
    if step_s > HOUR_S or DAY_S % step_s or not power.size:
        return []
    first = steps_past_midnight(power, step_s)
    noons_s, lengths_s = _daylight_s(power, step_s, first)
    midnights_s = start_s - first * step_s + DAY_S * np.arange(noons_s.size + 1)
    if irradiance_w_m2 is None:
        ahead_s = _past_solar_noon_s(midnights_s[:-1] + noons_s, longitude or 0)
    else:
        ahead_s = noons_s - _noons_beside_s(irradiance_w_m2, step_s, first, noons_s.size)
    if (days := np.flatnonzero(np.isfinite(ahead_s))).size < 2:
        return []
    ahead_h = ahead_s[days] / HOUR_S
    bias_h = float(np.angle(np.exp(2j * np.pi * ahead_h).sum())) / (2 * np.pi)
    hours = _moved_at_both_ends(_whole_hours(ahead_h - bias_h), lengths_s[days] / HOUR_S)
    misfit_h = np.abs(_wrapped(ahead_h - bias_h - hours))
    if irradiance_w_m2 is None and longitude is None:
        hours, bias_h = _wrapped(hours - _winter_time(hours)), 0
    # Some zones lie on the half hour; but alone, half an hour may be a hill to the east.
    half_h = (
        np.sign(bias_h) / 2 if abs(bias_h) > _HALF_HOUR_ZONE_H and np.abs(hours).min() > 1 else 0
    )
    bounds = _change_bounds(hours)
    bounds_s = midnights_s[[0, *days[bounds[1:-1]], -1]]
    return [
        Shift(
            int(max(from_s, start_s)),
            int(min(to_s, start_s + power.size * step_s)),
            round((hours[a] + half_h) * HOUR_S),
            sure=bool(b - a >= _SURE_DAYS and np.median(misfit_h[a:b]) < _SURE_MISFIT_H),
        )
        for (a, b), (from_s, to_s) in zip(pairwise(bounds), pairwise(bounds_s), strict=True)
        if hours[a]
    ]


def unshifted(values: Floats, start_s: int, step_s: int, shifts: list[Shift]) -> Floats:
    """Sure shifts are put right, to the nearest step. The others become gaps."""
    times_s = start_s + step_s * np.arange(values.shape[-1])
    spans = [(times_s >= shift.start_s) & (times_s < shift.end_s) for shift in shifts]
    corrected = np.where(np.any(spans, 0), np.nan, values)
    for shift, span in zip(shifts, spans, strict=True):
        if shift.sure:
            moved = delayed(np.where(span, values, np.nan), -round(shift.ahead_s / step_s))
            corrected = np.where(np.isnan(corrected), moved, corrected)
    return corrected


def out_of_step(power: Floats, irradiance_w_m2: Floats, step_s: int) -> bool:
    """Tell whether a day's power both began and ended about an hour or more off its light."""
    if not power.size:
        return False
    own, light = (_first_and_last_light(finite(each)[None]) for each in (power, irradiance_w_m2))
    dawn_s, dusk_s = (own - light)[:, 0] * step_s
    # A stop of the plant moves one end alone.
    return bool(
        abs(dawn_s - dusk_s) < HOUR_S and abs(dawn_s + dusk_s) / 2 > _OUT_OF_STEP_H * HOUR_S
    )


def _first_and_last_light(days: Floats) -> Floats:
    """Give two rows, in steps. A day that is dark, or has a gap at dawn or dusk, is NaN."""
    peak = usual_peak(days)
    level = _FIRST_LIGHT * peak[:, 0]
    rows, edges = np.arange(len(days)), []
    for series in (days, days[:, ::-1]):
        at = (series > level[:, None]).argmax(1)
        lit, dark = series[rows, at], series[rows, at - 1]
        # Many loggers sleep at night, and wake to a faint reading.
        dark = np.where(np.isnan(dark) & (lit < 5 * level), 0, dark)
        seen = (at > 0) & (level > _DARK_DAY * np.median(peak))
        edges.append(at + 0.5 - (lit - level) / np.where(seen, lit - dark, np.nan))
    return np.array([edges[0], days.shape[1] - edges[1]])


def _daylight_s(values: Floats, step_s: int, first: int) -> tuple[Floats, Floats]:
    """Give the middle and length of daylight in each row of `by_day`. A day cut short has NaN."""
    dawn, dusk = _first_and_last_light(by_day(finite(values), step_s, first)) * step_s
    length_s = dusk - dawn
    usual_s = np.fmax.reduce([delayed(length_s, days) for days in range(-3, 4)])
    return np.where(length_s > usual_s - _CUT_SHORT_H * HOUR_S, (dawn + dusk) / 2, np.nan), length_s


def _noons_beside_s(values: Floats, step_s: int, first: int, days: int) -> Floats:
    """Give the noons nearest to those of another series, whose rows began `first` steps early."""
    own_first = steps_past_midnight(values, step_s)
    late = round((first - own_first) * step_s / DAY_S)
    noons_s = _daylight_s(values, step_s, own_first)[0]
    noons_s += (first - own_first) * step_s - late * DAY_S
    return delayed(np.append(noons_s, [np.nan] * 2), late)[:days]


def _past_solar_noon_s(times_s: Floats, longitude: float) -> Floats:
    east, _, up = sun.direction(times_s, 0, longitude)
    past_s: Floats = np.arctan2(-east, up) / (2 * np.pi) * DAY_S
    return past_s


def _wrapped(hours: Floats) -> Floats:
    return (hours + 12) % 24 - 12


def _whole_hours(ahead_h: Floats) -> Floats:
    """Find the run of whole hours that fits best with few changes, by Viterbi's algorithm."""
    costs = np.minimum(np.abs(_wrapped(ahead_h[:, None] - _HOURS)), _MOST_MISFIT_H)
    for day in range(1, len(costs)):
        costs[day] += np.minimum(costs[day - 1], costs[day - 1].min() + _CHANGE_COST)
    path: Ints = costs.argmin(1)
    for day in range(len(costs) - 2, -1, -1):
        if costs[day, path[day + 1]] <= costs[day, path[day]] + _CHANGE_COST:
            path[day] = path[day + 1]
    return _HOURS[path].astype(float)


def _change_bounds(hours: Floats) -> list[int]:
    return [0, *(np.flatnonzero(np.diff(hours)) + 1).tolist(), hours.size]


def _moved_at_both_ends(hours: Floats, lengths_h: Floats) -> Floats:
    """Weeks of late starts move noon too, but they shorten the day by twice as much."""
    hours, bounds = hours.copy(), _change_bounds(hours)
    for start, change, end in zip(bounds, bounds[1:], bounds[2:], strict=False):
        longer_h = np.median(lengths_h[change:end][:7]) - np.median(lengths_h[start:change][-7:])
        if abs(longer_h) > _LENGTH_CHANGE * abs(_wrapped(hours[change] - hours[change - 1])):
            hours[start:end] = hours[change if longer_h > 0 else change - 1]
    return hours


def _winter_time(hours: Floats) -> float:
    """Take the commonest setting, unless that is the summer time of another."""
    settings, counts = np.unique(hours, return_counts=True)
    usual = float(settings[counts.argmax()])
    return usual - 1 if (_wrapped(hours - usual) == -1).sum() >= _LEAST_WINTER_DAYS else usual
