"""Which of a plan's cuts the grid's operator has announced."""

from sunward_core.outages import merged
from sunward_core.records import Outage, Plan

OUTAGE_SLACK_S = 1800  # operators switch early and late
_LAST_S = 2**40  # times come off the wire, and may go into a column


def told_until_s(plan: Plan) -> int | None:
    """Where the operator's schedule ends, if the plan says so."""
    return None if plan.told_until_s is None else min(max(plan.told_until_s, 0), _LAST_S)


def announced_outages(plan: Plan | None) -> list[Outage]:
    """In order. Past the schedule's end, a cut that is not certain is the agent's own guess."""
    if plan is None:
        return []
    until_s = told_until_s(plan)
    guesses_from_s = _LAST_S if until_s is None else until_s
    return merged(
        Outage(max(c.start_s, 0), min(c.end_s, _LAST_S if c.certain else guesses_from_s), c.certain)
        for c in plan.cuts
    )
