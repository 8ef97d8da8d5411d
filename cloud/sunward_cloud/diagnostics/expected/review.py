"""Each day is scored by a model that has not seen it, and has seen no day of a finding."""

import math
from collections.abc import Sequence

import msgspec

from sunward_cloud.diagnostics.expected.day import Day
from sunward_cloud.diagnostics.expected.describe import low_yield, plant_down
from sunward_cloud.diagnostics.expected.episodes import Score, find_episodes
from sunward_cloud.diagnostics.expected.model import Model, fit
from sunward_cloud.diagnostics.expected.scoring import score_day
from sunward_cloud.diagnostics.findings import Finding
from sunward_core.clock import DAY_S

# These thresholds are Sunward's own. benchmarks/expected_power.py scores them on real series.
HISTORY_DAYS = 400  # every season, and a month over
LEARNING_DAYS = 14
_QUARANTINE_S = 10 * DAY_S  # a loss has this long to show before its days are learnt from
_YOUNG_REFIT_DAYS = 7
_YOUNG_DAYS = 120
_REFIT_DAYS = 14


class ModelState(msgspec.Struct, frozen=True, kw_only=True):
    """What one review hands the next. With no models, the site is still being learnt."""

    first_s: int = 0  # of the oldest day ever seen
    models: list[Model] = []  # one for the sensor, one for the weather service
    scores: list[Score] = []


def review(
    days: Sequence[Day], state: ModelState | None = None
) -> tuple[list[Finding], ModelState]:
    """Give the findings of about the last `HISTORY_DAYS`, ended and lasting, oldest first.

    To accept a change as the new normal, give only the days since, and no state.
    """
    days = sorted(days, key=lambda day: day.start_s)
    if state is None or not state.scores or (days and days[0].start_s < state.first_s):
        state = ModelState(first_s=days[0].start_s if days else 0)
    models = {model.from_sensor: model for model in state.models}
    scores, new = _still_valid(days, state.scores)
    for day in new:
        scores = _recent(scores, day.start_s)
        healthy = find_episodes(scores).healthy
        model = models.get(day.from_sensor)
        if model is None or _is_due(model, day.start_s):
            training = _training_days(days, day, scores, healthy)
            model = (fit(training, day.start_s) if training else None) or model
        if model is not None:
            models[day.from_sensor] = model
            scores.append(score_day(day, model, healthy))
    found = find_episodes(scores)
    findings = [low_yield(episode, scores) for episode in found.low]
    findings += [plant_down(episode, scores) for episode in found.down]
    findings.sort(key=lambda finding: finding.start_s)
    return findings, ModelState(first_s=state.first_s, models=list(models.values()), scores=scores)


def needs_history(state: ModelState | None, from_s: int, until_s: int) -> bool:
    """Tell whether `review` needs more than the days from `from_s` to `until_s`."""
    if state is None or not state.scores or from_s <= state.scores[-1].start_s:
        return True
    in_use = (m for m in state.models if m.from_sensor == state.scores[-1].from_sensor)
    return any(_is_due(model, until_s - DAY_S) for model in in_use)


def _still_valid(days: Sequence[Day], scores: list[Score]) -> tuple[list[Score], Sequence[Day]]:
    """Give the scores that stand, and the days to score. Late data void all later scores."""
    known = {score.start_s: score.fingerprint for score in scores}
    scored_from_s = {score.from_sensor: score.start_s for score in reversed(scores)}
    last_s = max(known, default=-math.inf)
    for at, day in enumerate(days):
        due = day.start_s in known or day.start_s > scored_from_s.get(day.from_sensor, last_s)
        if due and known.get(day.start_s) != day.fingerprint:
            return [score for score in scores if score.start_s < day.start_s], days[at:]
    return scores, []


def _recent(scores: list[Score], now_s: int) -> list[Score]:
    """Old scores go a month at a time, but never the beginning of an episode that is kept."""
    from_s = now_s - HISTORY_DAYS * DAY_S
    if not scores or scores[0].start_s > from_s - 30 * DAY_S:
        return scores
    found = find_episodes(scores)
    for episode in sorted(found.low + found.down, key=lambda each: -each.days[0].start_s):
        if episode.end_s is None or episode.end_s > from_s:
            from_s = min(from_s, episode.days[0].start_s)
    return [score for score in scores if score.start_s >= from_s]


def _is_due(model: Model, day_s: int) -> bool:
    """A young model is refitted weekly. Later, even a fortnight adds little."""
    age_s = day_s - model.fitted_s
    return (
        not 0
        <= age_s
        < (_YOUNG_REFIT_DAYS if model.days < _YOUNG_DAYS else _REFIT_DAYS) * DAY_S - DAY_S / 2
    )


def _training_days(
    days: Sequence[Day], today: Day, scores: list[Score], healthy: list[Score]
) -> list[Day]:
    """Pick the days to learn from, if there are enough. The first fortnight counts as healthy."""
    scored = {score.start_s for score in scores}
    settled = {s.start_s for s in healthy if s.start_s <= today.start_s - _QUARANTINE_S}
    training = [
        day
        for day in days
        if today.start_s - HISTORY_DAYS * DAY_S <= day.start_s < today.start_s
        and day.from_sensor == today.from_sensor
        and any(hour.power_w > 0 for hour in day.hours)
        and (day.start_s in settled or day.start_s not in scored)
    ]
    return training if len(training) >= LEARNING_DAYS else []
