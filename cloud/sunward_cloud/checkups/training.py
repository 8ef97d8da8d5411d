"""This module assesses each channel, by a model trained on its site's violations and verdicts."""

from collections.abc import Sequence

from msgspec.structs import replace

from sunward_cloud.alerts.records import Alert, CrewVerdict
from sunward_cloud.checkups.records import TrainingState
from sunward_cloud.diagnostics import condition, strings


def assess(
    report: strings.Report, judged: Sequence[Alert], training: TrainingState
) -> tuple[list[condition.Condition], TrainingState]:
    """`judged` are the site's alerts that have a verdict, oldest first."""
    if not report.histories:
        return [], training
    training = _trained(training, report, judged)
    conditions = condition.assess(report, training.model)
    faulty = {f.channel for f in report.findings if f.end_s is None and f.kind.is_fault}
    now = {c.channel.name: c.coefficients for c in conditions if c.channel.name in faulty}
    return conditions, replace(training, when_faulty=training.when_faulty | now)


def _trained(
    training: TrainingState, report: strings.Report, judged: Sequence[Alert]
) -> TrainingState:
    # The crew judged the channel as it was, and by now it may have been repaired.
    when_judged = {
        alert.id: coefficients
        for alert in judged
        if (coefficients := training.when_judged.get(alert.id))
        or (coefficients := training.when_faulty.get(alert.cause.subject))
    }
    verdicts = [
        condition.Assessment(when_judged[alert.id], state)
        for alert in judged
        if alert.id in when_judged and (state := _state_seen(alert))
    ]
    new = condition.count_violations(report, training.counted_s)
    old = training.violations or [0] * len(new)
    violations = [sum(pair) for pair in zip(old, new, strict=True)]
    is_stale = any(new) or verdicts != training.verdicts
    return replace(
        training,
        violations=violations,
        counted_s=max(training.counted_s, report.days_s[-1] + 1),
        when_judged=when_judged,
        verdicts=verdicts,
        model=condition.train(violations, verdicts) if is_stale else training.model,
    )


def _state_seen(alert: Alert) -> condition.State | None:
    if alert.condition:
        return condition.State(alert.condition)
    return condition.State.NORMAL if alert.verdict is CrewVerdict.FALSE_ALARM else None
