"""An episode becomes a finding here, with its loss, its evidence and what to check."""

from statistics import fmean

from sunward_cloud.diagnostics.expected.episodes import Episode, Score
from sunward_cloud.diagnostics.findings import Finding, Kind, Trace
from sunward_core.clock import DAY_S
from sunward_core.i18n import Text, sentences, tr, tr_count, tr_in
from sunward_core.records import PLANT

_SHOWN_S = 21 * DAY_S  # on either side of an episode


def low_yield(episode: Episode, scores: list[Score]) -> Finding:
    days = episode.days
    measured_wh = sum(day.measured_wh for day in days)
    lost_wh = sum(day.expected_wh for day in days) - measured_wh
    loss_pct = 100 * lost_wh / (lost_wh + measured_wh)
    return Finding(
        channel=PLANT,
        kind=Kind.LOW_YIELD,
        loss_pct=round(loss_pct, 1),
        start_s=days[0].start_s,
        end_s=episode.end_s,
        found_s=episode.found_s,
        summary=_low_yield_summary(loss_pct, len(days), days[-1].from_sensor),
        check=_low_yield_check(days[-1].from_sensor),
        lost_kwh=round(lost_wh / 1000, 2),
        lost_kwh_per_day=round(lost_wh / 1000 / len(days), 2),
        indicators={
            "similar_weather_pct": _below_pct(measured_wh, sum(day.similar_wh for day in days)),
            "neuro_fuzzy_pct": _below_pct(measured_wh, sum(day.fuzzy_wh for day in days)),
            "scatter_pct": round(100 * fmean(day.scatter for day in days), 1),
            "hours_compared": sum(day.hours for day in days),
        },
        evidence=_evidence(episode, scores),
    )


def plant_down(episode: Episode, scores: list[Score]) -> Finding:
    lost_kwh = sum(day.dead_wh for day in episode.days) / 1000
    return Finding(
        channel=PLANT,
        kind=Kind.INVERTER_DOWN,
        loss_pct=100,
        start_s=min(day.dead_s[0] for day in episode.days if day.dead_s),
        end_s=episode.end_s,
        found_s=episode.found_s,
        summary=tr("The plant gave nothing in good light."),
        check=tr(
            "Read the inverter's display and fault log. Check the DC isolator, the PV fuses or "
            "relay, and the AC breaker."
        ),
        lost_kwh=round(lost_kwh, 2),
        lost_kwh_per_day=round(lost_kwh / len(episode.days), 2),
        evidence=_evidence(episode, scores),
    )


def _low_yield_summary(loss_pct: float, days: int, from_sensor: bool) -> Text:
    loss = tr_count(
        "The plant gave {loss:.0f} % less over {count} day than it used to in the same weather.",
        "The plant gave {loss:.0f} % less over {count} days than it used to in the same weather.",
        days,
        loss=loss_pct,
    )
    if from_sensor:
        return sentences([loss, tr("The irradiance is from the plant's own sensor.")])
    return sentences([loss, tr("The irradiance is from the weather service.")])


def _low_yield_check(from_sensor: bool) -> Text:
    plant = tr(
        "Look for soiling, leaves or new shade on the modules. Then check each string's fuse, "
        "isolator and connectors, and the inverter's log and power limit."
    )
    sensor = tr("If the irradiance sensor was just cleaned, moved or replaced, suspect that first.")
    return sentences([plant, sensor if from_sensor else None])


def _below_pct(measured_wh: float, expected_wh: float) -> float:
    return round(100 * (1 - measured_wh / expected_wh), 1)


def _evidence(episode: Episode, scores: list[Score]) -> list[Trace]:
    from_s, to_s = episode.days[0].start_s - _SHOWN_S, episode.days[-1].end_s + _SHOWN_S
    days = [day for day in scores if from_s <= day.start_s < to_s and (day.hours or day.dead_s)]
    by_weather = tr("Each day's compared hours, against similar past weather")
    by_model = tr("Each day's compared hours, against the neuro-fuzzy model")
    similar_wh = [day.similar_wh + day.dead_wh for day in days]
    fuzzy_wh = [day.fuzzy_wh + day.dead_wh for day in days]
    return [
        Trace(
            title,
            tr_in("unit", "kWh"),
            [day.start_s for day in days],
            [round(day.measured_wh / 1000, 3) for day in days],
            [round(wh / 1000, 3) for wh in expected_wh],
        )
        for title, expected_wh in ((by_weather, similar_wh), (by_model, fuzzy_wh))
    ]
