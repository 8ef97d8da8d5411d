from datetime import date

import msgspec
import numpy as np
import pytest

from sunward_core.command import Command
from sunward_core.records import Mode, Plan
from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from sunward_edge.control.scenario.policy import ScenarioPolicy
from sunward_sim.plant import Conditions, Plant
from tests.edge.control.days import JULY, at, forecaster

BATTERY, BYPASS, CHARGE = Mode.BATTERY, Mode.BYPASS, Mode.CHARGE


def day_plan(sun_kwh, **changes):
    return ScenarioPolicy(forecaster(sun_kwh, **changes))._plan_at(at(12), {})[0]


def decide(sun_kwh, *readings, day=JULY, **changes):
    """The commands for readings of (hour, SoC), in turn."""
    controller = Controller(forecaster(sun_kwh, day, **changes), "scenario")
    return [controller.decide(Observation(at(hour, day), soc)) for hour, soc in readings]


def modes(*arguments, **changes):
    return [command.mode for command in decide(*arguments, **changes)]


def run(sun_kwh, **changes):
    """The mode and the starting SoC of each quarter of an hour, on the simulated plant."""
    source = forecaster(sun_kwh, **changes)
    controller, plant = Controller(source, "scenario"), Plant(source.site, 40)
    forecast, course = source.forecast(at(-1), at(24)), {}
    for i, hour in enumerate(np.arange(-1, 24, 0.25)):
        command = controller.decide(Observation(at(hour), plant.soc_pct))
        course[hour] = command.mode, plant.soc_pct
        plant.step(command, Conditions(forecast.pv_w[i] / 1000, forecast.load_w[i] / 1000), 0.25)
    return course


@pytest.mark.parametrize(
    ("sun_kwh", "scenario"),
    [(0, "SC3"), (0.23, "SC3"), (0.27, "SC2"), (1.5, "SC2"), (2, "SC1"), (6, "SC1")],
)
def test_the_sun_picks_the_scenario(sun_kwh, scenario):
    # W_PVmin = 0.56 × 2600 Wh × (1/η − η) / η_C = 248 Wh
    assert day_plan(sun_kwh).scenario == scenario


def test_sc3_fills_the_battery_at_night_and_leaves_it_alone():
    course = run(0.1)
    assert BATTERY not in {mode for mode, _ in course.values()}
    assert all(80 <= soc <= 90 for hour, (_, soc) in course.items() if hour >= 7)


def test_sc2_uses_the_battery_in_the_peaks_and_not_between_them():
    course = run(1)
    assert course[10.5][0] is course[20][0] is BATTERY
    assert {course[hour][0] for hour in np.arange(11, 20, 0.25)} == {BYPASS}


def test_sc1_tops_up_as_late_as_it_can_and_meets_the_evening_peak_at_90():
    course = run(3.3)
    top_up = min(hour for hour, (mode, _) in course.items() if hour > 11 and mode is CHARGE)
    assert course[9][0] is course[13][0] is course[20][0] is BATTERY
    assert 16 < top_up < 19
    assert course[19.5][1] < 88 <= course[20][1] <= 92


def test_there_is_no_top_up_when_wear_costs_more_than_it_saves():
    course = run(3.3, battery={"wear_cost_per_kwh": 2})
    assert {hour < 7 or hour >= 23 for hour, (m, _) in course.items() if m is CHARGE} == {True}


def test_the_night_target_leaves_room_for_the_sun():
    targets = [day_plan(sun_kwh).night_target_pct for sun_kwh in (1, 4.2, 5.1, 6)]
    assert targets[0] == 96
    assert targets == sorted(set(targets), reverse=True)


@pytest.mark.parametrize("sun_kwh", [4.2, 5.1, 6])
def test_the_night_target_still_carries_the_morning_peak(sun_kwh):
    course = run(sun_kwh)
    assert {course[hour][0] for hour in np.arange(8, 11, 0.25)} == {BATTERY}


@pytest.mark.parametrize(
    ("sun_kwh", "battery", "lowest_pct"),
    [
        (1, {}, 40),
        (4.2, {}, 35),
        (5.1, {}, 30),
        (5.1, {"min_soc_pct": 50}, 50),
        (1, {"chemistry": "lifepo4"}, 20),
    ],
)
def test_the_lowest_charge_is_kept(sun_kwh, battery, lowest_pct):
    commands = decide(sun_kwh, (21, lowest_pct + 1), (21.1, lowest_pct), battery=battery)
    assert commands == [Command(BATTERY, lowest_pct), Command(BYPASS)]


