import numpy as np
import pytest

from sunward_cloud.diagnostics.degradation import year_on_year
from sunward_cloud.diagnostics.performance import daily_index
from sunward_cloud.diagnostics.soiling import estimate
from sunward_core.errors import InputError
from tests.support.dust import days, sawtooth

AGEING = 0.992 ** (np.arange(1100) / 365)


@pytest.mark.parametrize("scale", [1, 1000])
def test_it_sees_through_seasons_gaps_and_a_change_of_units(scale):
    ratio = AGEING * np.where(np.arange(1100) < 900, 1, scale)
    ratio[300:340] = np.nan
    found = year_on_year(daily_index(days(ratio)))
    assert -1 < found.low < -0.8 < found.high < -0.6


def test_dust_is_taken_out():
    index = daily_index(days(AGEING * sawtooth(1100, 110, 0.0005)))
    assert year_on_year(index).rate_pct_per_year < -1.5
    found = year_on_year(index, estimate(index))
    assert found.dust_taken_out
    assert found.low < -0.8 < found.high
    assert found.rate_pct_per_year == pytest.approx(-0.8, abs=0.2)


def test_too_little_is_refused():
    with pytest.raises(InputError, match="span 500 days"):
        year_on_year(daily_index(days(AGEING[:500])))
    with pytest.raises(InputError, match="fewer gaps"):
        year_on_year(daily_index(days(np.where(np.arange(1100) % 1000 < 100, AGEING, np.nan))))
