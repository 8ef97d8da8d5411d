import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.performance import daily_index
from tests.support.dust import days


def test_a_thermometer_that_comes_loose_gives_way_to_the_airs():
    def with_air(day, share):
        rise_k = 0.03 * day.sample.irradiance_w_m2
        air_c = day.sample.module_c - rise_k
        sample = msgspec.structs.replace(day.sample, air_c=air_c, module_c=air_c + share * rise_k)
        return msgspec.structs.replace(day, sample=sample)

    record = days(np.ones(200))
    sound = daily_index(with_air(day, 1) for day in record)
    loose = daily_index(map(with_air, record, np.linspace(1, 0.2, 200)))
    assert "come loose" in loose.notes[0]
    assert loose.level == pytest.approx(sound.level, abs=0.003)
