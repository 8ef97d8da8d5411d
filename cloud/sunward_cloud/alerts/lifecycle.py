"""These rules make alerts follow their causes. They use no store and no clock.

A cause is something that is wrong at a site now. Its key is its family and its subject, such as
"device:inverter1". `reconcile` is given all the present causes, never what has changed, so a repeat
or a restart changes nothing. An alert's life goes like this:

1. Raised ("new"). A cause raises an alert once its `raise_after_s` has passed, unless a wider alert
   covers it. An outage covers the devices that lost power with it, and an inverter that is down
   covers its strings. The alert takes the cause's key as its `dedup_key`. While it has the key, the
   same cause updates this alert and raises no other.
2. In hand. The crew may acknowledge or snooze it. A snooze that ends opens it again ("reminder").
   So does a cause that becomes more severe, or loses much more ("worse").
3. Gone. When the cause is no longer seen, `gone_s` is set, and after `settle_s` the alert resolves
   by itself ("resolved"). A finding is not gone while a wider alert hides it.
4. Back. A cause that returns within `dedup_s` opens the same alert again ("back"). From then on the
   alert needs the whole `dedup_s` to settle, so a cause that comes and goes sends few messages.
5. Closed. After `dedup_s` without its cause, the alert gives up its key. A return is a new alert.

The crew may resolve an alert at any time, with a verdict. It then stays resolved even if its cause
lasts. A new alert takes its place only if the cause gets worse, or if the cause went away and came
back although the crew took it to be over (see `_has_relapsed`).

Each `Transition` is an alert as it must be stored, with the change that recipients are told of.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sunward_cloud.alerts.records import Alert, Cause, Change, CrewVerdict, Family
from sunward_cloud.diagnostics.findings import Kind
from sunward_core.clock import DAY_S, HOUR_S

# These limits and timings are judgements, and were not fitted to data.
_MUCH_WORSE_PCT = 30  # points of loss: a weak string has become an open one
_WITH_THE_GRID_S = 900  # a device lost this near to an outage lost its power with it


class _Timing(NamedTuple):
    settle_s: int  # how long a cause must be away before its alert resolves
    dedup_s: int  # a return within this is the same alert, which then takes as long to settle


_TIMINGS = {
    Family.FINDING: _Timing(0, 5 * DAY_S),
    Family.GRID: _Timing(120, HOUR_S // 2),
    Family.BATTERY: _Timing(0, HOUR_S),
    Family.SILENT: _Timing(0, 6 * HOUR_S),
}
_OTHER_TIMING = _Timing(300, 26 * HOUR_S)  # spans a fault that comes with each noon


class Transition(NamedTuple):
    alert: Alert
    change: Change | None = None


def reconcile(
    site: str,
    held: Sequence[Alert],
    families: Collection[Family],
    causes: Sequence[Cause],
    now_s: int,
) -> list[Transition]:
    """Give the alerts that change. `causes` are all those of `families`; other alerts only age."""
    before = {alert.cause.key: alert for alert in held}
    present = {cause.key: cause for cause in causes}
    covers = [alert for alert in held if alert.cause.key not in present]
    steps = []
    for cause in sorted(present.values(), key=_breadth):
        old = before.get(cause.key)
        is_due = cause.raise_after_s is not None and cause.raise_after_s <= now_s
        may_raise = is_due and not any(_covers(cover, cause, now_s) for cover in covers)
        made = list(_seen(site, old, cause, may_raise, now_s))
        covers += [step.alert for step in made[-1:]]
        steps += made
    for key, alert in before.items():
        if key not in present:
            # A string cannot be judged, so is not taken as repaired, while its inverter is down.
            is_hidden = alert.cause.family is Family.FINDING and any(
                cover is not alert and cover.lasts and _reaches(cover, alert.cause)
                for cover in covers
            )
            steps.append(_unseen(alert, alert.cause.family in families and not is_hidden, now_s))
    steps = [_woken(step, now_s) for step in steps]
    return [step for step in steps if step.alert != before.get(step.alert.cause.key)]


def _breadth(cause: Cause) -> int:
    """A cause comes after all that may explain it."""
    if cause.family is Family.FINDING:
        return 2 if cause.kind == Kind.INVERTER_DOWN else 3
    return 0 if cause.family is Family.GRID else 1


def _seen(
    site: str, old: Alert | None, cause: Cause, may_raise: bool, now_s: int
) -> Iterator[Transition]:
    loss_pct = cause.loss_pct or 0
    fresh = Alert(
        site=site,
        dedup_key=cause.key,
        cause=cause,
        severity_rank=cause.severity_rank,
        worst_loss_pct=loss_pct,
        opened_s=now_s,
    )
    if old is None:
        if may_raise:
            yield Transition(fresh, "new")
        return
    is_worse = (
        cause.severity_rank > old.severity_rank or loss_pct >= old.worst_loss_pct + _MUCH_WORSE_PCT
    )
    if old.verdict and not (is_worse or _has_relapsed(old)):
        yield Transition(replace(old, gone_s=None))  # its text stays the one that the crew judged
    elif old.state == "resolved" and not may_raise:
        yield Transition(old)
    elif old.verdict:
        yield Transition(replace(old, dedup_key=None, gone_s=old.gone_s or now_s))
        yield Transition(fresh, "new")
    else:
        yield _carried_on(old, cause, is_worse and may_raise)


def _carried_on(old: Alert, cause: Cause, is_worse: bool) -> Transition:
    alert = replace(
        old,
        cause=cause,
        gone_s=None,
        returns=old.returns + (old.gone_s is not None),
        worst_loss_pct=max(old.worst_loss_pct, cause.loss_pct or 0),
    )
    if not is_worse and old.state != "resolved":
        return Transition(alert)
    alert = replace(alert, state="open", snoozed_until_s=None, resolved_s=None)
    if is_worse:
        return Transition(
            replace(alert, severity_rank=max(old.severity_rank, cause.severity_rank)), "worse"
        )
    return Transition(alert, "back")


def _has_relapsed(closed: Alert) -> bool:
    """Tell whether the cause is back although the crew took it to be over."""
    if closed.gone_s is None:
        return False
    was_over = closed.gone_s <= (closed.verdict_s or 0)
    return closed.verdict is CrewVerdict.REPAIRED or (
        closed.verdict is CrewVerdict.CONFIRMED and was_over
    )


def _unseen(alert: Alert, is_gone: bool, now_s: int) -> Transition:
    if is_gone and alert.gone_s is None:
        alert = replace(alert, gone_s=now_s)
    if alert.gone_s is None:
        return Transition(alert)
    away_s = now_s - alert.gone_s
    settle_s, dedup_s = _TIMINGS.get(alert.cause.family, _OTHER_TIMING)
    if away_s >= dedup_s:
        alert = replace(alert, dedup_key=None)
    if alert.state != "resolved" and away_s >= (dedup_s if alert.returns else settle_s):
        done = replace(alert, state="resolved", resolved_s=now_s, snoozed_until_s=None)
        return Transition(done, "resolved")
    return Transition(alert)


def _woken(step: Transition, now_s: int) -> Transition:
    alert = step.alert
    if alert.snoozed_until_s is None or alert.snoozed_until_s > now_s:
        return step
    woken = replace(alert, state="open", snoozed_until_s=None)
    return Transition(woken, "reminder" if alert.lasts else None)


def _reaches(cover: Alert, finding: Cause) -> bool:
    """Tell whether the cover leaves nothing to measure on the finding's channel."""
    wide = cover.cause
    if cover.verdict is CrewVerdict.FALSE_ALARM:
        return False
    if wide.family is Family.DEVICE or wide.kind == Kind.INVERTER_DOWN:
        return finding.device == wide.device or finding.kind == Kind.LOW_YIELD
    return wide.family is Family.SILENT and cover.lasts


def _covers(cover: Alert, cause: Cause, now_s: int) -> bool:
    """Tell whether an alert that is there already explains the cause."""
    wide = cover.cause
    lag_s = cause.start_s - wide.start_s
    is_dark = cause.kind in (Kind.INVERTER_DOWN, Kind.LOW_YIELD)
    if wide.family is Family.GRID:
        if cause.kind == "device_lost":
            return cover.lasts and abs(lag_s) <= _WITH_THE_GRID_S
        if cause.family is Family.SILENT:  # the router has no power, and the outage is known
            return cover.lasts and cover.severity != "info" and now_s - wide.start_s < DAY_S
        return is_dark and abs(lag_s) < DAY_S
    if wide.kind == "fault" and lag_s > DAY_S and not is_dark:
        return False  # a combiner with one blown fuse goes on measuring the rest
    # Findings are dated by the day, and outlive their cause until the next checkup.
    overlaps = lag_s > -DAY_S and (cover.gone_s is None or cause.start_s <= cover.gone_s)
    is_recent = cover.gone_s is None or now_s - cover.gone_s < DAY_S
    return cause.family is Family.FINDING and overlaps and is_recent and _reaches(cover, cause)
