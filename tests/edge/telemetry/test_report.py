from datetime import date

import msgspec
import pytest

from sunward_core.clock import day_bounds, to_unix
from sunward_core.records import Row
from sunward_edge.telemetry.report import DayTotals
from tests.support.sites import make_site

SITE = make_site()
VALUES = {"load_wh": 100, "import_wh": 50, "baseline_cost": 0.5, "cost": 0.125}


def reports(values, day=date(2026, 6, 1)):
    """From a whole day and the first two intervals of the next, with a restart at each."""
    start_s, end_s = map(to_unix, day_bounds(day, SITE.zone))
    totals, found = DayTotals(), []
    for time_s in range(start_s, end_s + 1800, 900):
        found.append(totals.add(Row("intervals", "plant", time_s, values), SITE))
        totals = msgspec.json.decode(msgspec.json.encode(totals), type=DayTotals)
    return [event for event in found if event]


def test_the_day_is_reported_once_with_its_k_e():
    (event,) = reports(VALUES)
    assert (event.values["k_e"], event.values["k_e1"]) == (4, 2)
    assert event.text == (
        "2026-06-01: the load used 9.6 kWh, the grid gave 4.8 kWh, "
        "and 36.00 UAH was saved (k_E 4.00)."
    )


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2026, 10, 25), 25)])
def test_the_day_is_the_local_one(day, hours):
    assert reports(VALUES, day)[0].values["load_wh"] == 400 * hours


def test_a_day_without_the_grid_has_no_k_e():
    assert "k_e" not in reports(VALUES | {"import_wh": 0, "cost": 0})[0].values


def test_an_unmeasured_grid_is_not_reported_as_free():
    assert reports({"load_wh": 100, "baseline_cost": 0.5}) == []


def test_a_loss_is_called_one():
    assert "12.00 UAH was lost" in reports(VALUES | {"cost": 0.625})[0].text


def test_the_report_says_how_much_of_the_day_it_covers():
    assert reports(VALUES | {"coverage": 0.5})[0].values["coverage"] == 0.5
