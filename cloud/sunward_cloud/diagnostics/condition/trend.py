"""This module gives each channel's state, and the day when a steady drift reaches the next one."""

from collections.abc import Iterable

import msgspec
import numpy as np

from sunward_cloud.diagnostics.condition.formula import State
from sunward_cloud.diagnostics.condition.model import Model, train
from sunward_cloud.diagnostics.condition.parameters import PARAMETERS, daily_coefficients
from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_cloud.diagnostics.robust import only
from sunward_cloud.diagnostics.strings import Channel, Report
from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import DAY_S
from sunward_core.i18n import Text, tr

# These values are Sunward's own, and were chosen on the simulated plants.
_PRESENT_DAYS = 5  # whose median is the present condition
_TREND_DAYS = (30, 18)  # the shorter sees a drift that began lately
_FEWEST_TREND_DAYS = 14
_LEAST_Z = 3.5  # in Mann and Kendall's test
_LEAST_FALL_PER_DAY = 0.001  # of the index
_MOST_UNEVEN = 3  # each half of a drift may be this many times slower than the whole
_MONTH_DAYS = 30
_HORIZON_DAYS = 180
_VIOLATION_DAYS = 3


class Condition(msgspec.Struct, frozen=True, kw_only=True):
    channel: Channel
    day_s: int  # the last day that could be judged
    index: float
    state: State
    coefficients: tuple[float, ...]  # as in PARAMETERS
    weakest: str | None  # the title of the lowest parameter, unless all are as new
    change_per_month: float | None = None  # of the index; only of a real decline
    next_state: State | None = None  # these two, only if that reaches it within half a year
    next_s: int | None = None

    @property
    def shown_weakest(self) -> Text | None:
        """Name the `weakest` parameter in the present language."""
        if self.weakest is None:
            return None
        return tr(PARAMETERS[self.coefficients.index(min(self.coefficients))].title)


def assess(report: Report, model: Model | None = None) -> list[Condition]:
    """Assess each channel that could be judged on any day. The default model has equal weights."""
    if not report.histories:
        return []
    model, days_s = model or train(), np.array(report.days_s)
    findings = _findings_by_channel(report)
    daily = _coefficients(report, findings)
    judged = {
        row: days
        for row, known in enumerate(np.isfinite(daily[..., 0]))
        if (days := np.flatnonzero(known)).size
    }
    present = np.full(daily[:, 0].shape, np.nan)
    for row, days in judged.items():
        present[row] = np.median(daily[row, days][_present(days_s[days], findings[row])], 0)
    present = present.round(3)
    ages = (days_s[-1] - days_s) / DAY_S
    recent = ages < max(_TREND_DAYS)
    indices = model.index(np.concatenate([daily[:, recent], present[:, None]], 1))
    conditions = []
    for row, days in judged.items():
        index, lowest = round(float(indices[row, -1]), 3), present[row].argmin()
        condition = Condition(
            channel=report.histories[row].channel,
            day_s=int(days_s[days[-1]]),
            index=index,
            state=State.of(index),
            coefficients=tuple(present[row].tolist()),
            weakest=PARAMETERS[lowest].title if present[row, lowest] < 1 else None,
        )
        forecast = _with_forecast(
            condition, model, ages[recent], daily[row, recent], indices[row, :-1]
        )
        conditions.append(forecast)
    return conditions


def count_violations(report: Report, since_s: int = 0) -> list[int]:
    """Count, by parameter, how often a channel reached its limit and stayed three judged days.

    Only those completed on days from `since_s` count, so that a caller can keep a running total.
    """
    counts = np.zeros(len(PARAMETERS), int)
    days_s = np.array(report.days_s)
    for daily in _coefficients(report, _findings_by_channel(report)) if report.histories else []:
        if not (daily == 0).any():
            continue
        known, at_limit = np.isfinite(daily[:, 0]), np.zeros(len(PARAMETERS), int)
        for day_s, coefficients in zip(days_s[known], daily[known], strict=True):
            at_limit = (at_limit + 1) * (coefficients == 0)
            counts += (at_limit == _VIOLATION_DAYS) & (day_s >= since_s)
    return [int(count) for count in counts]


def _findings_by_channel(report: Report) -> list[list[Finding]]:
    found: dict[tuple[str, str], list[Finding]] = {}
    for finding in report.findings:
        found.setdefault((finding.inverter, finding.channel), []).append(finding)
    return [found.get((h.channel.inverter, h.channel.name), []) for h in report.histories]


