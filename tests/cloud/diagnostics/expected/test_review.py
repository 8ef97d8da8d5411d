from functools import cache

import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.expected import (
    HISTORY_DAYS,
    ModelState,
    Weather,
    review,
    summarise_day,
)
from sunward_cloud.diagnostics.findings import Kind
from sunward_core.clock import DAY_S
from tests.support.sunshine import MARCH_1_S, PLACE, power, sky

LIGHT = sky(520, cloud=0.8).reshape(-1, 96)
POWER_W = power(LIGHT, 0.02)
GROUND = sky(520, cloud=0.8, tilt_deg=0).reshape(-1, 24, 4).mean(2)


@cache
def day(index, share=1.0, *, error=None, air_c=15.0, snowfall_mm=None, battery=False):
    """With an `error`, the weather is a service's, which is out by about that share each day."""
    start_s, power_w, held_back = MARCH_1_S + index * DAY_S, POWER_W[index] * share, None
    if error is None:
        light, step_s = LIGHT[index], 900
    else:
        light, step_s = GROUND[index] * np.random.default_rng(index).normal(1, error), 3600
    snow_mm = None if snowfall_mm is None else np.full(light.size, snowfall_mm / light.size)
    weather = Weather(start_s, step_s, light, error is None, np.full(light.size, air_c), snow_mm)
    if battery:
        soc_pct = np.minimum(20 + np.cumsum(power_w) / 4 / 60, 100)
        power_w = np.where(soc_pct == 100, 0, power_w)
        held_back = quality.curtailed(900, soc_pct=soc_pct)
    return summarise_day(start_s, 900, power_w, weather, *PLACE, held_back)


def history(*spells, **options):
    """Each spell is a number of days, and the share of its power that the plant gives."""
    shares = [share for count, share in spells for _ in range(count)]
    return [day(index, share, **options) for index, share in enumerate(shares)]


def spans(days):
    return [
        (f.kind, (f.start_s - MARCH_1_S) // DAY_S, f.end_s and (f.end_s - MARCH_1_S) // DAY_S)
        for f in review(days)[0]
    ]


def test_a_loss_is_found_sized_and_ended():
    [finding], _ = review(history((40, 1), (10, 0.85), (6, 1)))
    times_s = np.array([finding.start_s, finding.found_s, finding.end_s])
    assert ((times_s - MARCH_1_S) / DAY_S).tolist() == [40, 43, 50]
    assert (finding.kind, finding.loss_pct) == (Kind.LOW_YIELD, pytest.approx(15, abs=1.5))
    assert finding.lost_kwh == pytest.approx(0.15 * POWER_W[40:50].sum() / 4000, rel=0.1)
    assert [len(trace.own) for trace in finding.evidence] == [37, 37]


def test_two_bad_days_raise_nothing():
    assert spans(history((40, 1), (2, 0.5), (5, 1))) == []


def test_a_new_site_is_only_learnt():
    assert review([]) == ([], ModelState())
    assert review(history((5, 1), (5, 0.5)))[1].models == []


def test_a_fault_is_never_learnt_even_when_no_healthy_day_is_left():
    days = history((40, 1), (470, 0.8), (6, 1))
    _, memory = review(days[:300])
    _, memory = review(days[100:500], memory)
    [finding], _ = review(days[-HISTORY_DAYS:], memory)
    assert (finding.start_s, finding.end_s) == (days[40].start_s, days[510].start_s)


def test_a_loss_that_creeps_in_is_not_learnt_either():
    days = history((60, 1), *((1, 1 - 0.003 * n) for n in range(70)))
    assert [kind for kind, *_ in spans(days)] == [Kind.LOW_YIELD]


def test_the_threshold_follows_the_sites_own_scatter():
    assert spans(history((300, 1), error=0.15)) == []
    assert spans(history((90, 1), (8, 0.88), error=0.15)) == []
    assert len(spans(history((90, 1), (8, 0.88), error=0.01))) == 1
    assert len(spans(history((90, 1), (20, 0.6), error=0.15))) == 1


def test_one_method_alone_raises_nothing():
    days = history((50, 1))
    _, memory = review(days)
    for doubled in (["similar_wh"], ["fuzzy_wh"], ["similar_wh", "fuzzy_wh"]):
        scores = [
            msgspec.structs.replace(score, **dict.fromkeys(doubled, 2 * score.measured_wh))
            for score in memory.scores
        ]
        findings, _ = review(days, msgspec.structs.replace(memory, scores=scores))
        assert bool(findings) == (len(doubled) == 2)


def test_a_home_whose_battery_is_full_by_noon_gets_diagnostics():
    days = history((90, 1), (15, 0.7), error=0.05, battery=True)
    assert days[80].left_out_h["curtailed"] > 4
    assert spans(days) == [(Kind.LOW_YIELD, pytest.approx(90, abs=2), None)]


def test_no_output_is_an_outage_that_gaps_do_not_end():
    days = history((30, 1), (2, 0), (3, np.nan), (1, 0), (2, 1), (3, np.nan))
    assert spans(days) == [(Kind.INVERTER_DOWN, 30, 36)]


def test_an_outage_of_some_hours_has_its_own_times():
    trip = np.where(np.arange(96) // 4 % 24 // 3 == 4, 4.0, POWER_W[30])  # 12:00 to 15:00
    start_s = MARCH_1_S + 30 * DAY_S
    last = summarise_day(start_s, 900, trip, Weather(start_s, 900, LIGHT[30], True), *PLACE)
    [finding], _ = review([*history((30, 1)), last])
    assert (finding.start_s - start_s, finding.end_s - start_s) == (12 * 3600, 15 * 3600)
    assert finding.lost_kwh == pytest.approx(POWER_W[30, 48:60].sum() / 4000, rel=0.05)


def test_snow_is_no_fault_but_the_same_loss_with_none_fallen_is():
    spells = (30, 1), (4, 0), (2, 0.3), (2, 0.7), (4, 1)
    assert spans(history(*spells, air_c=-4.0)) == []
    assert len(spans(history(*spells, air_c=-4.0, snowfall_mm=0))) == 2


def test_the_weather_service_stands_in_for_a_sensor_that_failed():
    days = history((40, 1)) + history((90, 1), error=0.03)[40:]
    findings, memory = review(days)
    assert (findings, len(memory.models)) == ([], 2)


def test_day_by_day_through_storage_equals_all_at_once():
    days, memory = history((30, 1), (6, 0.7)), ModelState()
    for count in range(1, len(days) + 1):
        stored = msgspec.json.decode(msgspec.json.encode(memory), type=ModelState)
        findings, memory = review(days[:count], stored)
    assert findings == review(days)[0] != []


def test_late_data_is_judged_again():
    findings, memory = review(history((30, 1), (6, np.nan), (5, 1)))
    assert findings == []
    [finding], _ = review(history((30, 1), (6, 0.7), (5, 1)), memory)
    assert finding.start_s == MARCH_1_S + 30 * DAY_S
