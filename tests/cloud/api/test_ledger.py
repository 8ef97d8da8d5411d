from datetime import date
from unittest import mock

import pytest

from sunward_cloud.serving.monthly_savings import RECHECK_AFTER, MonthlySavingsCache
from sunward_core.clock import DAY, to_unix
from sunward_core.records import PLANT, Row
from tests.support.browser import KYIV, NOW, Cloud


@pytest.fixture
def cloud(tmp_path):
    with Cloud(tmp_path) as cloud:
        yield cloud


def save(cloud, days_ago, amount):
    values = {"baseline_cost": amount, "cost": 0.0}
    cloud.write([Row("intervals", PLANT, to_unix(NOW - days_ago * DAY), values)])


def test_closed_months_are_read_once_and_then_one_at_a_time(cloud):
    for days_ago, amount in {700: 1, 20: 10, 1: 5000}.items():
        save(cloud, days_ago, amount)
    series = mock.Mock(wraps=cloud.series)
    ledger = MonthlySavingsCache(series)

    def total(now):
        series.reset_mock()
        return ledger.saved_before_month("home", date(2024, 7, 10), KYIV, now)

    assert (total(NOW), series.read.call_count) == (11, 23)
    assert (total(NOW), series.read.call_count) == (11, 0)
    save(cloud, 21, 100)  # a backlog arrives
    save(cloud, 699, 1000)
    assert (total(NOW + RECHECK_AFTER), series.read.call_count) == (111, 1)
    assert [total(NOW + RECHECK_AFTER) for _ in range(22)][-1] == 1111
    assert (total(NOW + 21 * DAY), series.read.call_count) == (6111, 1)  # June has closed


def test_a_site_in_its_first_month_has_no_earlier_saving(cloud):
    save(cloud, 1, 5)
    assert (
        MonthlySavingsCache(cloud.series).saved_before_month("home", date(2026, 6, 9), KYIV, NOW)
        is None
    )