def test_a_small_battery_joins_the_morning_peak_late_and_lasts_to_its_end():
    course = run(2, battery={"capacity_kwh": 1.2})
    morning = [course[hour][0] for hour in np.arange(8, 11, 0.25)]
    # γ = (0.56 × 1200 Wh × η + 440 Wh of sun from 07:00) / 1680 Wh = 0.63
    assert morning == [BYPASS] * 4 + [BATTERY] * 8


def test_a_charge_that_hovers_at_a_limit_switches_once():
    night = modes(1, (2, 95), (2.1, 96), (2.2, 95), (2.3, 92), (2.4, 90))
    assert night == [CHARGE, BYPASS, BYPASS, BYPASS, CHARGE]
    evening = modes(1, (20, 41), (20.1, 40), (20.2, 42), (20.3, 51))
    assert evening == [BATTERY, BYPASS, BYPASS, BATTERY]


@pytest.mark.parametrize("day", [JULY, date(2026, 3, 29), date(2026, 10, 25)])
def test_the_switches_fall_on_the_tariffs_edges_on_any_length_of_day(day):
    readings = [(hour, 60) for hour in (-1.01, -1, 6.99, 7, 19.99, 20)]
    assert modes(1, *readings, day=day) == [BATTERY, CHARGE, CHARGE, BYPASS, BYPASS, BATTERY]


def test_two_zones_charge_by_night_and_discharge_all_day():
    readings = [(hour, 60) for hour in (3, 7, 19, 23)]
    expected = [CHARGE, BATTERY, BATTERY, CHARGE]
    assert modes(1, *readings, tariff={"preset": "ua-two-zone"}) == expected


def test_a_cheap_night_that_starts_after_midnight_is_used():
    tariff = {"preset": None, "zones": [{"from": "00:30", "to": "05:30", "price": 1}]}
    readings = [(hour, 60) for hour in (-0.5, 0.25, 0.5, 5.25, 5.5, 18)]
    expected = [BATTERY, BATTERY, CHARGE, CHARGE, BATTERY, BATTERY]
    assert modes(1, *readings, tariff=tariff) == expected


@pytest.mark.parametrize(
    "changes", [{"tariff": {"preset": "flat"}}, {"battery": {"grid_charge_kw": 0}}]
)
def test_the_grid_never_charges_at_one_price_or_when_forbidden(changes):
    assert {mode for mode, _ in run(3.3, **changes).values()} == {BATTERY, BYPASS}


def test_the_first_forecast_replaces_the_guess():
    source = forecaster(0.1)
    forecast, source.pv_forecast = source.pv_forecast, None
    controller = Controller(source, "scenario")
    assert controller.decide(Observation(at(21), 80)).mode is BATTERY
    source.pv_forecast = forecast
    assert controller.decide(Observation(at(21.1), 80)).mode is BYPASS


def load_advice(sun_ratio, extra_soc_pct, hour=11):
    source = forecaster(4.2)
    morning = source.forecast(at(8), at(11))
    for i, pv_w in enumerate(morning.pv_w):
        source.history.record(morning.time(i), pv_w * sun_ratio, 560)
    controller, soc_pct = Controller(source, "scenario"), day_plan(4.2).planned_t3_pct
    controller.decide(Observation(at(11), soc_pct + extra_soc_pct))
    return controller.plan(Observation(at(hour), soc_pct)).advice


@pytest.mark.parametrize(
    ("sun_ratio", "extra_soc_pct", "extra_wh", "words"),
    [
        (1, 0, 0, "as planned"),
        (1, 10, 0.1 * 2600 * 0.96**2, "use it before 16:00"),
        (0.5, 0, -0.5 * 2670 * 0.96, "until after 16:00"),  # 2670 Wh are forecast for 11-16
    ],
)
def test_load_advice_follows_the_mornings_charge_and_sun(sun_ratio, extra_soc_pct, extra_wh, words):
    (advice,) = load_advice(sun_ratio, extra_soc_pct)
    assert advice.values["extra_wh"] == pytest.approx(extra_wh, rel=0.02)
    assert words in advice.text


def test_load_advice_is_withdrawn_when_its_time_is_over():
    assert load_advice(0.5, 0, hour=16) == []


def test_the_plan_covers_two_days_and_making_it_changes_no_decision():
    controller = Controller(forecaster(1), "scenario")
    controller.decide(Observation(at(2), 96))
    plan = controller.plan(Observation(at(2), 96))
    assert msgspec.json.decode(msgspec.json.encode(plan), type=Plan) == plan
    edges_s = [at(2).timestamp(), *(span.end_s for span in plan.spans)]
    assert [*(span.start_s for span in plan.spans), at(50).timestamp()] == edges_s
    assert len(plan.soc_pct) == len(plan.price) == 200
    assert not plan.applied
    assert controller.decide(Observation(at(2.1), 94)).mode is BYPASS
