"""This module fits soiling and degradation to what a plant would give without known faults."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, tzinfo

from msgspec.structs import replace

from sunward_cloud.diagnostics import degradation, performance, soiling
from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_core.clock import from_unix, local_date
from sunward_core.errors import InputError

SOILING_DAYS = 120  # the fit costs most of a checkup, and soiling changes with the season
_STEADY = (Kind.OPEN, Kind.WEAK, Kind.SHORTED, Kind.DIRT)
_ERRATIC = (Kind.INVERTER_DOWN, Kind.INTERMITTENT)


def without_faults(
    measured: Sequence[performance.Day], findings: Sequence[Finding], channels: int, zone: tzinfo
) -> list[performance.Day]:
    """Add back each steady loss, taking the channels as equal. Leave out days of erratic loss."""
    days = list(measured)
    for found in (found for found in findings if found.kind in _STEADY + _ERRATIC):
        first = local_date(from_unix(found.start_s), zone)
        last = local_date(from_unix(found.end_s), zone) if found.end_s else date.max
        for at, day in enumerate(days):
            if day.sample and first <= day.date <= last:
                sample = None
                if found.kind in _STEADY and first < day.date < last and channels > 1:
                    left = 1 - found.loss_pct / 100 / channels
                    sample = replace(day.sample, power_w=day.sample.power_w / left)
                days[at] = replace(day, sample=sample)
    return days


def fit_soiling(days: list[performance.Day], washes: list[date]) -> soiling.Soiling | None:
    """Estimate the recent soiling, or give None if the record is too short."""
    recent = [day for day in days if (days[-1].date - day.date).days < SOILING_DAYS]
    if sum(day.sample is not None for day in recent) < soiling.LEAST_DAYS:
        return None
    with suppress(InputError):
        return soiling.estimate(performance.daily_index(recent), washes)
    return None


def fit_degradation(
    days: list[performance.Day], washes: list[date]
) -> degradation.Degradation | None:
    """Estimate degradation, or give None if the record is too short. A year takes half a second."""
    if not days or (days[-1].date - days[0].date).days < degradation.LEAST_DAYS:
        return None
    index = performance.daily_index(days)
    with suppress(InputError):
        return degradation.year_on_year(index, soiling.estimate(index, washes))
    return None
