from datetime import date

import pytest

from sunward_core.web.views.history import history_view, period_bounds
from tests.support.browser import KYIV, NOW, history

SINCE = date(2025, 10, 1)


@pytest.mark.parametrize(
    ("period", "day", "buckets", "previous", "following"),
    [
        ("day", date(2025, 10, 26), 25, date(2025, 10, 25), date(2025, 10, 27)),
        ("day", date(2026, 3, 29), 23, date(2026, 3, 28), date(2026, 3, 30)),
        ("month", date(2025, 10, 31), 31, None, date(2025, 11, 1)),
        ("month", date(2026, 2, 9), 28, date(2026, 1, 1), date(2026, 3, 1)),
        ("year", date(2026, 2, 9), 12, date(2025, 1, 1), None),
    ],
)
def test_buckets_share_out_the_period(period, day, buckets, previous, following):
    start, end = period_bounds(period, day, KYIV)
    rows = history(start, min(end, NOW))
    view = history_view(period, day, rows, SINCE, KYIV, NOW)
    assert (len(view.buckets), view.previous, view.next) == (buckets, previous, following)
    load_kwh = sum(row.values["load_wh"] for row in rows) / 1000
    assert view.totals.load_kwh == pytest.approx(load_kwh)
    assert sum(b.totals.load_kwh or 0 for b in view.buckets) == pytest.approx(load_kwh)
    assert {b.totals.coverage for b in view.buckets} <= {1, None}


def test_a_day_without_rows_is_missing_and_only_counts_as_a_gap_once_the_site_exists():
    rows = history(*period_bounds("day", date(2026, 6, 8), KYIV))
    view = history_view("month", date(2026, 6, 1), rows, date(2026, 6, 8), KYIV, NOW)
    before, first, gap, _, ahead = (bucket.totals for bucket in view.buckets[6:11])
    assert [day.coverage for day in (before, first, gap, ahead)] == [None, 1, 0, None]
    assert (gap.pv_kwh, gap.saved) == (None, None)
