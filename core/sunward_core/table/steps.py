"""How long each row of a series lasts, and its mean over the steps of an even grid."""

from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S
from sunward_core.step_series import step_means

_USUAL_S = np.array(
    [1, 2, 5, 10, 15, 20, 30]
    + [60 * minutes for minutes in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)]
    + [3600 * hours for hours in (1, 2, 3, 4, 6, 8, 12, 24)]
)
# These limits are rules of thumb.
_GAP_STEPS = 1.5  # a longer wait for the next row is a gap
_ON_GRID_SHARE = 0.75  # of the rows, which must lie near a grid to be moved onto it
_SHORTEST_STRETCH_S = 22 * 3600
_LEAST_COVERAGE = 0.33


class Spacing(NamedTuple):
    starts_s: Ints
    ends_s: Ints
    steps_s: list[int]  # that the file keeps up for a day or more, shortest first
    phase_s: int  # of the grid, past a whole step


def find_spacing(times_s: Ints, marks_end: bool) -> Spacing:
    """Find how long each of two or more sorted times lasts. A row never reaches across a gap."""
    if marks_end:  # the same problem in a mirror
        mirror = find_spacing(-times_s[::-1], marks_end=False)
        starts_s, ends_s = -mirror.ends_s[::-1], -mirror.starts_s[::-1]
        return Spacing(starts_s, ends_s, mirror.steps_s, -mirror.phase_s)
    own_s = _own_steps(np.diff(times_s))
    steps_s = np.unique(own_s).tolist()
    starts_s, phase_s = _snapped(times_s, steps_s[0], steps_s[-1])
    to_next_s = np.append(np.diff(starts_s), own_s[-1])
    ends_s = starts_s + np.where(to_next_s < _GAP_STEPS * own_s, to_next_s, own_s)
    return Spacing(starts_s, ends_s, steps_s, phase_s)


def grid(start_s: int, end_s: int, step_s: int, phase_s: int) -> Ints:
    """Give the starts of the steps over a span, without an end step that it barely touches."""
    starts_s = np.arange(start_s - (start_s - phase_s) % step_s, end_s, step_s)
    inside_s = np.minimum(starts_s + step_s, end_s) - np.maximum(starts_s, start_s)
    return starts_s[inside_s >= min(_LEAST_COVERAGE * step_s, inside_s.max())]


def grid_means(starts_s: Ints, ends_s: Ints, values: Floats, grid_s: Ints, step_s: int) -> Floats:
    """Give each step's mean over the time that has values, or NaN if that is under a third."""
    if np.array_equal(starts_s, grid_s) and (ends_s - starts_s == step_s).all():
        return values
    edges_s = np.sort(np.concatenate([starts_s, ends_s, [grid_s[0], grid_s[-1] + step_s]]))
    edges_s = edges_s[np.append(True, np.diff(edges_s) > 0)]  # many times faster than np.unique
    pieces = np.full(edges_s.size - 1, np.nan)
    pieces[edges_s.searchsorted(starts_s)] = values
    coverage = step_means(edges_s, 1.0 - np.isnan(pieces), grid_s, step_s)
    sums = step_means(edges_s, np.nan_to_num(pieces), grid_s, step_s)
    return sums / np.where(coverage >= _LEAST_COVERAGE, coverage, np.nan)


def _own_steps(gaps_s: Ints) -> Ints:
    """Find each row's step. It may change within a file, as when a market goes to quarter hours."""
    usual_s = _USUAL_S[np.sqrt(_USUAL_S[1:] * _USUAL_S[:-1]).searchsorted(gaps_s)]
    distinct, counts = np.unique(usual_s, return_counts=True)
    commonest_s = distinct[counts.argmax()]
    firsts = np.flatnonzero(np.diff(usual_s, prepend=0))
    lengths, steps_s = np.diff(firsts, append=usual_s.size), usual_s[firsts]
    lasting = (lengths * steps_s >= _SHORTEST_STRETCH_S) & (steps_s <= 3600)
    if not lasting.any():
        return np.full(gaps_s.size + 1, commonest_s)
    stretch = firsts[lasting].searchsorted(np.arange(gaps_s.size + 1), "right") - 1
    own_s: Ints = steps_s[lasting][np.maximum(stretch, 0)]
    return own_s


def _snapped(times_s: Ints, step_s: int, longest_s: int) -> tuple[Ints, int]:
    """Move times that jitter around a grid onto it, and give the grid's phase too."""
    phase_s = 0
    if step_s >= 300:
        phases, counts = np.unique((times_s + 30) // 60 * 60 % step_s, return_counts=True)
        phase_s = int(phases[counts.argmax()]) if counts.max() > times_s.size / 2 else 0
    nearest_s = (times_s - phase_s + step_s // 2) // step_s * step_s + phase_s
    # A day's row may be an hour off, after a clock change.
    tolerance_s = 3600 if step_s == DAY_S else min(step_s / 4, 90)
    close = np.abs(nearest_s - times_s) <= tolerance_s
    if close.mean() < _ON_GRID_SHARE:  # the logger keeps to no grid
        close[:] = False
    shared = np.diff(nearest_s[close]) == 0  # rows that crowd one point keep their own times
    close[close] = ~(np.append(shared, False) | np.append(False, shared))[: close.sum()]
    snapped_s = np.where(close, nearest_s, times_s)
    if longest_s != step_s:
        phases, counts = np.unique(snapped_s % longest_s, return_counts=True)
        phase_s = int(phases[counts.argmax()])
    return snapped_s, phase_s
