"""The risk of an outage that leaves no time to charge is learnt from the last four weeks.

Each past outage counts by how much of a surprise it was. One that nobody announced counts whole.
One that was announced counts by the share of a full charge for which there was no time, so outages
that were added, moved or told late are all measured in one way. Each counts less with every day.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sunward_core.arrays import Floats, runs
from sunward_core.clock import DAY_S, HOUR_S
from sunward_core.records import Outage
from sunward_core.settings import SiteSettings
from sunward_edge.forecast.history import History

MEMORY_DAYS = 28
LONG_NOTICE_H = 24.0
LENGTHS_H = np.array([0.5, 1, 2, 3, 4, 6, 8, 12])

_FADING_DAYS = 5.0
_LONGEST_FILL_H = 8.0
# The lengths of surprises that have not been seen yet, as shares of LENGTHS_H.
_USUAL_LENGTHS = np.array([0, 0.2, 0.3, 0.3, 0.14, 0.05, 0.01, 0])
_AS_SEEN = 0.5  # the share of the next surprises that is taken to be as long as one that was seen
_PER_TOLD_OUTAGE = 0.02  # where outages are announced, the grid is weak and surprises come too
# In outages a day:
_WEAK_GRID = 1 / 60  # for a site that has an outage schedule, or a battery and no panels
_NOTHING_TOLD = 0.3  # while that schedule says nothing of today
_WORTH_TELLING = 0.02


@dataclass(frozen=True)
class OutageRisk:
    per_day: Floats  # surprises a day, for each of LENGTHS_H
    is_learnt: bool = False  # recent surprises are a real part of it

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(LENGTHS_H.size))

    def __bool__(self) -> bool:
        return bool(self.per_day.any())


class NoticeLog:
    """The log tells since when each step has been in the schedule without a break."""

    def __init__(self, step_s: int) -> None:
        self._step_s = step_s
        self._told_s: dict[int, float] = {}
        self._outages: Sequence[Outage] | None = None

    def update(self, outages: Sequence[Outage], now_s: int) -> None:
        if outages is self._outages:
            return
        # What the schedule holds at the start was announced at a time that is not known.
        told_s = now_s if self._outages is not None else now_s - LONG_NOTICE_H * HOUR_S
        self._outages, step_s, before = outages, self._step_s, self._told_s
        first_s, last_s = now_s - DAY_S, now_s + 7 * DAY_S
        listed = (
            step
            for outage in outages
            for step in range(
                max(outage.start_s, first_s) // step_s, -(-min(outage.end_s, last_s) // step_s)
            )
        )
        past = {step: at_s for step, at_s in before.items() if first_s < step * step_s <= now_s}
        self._told_s = past | {step: before.get(step, told_s) for step in listed}

    def notice_h(self, time_s: int) -> float:
        """Give the hours of notice, or 0 for a step that was never in the schedule."""
        told_s = self._told_s.get(time_s // self._step_s, time_s)
        return min(max(0.0, (time_s - told_s) / HOUR_S), LONG_NOTICE_H)


def outage_risk(
    site: SiteSettings, history: History, now_s: int, *, is_told_nothing: bool
) -> OutageRisk:
    priority = site.outages.priority
    if priority == "cheapest":
        return OutageRisk.none()
    seen_per_day, told_per_day = _recent(site, history, now_s)
    has_schedule = bool(site.outages.place or site.outages.schedule)
    is_weak = has_schedule or not site.has_pv
    surprises = float(seen_per_day.sum())
    unseen = (1 - _AS_SEEN) * surprises + _PER_TOLD_OUTAGE * told_per_day
    unseen += _WEAK_GRID * is_weak + _NOTHING_TOLD * is_told_nothing
    per_day = _AS_SEEN * seen_per_day + unseen * _USUAL_LENGTHS
    if priority == "never dark":
        per_day[-1] += 1
    return OutageRisk(per_day, surprises >= _WORTH_TELLING)


def _recent(site: SiteSettings, history: History, now_s: int) -> tuple[Floats, float]:
    """Count surprises a day for each length, and outages of any kind a day."""
    step_s, per_day = history.step_s, np.zeros(LENGTHS_H.size)
    ages_s = np.arange(MEMORY_DAYS * DAY_S, 0, -step_s)
    wall_s = history.wall_s(np.array([now_s])) - ages_s
    is_off = history.grid_off.at(wall_s) > 0
    if not is_off.any():
        return per_day, 0.0
    steps, hours = np.arange(ages_s.size), step_s / HOUR_S
    on_grid_h = np.cumsum(~is_off) * hours
    told_at = steps - np.nan_to_num(history.notice_h.at(wall_s)) / hours
    to_charge_h = on_grid_h - np.interp(told_at, steps, on_grid_h)
    surprise = is_off * np.clip(1 - to_charge_h / _fill_hours(site), 0, 1)
    surprise[(steps - told_at) * hours >= LONG_NOTICE_H] = 0
    fading = np.exp(-ages_s / DAY_S / _FADING_DAYS) / _FADING_DAYS
    starts, ends = runs(is_off)
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if weight := surprise[start:end].max():
            length_h = surprise[start:end].sum() * hours / weight
            length = min(int(np.searchsorted(LENGTHS_H, length_h - 1e-6)), LENGTHS_H.size - 1)
            per_day[length] += weight * fading[end - 1]
    return per_day, float(fading[ends - 1].sum())


def _fill_hours(site: SiteSettings) -> float:
    battery = site.battery
    usable_kwh = battery.capacity_kwh * (1 - battery.min_soc_pct / 100)
    return min(_LONGEST_FILL_H, usable_kwh / max(battery.grid_charge_kw, 1e-9))
