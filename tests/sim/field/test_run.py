from collections import Counter

import numpy as np
import pytest

from sunward_cloud.diagnostics.findings import Kind
from sunward_core.clock import DAY_S
from sunward_sim.field import (
    CLIMATES,
    Fault,
    Input,
    Inverter,
    StringPlant,
    build_plant,
    random_faults,
    simulate,
)
from sunward_sim.field.layout import Obstacle

PLACE = CLIMATES["greensboro"]
CLEAR_S, NEW_YEAR_S = PLACE.midnight_s("2025-03-04"), PLACE.midnight_s("2025-01-01")
NOON = 49


def plant(limit_w=1e6, obstacles=()):
    """Strings 1 and 2 share a tracker, 3 is alone, 4 is empty, and 5 faces east."""
    inputs = (
        Input("roof", 1, 0, 20, 30, 180),
        Input("roof", 2, 0, 20, 30, 180),
        Input("roof", 3, 1, 20, 30, 180, obstacles),
        Input("roof", 4, 1, 0, 30, 180),
        Input("roof", 5, 2, 20, 30, 90),
    )
    return StringPlant(1, PLACE, (Inverter("roof", limit_w, inputs),), 30, 0.001)


def day(*faults, start_s=CLEAR_S, days=1, **built):
    return simulate(plant(**built), start_s, start_s + days * DAY_S, faults, gaps=False)


def at_noon(defect, string, size=1.0, start_s=CLEAR_S):
    """Amperes and volts, as shares of the healthy plant's."""
    run, healthy = day(Fault(defect, "roof", string, start_s, size=size)), day()
    wired = [0, 1, 2, 4], NOON
    return run.amps[wired] / healthy.amps[wired], run.volts[wired] / healthy.volts[wired]


@pytest.mark.parametrize(
    ("climate", "ghi_kwh_m2"), [("greensboro", 1566), ("miami", 1793), ("sand-point", 829)]
)
def test_a_year_has_its_files_sunlight_and_a_likely_yield(climate, ghi_kwh_m2):
    built = build_plant(2, 4, climate)
    run = simulate(built, NEW_YEAR_S, NEW_YEAR_S + 365 * DAY_S)
    assert run.sky.ghi.sum() / 4000 == pytest.approx(ghi_kwh_m2, rel=0.015)
    assert 0.75 < np.nanmean(run.ac_w) / built.kwp / np.nanmean(run.poa_w_m2) < 0.97
    assert 0.005 < np.isnan(run.amps).mean() < 0.08
    assert run.sky.snow.any() == (climate != "miami")


def test_a_seed_settles_everything():
    first, again, other = (
        simulate(build_plant(seed, 30), CLEAR_S, CLEAR_S + DAY_S) for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first.amps, again.amps)
    assert first.plant != other.plant
    assert sum(each.modules > 0 for each in first.plant.inputs) == 30


def test_a_healthy_day():
    run = day()
    assert run.amps[0, NOON] == pytest.approx(0.0096 * run.poa_w_m2[NOON], rel=0.06)
    assert 600 < run.volts[0, NOON] == run.volts[1, NOON] < 700
    assert run.amps[3].max() < 0.6
    assert run.amps[4].argmax() < run.amps[0].argmax() - 4
    assert not run.amps[:, :20].any()


@pytest.mark.parametrize(
    ("fault", "amps", "volts"),
    [
        (("open", 1), [0, 1, 1, 1], [1, 1, 1, 1]),
        (("open", 3), [1, 1, 0, 1], [1, 1, 0, 1]),
        (("weak", 1, 0.2), [0.8, 1, 1, 1], [1, 1, 1, 1]),
        (("shorted", 3, 0.2), [1, 1, 1, 1], [1, 1, 0.8, 1]),
        (("shorted", 1, 0.2), [0.95, 1.07, 1, 1], [0.84, 0.84, 1, 1]),
        (("dirt", 1, 0.2, CLEAR_S - 12 * DAY_S), [0.9, 1, 1, 1], [1, 1, 1, 1]),
        (("low_yield", None, 0.2), [0.8] * 4, [0.99] * 4),
        (("inverter_down", None), [0] * 4, [1.21] * 4),
    ],
)
def test_a_faults_current_and_voltage(fault, amps, volts):
    np.testing.assert_allclose(at_noon(*fault), [amps, volts], atol=0.025)


def test_a_bad_sensor_costs_no_power():
    stuck, offset = (
        Fault(d, "roof", n, CLEAR_S, size=0.25) for d, n in [("stuck", 1), ("offset", 2)]
    )
    run, healthy = day(stuck, offset), day()
    assert set(run.amps[0, 32:64]) == {2.4}
    assert (run.amps - healthy.amps)[1, 32:64] == pytest.approx(2.4, abs=0.11)
    np.testing.assert_array_equal(run.ac_w, healthy.ac_w)


def test_a_bad_contact_is_open_for_its_share_of_the_time_until_repaired():
    fault = Fault("intermittent", "roof", 1, CLEAR_S, CLEAR_S + 20 * DAY_S, 0.3)
    shares = day(fault, days=22).amps[0].reshape(22, -1) / day(days=22).amps[0].reshape(
        22, -1
    ).clip(0.01)
    assert shares[:20, 40:60].mean() == pytest.approx(0.7, abs=0.06)
    assert shares[:20, 40:60].min() < 0.05
    assert shares[20:, 40:60] == pytest.approx(1)


def test_clipping_raises_the_voltage():
    run, free = day(limit_w=20_000), day()
    assert run.ac_w[0, NOON - 4 : NOON + 4] == pytest.approx(19_500, rel=0.005)
    assert (run.volts[:, NOON] > 1.05 * free.volts[:, NOON]).all()


def test_shade_comes_with_the_low_sun():
    def kept(start_s):
        runs = (
            day(start_s=start_s, days=10, obstacles=o) for o in [(Obstacle(180, 40, 40, 1),), ()]
        )
        shaded, free = (run.amps[2].sum() for run in runs)
        return shaded / free

    assert kept(NEW_YEAR_S) < 0.85
    assert kept(PLACE.midnight_s("2025-06-10")) == 1


def test_random_faults_cover_the_kinds_and_keep_apart():
    built = build_plant(5, 60)
    faults = random_faults(built, NEW_YEAR_S, NEW_YEAR_S + 365 * DAY_S, 40)
    assert len(faults) == 40
    assert {fault.kind for fault in faults} == set(Kind) - {Kind.LOW_YIELD}
    for time_s in range(NEW_YEAR_S, NEW_YEAR_S + 365 * DAY_S, DAY_S):
        lasting = [f for f in faults if f.string and f.start_s <= time_s < f.end_s]
        trackers = Counter(
            (i.inverter, i.tracker) for f in lasting for i in built.inputs if f.strikes(i)
        )
        assert set(trackers.values()) <= {1}
