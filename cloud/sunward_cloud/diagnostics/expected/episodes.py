"""Each day's shortfall adds to the evidence for an episode of low yield, or of a plant down.

Low yield is found by Page's cumulative sum. Each day adds its shortfall beyond a tolerance, in
units of the site's own scatter, and the sum starts again whenever it falls to zero. When it is high
enough, an episode begins at the first day of that run. The same sum then looks for days that have
less than half of the episode's loss, and ends it. Days under snow do not count.
"""

import math
from dataclasses import dataclass
from statistics import median

import msgspec
import numpy as np

from sunward_cloud.diagnostics.quality import snow_days

# These thresholds are Sunward's own. benchmarks/expected_power.py scores them on real series.
_TOLERATED = 0.04  # half the least loss that is worth sending a crew
_MOST_PER_DAY = 2.0  # standard deviations, so that no one or two days can raise a finding
_ENOUGH = 5.0  # the sum of those that begins or ends an episode
_LOSS_DAYS = 30  # the latest of an episode, which give its present loss


class Score(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """A score compares a day with the model of its time. Energies cover the compared hours."""

    start_s: int
    end_s: int
    from_sensor: bool
    fingerprint: int
    hours: int
    measured_wh: float
    similar_wh: float
    fuzzy_wh: float
    brightness: float
    scatter: float  # of the shortfall, on this site's healthy days of like brightness
    dead_wh: float  # expected in bright hours with no output, which are no part of the above
    dead_s: tuple[int, int] | None  # from the first of those hours to the end of the last
    ends_dead: bool
    coldest_c: float | None
    mean_c: float | None
    snowfall_mm: float | None

    @property
    def expected_wh(self) -> float:
        """The lower prediction counts, as both methods must disagree with the measurement."""
        return min(self.similar_wh, self.fuzzy_wh)

    @property
    def shortfall(self) -> float:
        return 1 - self.measured_wh / self.expected_wh if self.hours else math.nan


@dataclass
class Episode:
    days: list[Score]
    found_s: int
    end_s: int | None = None


@dataclass
class Shortfalls:
    low: list[Episode]
    down: list[Episode]
    healthy: list[Score]  # neither part of an episode, nor of what may become one, nor under snow


def find_episodes(scores: list[Score]) -> Shortfalls:
    """Find the episodes in scores that are in order of time."""
    bare = _without_snow(scores)
    compared = [score for score in bare if score.hours]
    low, doubtful = _low_episodes(compared)
    unhealthy = {
        score.start_s for days in (doubtful, *(each.days for each in low)) for score in days
    }
    return Shortfalls(
        low, _down_episodes(bare), [score for score in compared if score.start_s not in unhealthy]
    )


def _without_snow(scores: list[Score]) -> list[Score]:
    if not scores:
        return []
    rows = [(_performance(s), s.coldest_c, s.mean_c, s.snowfall_mm) for s in scores]
    performance, coldest_c, mean_c, snowfall_mm = np.array(rows, dtype=float).T
    # Before its first score, the plant was at par.
    par = np.array([[1.0], [np.nan], [np.nan], [np.nan]]).repeat(7, 1)
    columns = np.hstack([par, [performance, coldest_c, mean_c, snowfall_mm]])
    covered = snow_days(columns[0], columns[1], columns[2], columns[3])[7:]
    return [score for score, snow in zip(scores, covered, strict=True) if not snow]


def _performance(score: Score) -> float:
    due_wh = score.expected_wh + score.dead_wh
    return score.measured_wh / due_wh if due_wh else math.nan


def _low_episodes(scores: list[Score]) -> tuple[list[Episode], list[Score]]:
    """Give the episodes of low yield, and the latest days, which are still in doubt."""
    episodes: list[Episode] = []
    lasting: Episode | None = None
    run: list[Score] = []
    total = loss = 0.0
    for score in scores:
        if lasting is None:
            excess = score.shortfall - _TOLERATED - score.scatter / 2
        else:
            excess = loss / 2 - score.shortfall
        total += min(max(excess / score.scatter, -_MOST_PER_DAY), _MOST_PER_DAY)
        run.append(score)
        if total <= 0:
            if lasting:
                lasting.days += run
                loss = median(day.shortfall for day in lasting.days[-_LOSS_DAYS:])
            run, total = [], 0.0
        elif total >= _ENOUGH:
            if lasting:
                lasting.end_s, lasting = run[0].start_s, None
            else:
                episodes.append(lasting := Episode(run, score.end_s))
                loss = median(day.shortfall for day in run)
            run, total = [], 0.0
    return episodes, run


def _down_episodes(scores: list[Score]) -> list[Episode]:
    """The plant is down until output is seen: dark days and gaps do not end the episode."""
    episodes: list[Episode] = []
    lasting: Episode | None = None
    for score in scores:
        if score.dead_s:
            if lasting is None:
                episodes.append(lasting := Episode([], score.dead_s[1]))
            lasting.days.append(score)
        if lasting and not score.ends_dead and (score.dead_s or score.measured_wh > 0):
            lasting.end_s, lasting = score.dead_s[1] if score.dead_s else score.start_s, None
    return episodes
