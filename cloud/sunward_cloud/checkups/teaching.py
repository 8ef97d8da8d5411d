"""Each channel's condition, by a model that learns from its site's violations and crews. Pure."""

from collections.abc import Sequence

from msgspec.structs import replace

from sunward_cloud.alerts.records import Alert, Verdict
from sunward_cloud.checkups.records import Lessons
from sunward_cloud.diagnostics import resource, strings


def assess(
    report: strings.Report, judged: Sequence[Alert], lessons: Lessons
) -> tuple[list[resource.Condition], Lessons]:
    """`judged` are the site's alerts that have a verdict, oldest first."""
    if not report.histories:
        return [], lessons
    lessons = _taught(lessons, report, judged)
    conditions = resource.assess(report, lessons.model)
    faulty = {f.channel for f in report.findings if f.end_s is None and f.kind.is_fault}
    now = {c.channel.name: c.coefficients for c in conditions if c.channel.name in faulty}
    return conditions, replace(lessons, when_faulty=lessons.when_faulty | now)


def _taught(lessons: Lessons, report: strings.Report, judged: Sequence[Alert]) -> Lessons:
    # The crew judged the channel as it was, and by now it may have been repaired.
    when_judged = {
        alert.id: coefficients
        for alert in judged
        if (coefficients := lessons.when_judged.get(alert.id))
        or (coefficients := lessons.when_faulty.get(alert.cause.subject))
    }
    verdicts = [
        resource.Verdict(when_judged[alert.id], state)
        for alert in judged
        if alert.id in when_judged and (state := _state_seen(alert))
    ]
    new = resource.count_violations(report, lessons.counted_s)
    old = lessons.violations or [0] * len(new)
    violations = [sum(pair) for pair in zip(old, new, strict=True)]
    is_stale = any(new) or verdicts != lessons.verdicts
    return replace(
        lessons,
        violations=violations,
        counted_s=max(lessons.counted_s, report.days_s[-1] + 1),
        when_judged=when_judged,
        verdicts=verdicts,
        model=resource.train(violations, verdicts) if is_stale else lessons.model,
    )


def _state_seen(alert: Alert) -> resource.State | None:
    if alert.condition:
        return resource.State(alert.condition)
    return resource.State.NORMAL if alert.verdict is Verdict.FALSE_ALARM else None
