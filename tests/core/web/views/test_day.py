from datetime import date, timedelta

import pytest

from sunward_core.clock import DAY, day_bounds, to_unix
from sunward_core.records import PLANT, Row
from sunward_core.web.views.day import day_view, price_zones
from tests.support.browser import KYIV, NOW, history, plan

TODAY = date(2026, 6, 10)
MIDNIGHT = day_bounds(TODAY, KYIV)[0]


def interval(step, **values):
    return Row("intervals", PLANT, to_unix(MIDNIGHT) + 900 * step, values)


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2025, 10, 26), 25)])
def test_a_clock_change_keeps_every_step_apart(day, hours):
    view = day_view(day, history(*day_bounds(day, KYIV)), None, day, KYIV, NOW)
    assert view.length_h == hours
    assert len({step.start for step in view.steps}) == hours * 4
    assert all(step.load_w for step in view.steps)
    assert view.zones[0].end_h == 7 + hours - 24
    assert view.totals.coverage == 1


def test_gaps_stay_gaps_and_a_partly_covered_interval_does_not_dip():
    rows = [
        interval(0, load_wh=100, import_wh=10, export_wh=60, coverage=1, grid_derived=1),
        interval(2, load_wh=50, coverage=0.5),
        interval(3, load_wh=0, coverage=0),
    ]
    steps = day_view(TODAY, rows, None, TODAY, KYIV, NOW).steps[:4]
    assert [step.load_w for step in steps] == [400, None, 400, None]
    assert [step.grid_w for step in steps] == [-200, None, None, None]
    assert [step.grid_derived for step in steps] == [True, False, False, False]


def test_the_past_keeps_its_own_price_and_forecast_and_the_plan_gives_the_rest():
    made = plan(NOW - timedelta(hours=2))
    view = day_view(TODAY, [interval(0, price=9, pv_forecast_wh=5)], made, TODAY, KYIV, NOW)
    assert [step.price for step in view.steps] == [9, *made.price[1:96]]
    assert [step.pv_forecast_w for step in view.steps] == [20, *made.pv_forecast_w[1:96]]
    assert [step.planned_soc_pct for step in view.steps] == [None] * 57 + made.soc_pct[57:96]
    assert view.now_h == pytest.approx(14 + 1 / 3)


def test_an_hourly_plan_is_spread_over_the_steps():
    made = plan(NOW, step_s=3600, price=list(range(24)), soc_pct=list(range(24)), pv_forecast_w=[])
    steps = day_view(TODAY, [], made, None, KYIV, NOW).steps[-5:]
    assert [step.price for step in steps] == [22, 23, 23, 23, 23]
    assert [step.planned_soc_pct for step in steps] == [22, None, None, None, 23]


def test_paging_runs_from_the_first_day_to_the_end_of_the_plan():
    def neighbours(day, made):
        view = day_view(day, [], made, TODAY - DAY, KYIV, NOW)
        return view.previous, view.next

    assert neighbours(TODAY - DAY, None) == (None, TODAY)
    assert neighbours(TODAY, None) == (TODAY - DAY, None)
    assert neighbours(TODAY, plan(NOW)) == (TODAY - DAY, TODAY + DAY)
    assert neighbours(TODAY + DAY, plan(NOW)) == (TODAY, None)


@pytest.mark.parametrize(
    ("prices", "zones"),
    [
        ([None, None], []),
        ([4.32, 4.3200000001], [(0, 0.5, 0)]),
        ([2, 4, None, 4], [(0, 0.25, -1), (0.25, 0.5, 0), (0.75, 1, 0)]),
        ([-4, -2, 0, 9], [(0, 0.25, -1), (0.25, 0.5, -0.5), (0.5, 0.75, 0), (0.75, 1, 1)]),
    ],
)
def test_zones_come_from_prices(prices, zones):
    assert [(zone.start_h, zone.end_h, zone.level) for zone in price_zones(prices)] == zones