def _coefficients(report: Report, findings: list[list[Finding]]) -> Floats:
    """A bad sensor says nothing of its string, so its days are not judged."""
    days_s = np.array(report.days_s)
    unmeasured = [_touched(days_s, (f for f in own if f.kind is Kind.SENSOR)) for own in findings]
    shaded = [
        _touched(days_s, (found for found in own if not found.kind.is_fault))
        & ~_touched(days_s, (found for found in own if found.kind.is_fault))
        for own in findings
    ]
    return only(
        daily_coefficients(report.histories, np.array(shaded)), ~np.array(unmeasured)[..., None]
    )


def _touched(days_s: Ints, findings: Iterable[Finding]) -> Bools:
    touched = np.zeros(days_s.size, bool)
    for found in findings:
        touched |= (days_s + DAY_S > found.start_s) & (days_s < (found.end_s or np.inf))
    return touched


def _present(days_s: Ints, findings: list[Finding]) -> slice:
    """Select the last few days, but none from before a fault began or was repaired."""
    faults = [found for found in findings if found.kind not in (Kind.SHADE, Kind.SENSOR)]
    if any(found.kind is Kind.OPEN and found.end_s is None for found in faults):
        return slice(-1, None)
    changed_s = max((found.end_s or found.start_s for found in faults), default=0)
    return slice(-int(np.clip((days_s >= changed_s).sum(), 1, _PRESENT_DAYS)), None)


def _with_forecast(
    now: Condition, model: Model, ages: Floats, daily: Floats, indices: Floats
) -> Condition:
    for window in _TREND_DAYS:
        used = np.isfinite(indices) & (ages < window)
        if _declines(-ages[used], indices[used]):
            return _extrapolated(now, model, -ages[used], daily[used])
    return now


def _declines(days: Floats, indices: Floats) -> bool:
    """Apply Mann and Kendall's test. Both halves must fall too, or it is a step, not a drift."""
    count = days.size
    if count < _FEWEST_TREND_DAYS or np.ptp(indices) < _LEAST_FALL_PER_DAY * count / 2:
        return False
    early, late = np.triu_indices(count, 1)
    spread = np.sqrt(count * (count - 1) * (2 * count + 5) / 18)
    if np.sign(indices[early] - indices[late]).sum() < _LEAST_Z * spread:
        return False
    fall = -_slope(days, indices)
    halves = (slice(count // 2), slice(count // 2, None))
    slowest = min(-_slope(days[half], indices[half]) for half in halves)
    return bool(fall >= _LEAST_FALL_PER_DAY and slowest >= fall / _MOST_UNEVEN)


def _slope(days: Floats, values: Floats) -> Floats:
    """Give Theil and Sen's slope over the last axis. A few odd days do not tilt it."""
    early, late = np.triu_indices(days.size, 1)
    slopes = (values[..., late] - values[..., early]) / (days[late] - days[early])
    slope: Floats = np.median(slopes, -1)
    return slope


def _extrapolated(now: Condition, model: Model, days: Floats, daily: Floats) -> Condition:
    """The coefficients are carried forward, not the index, which falls ever faster."""
    path = model.index(np.column_stack([_extended(days, column) for column in daily.T]))
    change = round(_MONTH_DAYS * float(_slope(days, model.index(daily))), 3)
    now = msgspec.structs.replace(now, change_per_month=change)
    if now.state is State.FAILURE or path[-1] > now.state.floor:
        return now
    ahead = max(int((path <= now.state.floor).argmax()), 1)
    next_s = now.day_s + ahead * DAY_S
    return msgspec.structs.replace(now, next_state=State.of(now.state.floor), next_s=next_s)


def _extended(days: Floats, coefficients: Floats) -> Floats:
    """Extend a coefficient to the horizon. Days at 1 are left out, as they flatten the slope."""
    if (worn := coefficients < 1)[-_PRESENT_DAYS:].sum() < _PRESENT_DAYS - 1:
        return np.ones(_HORIZON_DAYS + 1)
    slope = np.minimum(_slope(days[worn], coefficients[worn]), 0)
    latest = np.median((coefficients - slope * (days - days[-1]))[worn])
    path: Floats = latest + slope * np.arange(_HORIZON_DAYS + 1)
    return path
