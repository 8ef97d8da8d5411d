from datetime import timedelta

import pytest

from sunward_core.records import Advice
from sunward_core.web.views.freshness import is_borne_out
from sunward_core.web.views.live import live_view
from tests.core.web.views.test_live import sample
from tests.support.browser import INFO, NOW, plan

DOWN = [Advice("outage", "The grid is down.", "alarm", {"hours_left": 3.3})]


@pytest.mark.parametrize(
    ("row", "advice", "age_min", "expected"),
    [
        (sample(), [], 15, True),
        (sample(), [], 30, False),
        (sample(), [], -30, False),
        (sample(200), [], 0, False),
        (sample(soc_pct=None), [], 0, False),
        (sample(grid_present=0), DOWN, 3, True),
        (sample(grid_present=0), DOWN, 15, False),
        (sample(grid_present=0), [], 0, False),
        (sample(), DOWN, 0, False),
    ],
)
def test_a_plan_holds_while_it_is_recent_and_the_readings_agree(row, advice, age_min, expected):
    made = plan(NOW - timedelta(minutes=age_min), advice=advice)
    assert is_borne_out(made, live_view(row, INFO, True, NOW), INFO) is expected
