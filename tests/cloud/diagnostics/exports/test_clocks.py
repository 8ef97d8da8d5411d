from dataclasses import replace

import numpy as np
import pytest

from sunward_cloud.diagnostics.exports.clocks import on_one_clock
from sunward_cloud.diagnostics.strings import Channel, Readings
from sunward_sim.field import build_plant, simulate

BUILT = build_plant(4, 40)
START_S = BUILT.climate.midnight_s("2025-05-01")
RUN = simulate(BUILT, START_S, START_S + 20 * 86_400, gaps=False)
CHANNELS = [Channel(each.name, each.inverter) for each in BUILT.inputs]


@pytest.mark.parametrize("light", [RUN.poa_w_m2, None])
def test_an_inverter_on_summer_time_is_put_back(light):
    true = Readings(CHANNELS, START_S, 900, RUN.amps, RUN.volts, light)
    assert on_one_clock(true)[1] == []
    its = np.array([[channel.inverter == "inverter2"] for channel in CHANNELS])
    amps, volts = (np.where(its, np.roll(v, 4, 1), v) for v in (RUN.amps, RUN.volts))
    righted, [note] = on_one_clock(replace(true, values=amps, voltage_v=volts))
    assert note.endswith("moved: inverter2.")
    assert np.array_equal(righted.values[:, :-4], RUN.amps[:, :-4])
    assert np.array_equal(righted.voltage_v[:, :-4], RUN.volts[:, :-4])
