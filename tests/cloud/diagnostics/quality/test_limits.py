import numpy as np
import pytest

from sunward_cloud.diagnostics import quality
from tests.support.sunshine import power, sky


@pytest.mark.parametrize("step_s", [60, 300, 900, 3600])
def test_clipping_is_found_at_any_step_and_each_days_own_ceiling(step_s):
    free_w = power(sky(2, step_s))
    ceiling_w = np.repeat([1900.0, 1200.0], free_w.size // 2)
    mask = quality.clipped(np.minimum(free_w, power(ceiling_w / 3, 0.0003)), step_s)
    assert mask[free_w > 1.01 * ceiling_w].all()
    assert not mask[free_w < 0.99 * ceiling_w].any()


def test_a_set_point_below_the_days_top_is_a_derate():
    light = sky(1)
    power_w = power(light)
    assert not quality.derated(power_w, light, 900).any()
    power_w[52:61] = 700
    assert np.flatnonzero(quality.derated(power_w, light, 900)).tolist() == list(range(52, 61))


def test_a_full_battery_curtails_until_the_step_after():
    mask = quality.curtailed(900, soc_pct=np.array([50, 80, 100, 100, 80, 70, np.nan]))
    assert mask.tolist() == [False, False, True, True, True, False, True]


def test_a_full_battery_does_not_curtail_while_the_grid_takes_more():
    export_w = np.array([10, 900, 1990, 1990, 1990, 1990, 1990.0])
    mask = quality.curtailed(900, soc_pct=np.full(7, 100.0), export_w=export_w)
    assert mask.tolist() == [True, False] + [True] * 5


def test_a_charger_at_its_limit_curtails():
    charge_w = np.array([500, 1500, 1500, 1500, 1500, 1500.0])
    mask = quality.curtailed(900, soc_pct=np.full(6, 40.0), charge_w=charge_w)
    assert mask.tolist() == [False] + [True] * 5


def test_an_export_limit_is_recognised():
    export_w = np.minimum(power(sky(1)), 1500)
    assert np.array_equal(quality.curtailed(900, export_w=export_w), export_w > 1494)
