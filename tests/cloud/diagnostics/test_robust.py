import numpy as np
import pytest

from sunward_cloud.diagnostics.robust import quantile


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_the_quick_quantile_agrees_with_numpy(axis):
    values = np.random.default_rng(1).random((9, 8, 7))
    values[values < 0.15] = np.nan
    assert quantile(values, 0.7, axis) == pytest.approx(np.nanquantile(values, 0.7, axis))
