"""Each channel's condition, by a model that learns from its site's violations and crews. Pure."""

from collections.abc import Sequence

from msgspec.structs import replace

from sunward_cloud.alerts.records import Alert, CrewVerdict
from sunward_cloud.checkups.records import TrainingState
from sunward_cloud.diagnostics import condition, strings


def assess(
    report: strings.Report, judged: Sequence[Alert], lessons: TrainingState
) -> tuple[list[condition.Condition], TrainingState]:
    """`judged` are the site's alerts that have a verdict, oldest first."""
    if not report.histories:
        return [], lessons
    lessons = _taught(lessons, report, judged)
    conditions = condition.assess(report, lessons.model)
    faulty = {f.channel for f in report.findings if f.end_s is None and f.kind.is_fault}
    now = {c.channel.name: c.coefficients for c in conditions if c.channel.name in faulty}
    return conditions, replace(lessons, when_faulty=lessons.when_faulty | now)


def _taught(
    lessons: TrainingState, report: strings.Report, judged: Sequence[Alert]
) -> TrainingState:
    # The crew judged the channel as it was, and by now it may have been repaired.
    when_judged = {
        alert.id: coefficients
        for alert in judged
        if (coefficients := lessons.when_judged.get(alert.id))
        or (coefficients := lessons.when_faulty.get(alert.cause.subject))
    }
    verdicts = [
        condition.Assessment(when_judged[alert.id], state)
        for alert in judged
        if alert.id in when_judged and (state := _state_seen(alert))
    ]
    new = condition.count_violations(report, lessons.counted_s)
    old = lessons.violations or [0] * len(new)
    violations = [sum(pair) for pair in zip(old, new, strict=True)]
    is_stale = any(new) or verdicts != lessons.verdicts
    return replace(
        lessons,
        violations=violations,
        counted_s=max(lessons.counted_s, report.days_s[-1] + 1),
        when_judged=when_judged,
        verdicts=verdicts,
        model=condition.train(violations, verdicts) if is_stale else lessons.model,
    )


def _state_seen(alert: Alert) -> condition.State | None:
    if alert.condition:
        return condition.State(alert.condition)
    return condition.State.NORMAL if alert.verdict is CrewVerdict.FALSE_ALARM else None
