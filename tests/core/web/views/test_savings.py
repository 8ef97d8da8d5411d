from datetime import UTC, date, datetime

import pytest

from sunward_core.records import PLANT, Row
from sunward_core.web.views.savings import recent_bounds, savings_view
from tests.support.browser import KYIV

FIRST_OF_JUNE = datetime(2026, 5, 31, 22, tzinfo=UTC)  # 01:00 in Kyiv


def interval(local, **values):
    time_s = int(datetime.fromisoformat(local + "+03:00").timestamp())
    return Row("intervals", PLANT, time_s, values)


def test_days_and_months_turn_at_the_sites_midnight():
    rows = [
        interval("2026-05-31T23:45", baseline_cost=10, cost=4),
        interval("2026-06-01T00:00", baseline_cost=1, cost=3),
        interval("2026-06-01T00:15", baseline_cost=50),  # an unknown cost is not a free one
    ]
    view = savings_view(rows, 100, date(2026, 1, 1), KYIV, FIRST_OF_JUNE)
    assert (view.today, view.month, view.all_time, view.yesterday.k_e) == (-2, -2, 98, 2.5)
    assert recent_bounds(FIRST_OF_JUNE, KYIV)[0] == datetime(2026, 5, 30, 21, tzinfo=UTC)


@pytest.mark.parametrize("cost", [0, -1])
def test_k_e_has_no_value_when_nothing_was_paid(cost):
    rows = [interval("2026-05-31T12:00", baseline_cost=10, cost=cost)]
    yesterday = savings_view(rows, None, None, KYIV, FIRST_OF_JUNE).yesterday
    assert (yesterday.k_e, yesterday.saved) == (None, 10 - cost)


def test_no_rows_is_not_a_saving_of_zero():
    view = savings_view([], None, None, KYIV, FIRST_OF_JUNE)
    assert (view.today, view.month, view.all_time) == (None, None, None)
