"""A steady home in which one device falls silent inside an interval, from readings to readers."""

from datetime import UTC, datetime

import pytest

from sunward_core.records import PLANT, Row
from sunward_core.web.views.day import day_view
from sunward_edge.forecast.training import training_sample
from tests.edge.telemetry.test_processor import kept
from tests.support.sites import make_site

START = datetime(2031, 6, 12, 12, tzinfo=UTC)
SITE = make_site()
INVERTER = {"pv_w": 100.0, "load_w": 600.0, "grid_w": 400.0, "battery_w": 0.0}


def interval(other, silent, last_minute):
    def values_at(minute):
        values = {"inverter": INVERTER, "pv": {"pv_w": 100.0}, "grid": {"power_w": 400.0}}
        return values | ({silent: {}} if minute > last_minute else {})

    (values,), _ = kept(["inverter", other], START, values_at)
    return values


def charted(values):
    row = Row("intervals", PLANT, int(START.timestamp()), values)
    view = day_view(START.date(), [row], None, None, SITE.zone, START)
    (step,) = [step for step in view.steps if step.start == START]
    return step.pv_w, step.load_w, step.grid_w


def learnt(values):
    row = training_sample(SITE, 0, values, forecast_w=None, pv_was_cut=False, notice_h=0)
    return row and (row.pv_w, row.load_w)


def test_coverage_is_that_of_the_least_measured_power_and_the_others_state_their_own():
    values = interval("pv", "pv", 3)
    assert {name: share for name, share in values.items() if "coverage" in name} == {
        "coverage": 0.2,
        "load_coverage": 1,
        "grid_coverage": 1,
        "battery_coverage": 1,
    }


@pytest.mark.parametrize(
    ("other", "silent", "last_minute", "pv_w", "learnt_w"),
    [
        ("pv", "pv", 1, 200, (None, 600)),
        ("pv", "pv", 8, 200, (200, 600)),
        ("grid", "inverter", 1, 100, (None, None)),
        ("grid", "inverter", 8, 100, (100, 600)),
    ],
)
def test_one_silent_device_inflates_no_other_power(other, silent, last_minute, pv_w, learnt_w):
    values = interval(other, silent, last_minute)
    assert charted(values) == pytest.approx((pv_w, 600, 400), rel=1e-3)
    assert learnt(values) == learnt_w


def test_a_row_with_one_coverage_has_it_for_every_energy():
    values = {"coverage": 0.5, "pv_wh": 25, "load_wh": 75, "import_wh": 50, "export_wh": 0}
    assert (charted(values), learnt(values)) == ((200, 600, 400), (200, 600))


def test_nothing_is_learnt_from_an_interval_that_may_hold_one_unit_of_several():
    def values_at(minute):
        return {"inverter": INVERTER | ({"units_unread": 1} if minute == 5 else {})}

    (values,), _ = kept(["inverter"], START, values_at)
    assert learnt(values) is None
