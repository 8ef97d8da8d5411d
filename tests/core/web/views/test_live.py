from datetime import timedelta

import pytest
from msgspec.structs import replace

from sunward_core.clock import to_unix
from sunward_core.records import PLANT, Mode, Row
from sunward_core.web.views.live import live_view
from tests.support.browser import INFO, NOW, SAMPLE


def sample(age_s=0, **changes):
    values = {name: v for name, v in (SAMPLE | changes).items() if v is not None}
    return Row("samples", PLANT, to_unix(NOW) - age_s, values)


@pytest.mark.parametrize(
    ("row", "online", "speed", "status"),
    [
        (sample(70), True, 1, "live"),  # sent once a minute
        (sample(200), True, 1, "stale"),
        (sample(200), True, 60, "live"),  # three real seconds
        (sample(900), True, 60, "stale"),
        (sample(-3600), True, 1, "stale"),
        (sample(), False, 1, "offline"),
        (None, True, 1, "no_data"),
        (None, False, 1, "offline"),
    ],
)
def test_only_a_fresh_sample_of_an_online_site_is_shown(row, online, speed, status):
    view = live_view(row, INFO, online, NOW, speed)
    assert view.status == status
    assert (view.flow is not None) == (status == "live")


def test_missing_readings_stay_missing_and_derived_ones_are_marked():
    view = live_view(sample(pv_w=None, grid_present=None, soc_derived=1, mode=2), INFO, True, NOW)
    assert (view.flow.pv_w, view.flow.grid_present, view.flow.grid_w) == (None, None, 0)
    assert (view.flow.soc_derived, view.flow.grid_derived) == (True, False)
    assert view.flow.mode is Mode.CHARGE
    assert view.now.utcoffset() == timedelta(hours=3)


@pytest.mark.parametrize(
    ("changes", "headline"),
    [
        ({}, "Running on the sun, charging the battery"),
        ({"battery_w": 90, "grid_w": 50}, "Running on the sun, battery and grid"),
        ({"pv_w": 3, "battery_w": 0, "grid_w": 350}, "Running on the grid"),
        ({"pv_w": 0, "battery_w": 0}, "No power is flowing"),
        ({"grid_w": None}, "Some readings are missing"),
        (
            {"pv_w": 0, "battery_w": 300, "grid_w": None, "grid_present": 0},
            "Outage: running on the battery",
        ),
    ],
)
def test_the_headline_names_the_sources(changes, headline):
    assert live_view(sample(**changes), INFO, True, NOW).headline == headline


def test_a_site_with_no_panels_does_not_miss_their_reading():
    row = sample(pv_w=None, battery_w=350)
    assert live_view(row, replace(INFO, pv_kwp=0), True, NOW).headline == "Running on the battery"


def test_the_last_charge_keeps_its_own_time_and_grid():
    earlier = sample(600, grid_present=0, soc_pct=41)
    last = live_view(sample(soc_pct=None), INFO, True, NOW, with_charge=earlier).last_charge
    assert (last.soc_pct, last.grid_present) == (41, False)
    assert NOW - last.read_at == timedelta(minutes=10)
    assert live_view(sample(), INFO, False, NOW, with_charge=earlier).last_charge.soc_pct == 78
