"""Advice tells what the owner should know of a plan, beside its steps."""

from collections.abc import Iterator, Sequence

from sunward_core.clock import DAY_S, to_unix
from sunward_core.phrases import Phrase, advice, phrase
from sunward_core.records import Advice, Mode, Severity, Verdict
from sunward_core.settings import SiteSettings
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.policy import Observation, Projection, Step
from sunward_edge.forecast.forecast import Forecast

_OVER_LIMIT = 1.02
_WARNINGS = {"runs_out": "runs_out_in_cut", "overload": "overload_in_cut"}  # by the verdict


def plan_advice(
    site: SiteSettings,
    forecast: Forecast,
    seen: Observation,
    projection: Projection,
    verdicts: Sequence[Verdict],
) -> list[Advice]:
    now_s, told_until_s = to_unix(seen.time), forecast.told_until_s
    said: list[tuple[str, Phrase, Severity]] = []
    ahead = {
        outage.start_s for outage in forecast.outages if outage.certain and outage.start_s > now_s
    }
    if short := next((v for v in verdicts if v.code in _WARNINGS and v.start_s in ahead), None):
        said.append(("outage", Phrase(_WARNINGS[short.code], short.params), "warning"))
    if (i := next(_over_import_limit(site, forecast, seen, projection.steps), None)) is not None:
        most_kw = site.grid.max_import_kw or 0.0
        over = phrase("over_import_limit", most_kw=most_kw, from_s=forecast.time_s(i))
        said.append(("grid", over, "warning"))
    if forecast.is_under_snow:
        said.append(("forecast", phrase("panels_covered"), "warning"))
    if forecast.risk.is_learnt and projection.adapts:
        said.append(("outage", phrase("reserve_for_outages"), "info"))
    if told_until_s is not None and now_s < told_until_s < now_s + DAY_S:
        said.append(("outage", phrase("day_not_told", until_s=told_until_s), "info"))
    return [advice(kind, words, seen.time, site.zone, level) for kind, words, level in said]


def _over_import_limit(
    site: SiteSettings, forecast: Forecast, seen: Observation, steps: Sequence[Step]
) -> Iterator[int]:
    battery, soc_pct = BatteryModel(site), seen.soc_pct
    for i, step in enumerate(steps, forecast.index(seen.time)):
        given_w = battery.output_wh(max(0.0, soc_pct - step.end_soc_pct)) / forecast.hours
        takes_sun = step.mode is Mode.BATTERY or not battery.is_switched
        load_w = forecast.load_w[i] + battery.self_draw_w
        bought_w = load_w - given_w - takes_sun * forecast.pv_w[i] * battery.converter
        if bought_w > _OVER_LIMIT * battery.max_import_w and not forecast.grid_off[i]:
            yield i
        soc_pct = step.end_soc_pct
