import numpy as np
import pvlib
import pytest

from sunward_cloud.design.wiring.circuit import peaks
from sunward_cloud.design.wiring.module import module_for
from sunward_cloud.design.wiring.request import ShadeRequest

MODULE = module_for(ShadeRequest(rows=1, cols=1))


def by_brute_force(each, tracker, light_w_m2):
    """pvlib's own diode on fine grids, with every module solved for itself."""
    dark_a = each.isc_a / np.expm1(each.voc_v / each.slope_v)
    own_v, amps, volts = (
        np.linspace(-1.5, 60, 4000),
        np.linspace(60, -60, 30_000),
        np.linspace(0, 900, 9000),
    )
    diode = dark_a, each.series_ohm, each.shunt_ohm, each.slope_v
    own_a = [
        pvlib.pvsystem.i_from_v(own_v, each.isc_a * light / 1000, *diode) for light in light_w_m2
    ]
    total_a = 0
    for string in tracker:
        string_v = sum(np.interp(-amps, -sum(own_a[m] for m in tier), own_v) for tier in string)
        total_a = total_a + np.interp(volts, string_v, amps)
    return (volts * total_a).max()


@pytest.mark.parametrize(
    "tracker",
    [
        [[[m] for m in range(16)]],
        [[[m] for m in range(8)], [[m] for m in range(8, 16)]],
        [[[m, m + 8] for m in range(8)]],
        [[[0, 1], [2], [3, 4], [5]], [[m] for m in range(6, 11)]],
    ],
)
def test_the_global_maximum_in_random_light(tracker):
    light = np.random.default_rng(0).uniform(100, 1000, (12, 16))
    expected = [by_brute_force(MODULE, tracker, frame) for frame in light]
    assert peaks(MODULE, tracker, light).power_w == pytest.approx(expected, rel=0.004)


def test_a_tracker_keeps_to_its_window():
    tracker, light = [[[m] for m in range(8)]], np.array([[1000.0] * 5 + [300.0] * 3])
    free, held = (peaks(MODULE, tracker, light, window) for window in ((0, 900), (260, 850)))
    assert free.volts < 260 < held.volts
    assert held.power_w < 0.6 * free.power_w
