import numpy as np
import pytest

from sunward_cloud.diagnostics.strings.indicators import indicators


def test_indicators_of_a_day_worked_out_on_paper():
    own, peers = np.array([1.0, 3.0, 8.0, np.nan]), np.array([2.0, 4.0, 10.0, 99.0])
    assert indicators(own, peers) == pytest.approx(
        {"k1": 95 / 3, "k2": 50, "k3": 26 / 3, "k4": 104 / 9, "k5": 20, "k6": 50}
    )
