from datetime import UTC, datetime, timedelta

import pytest

from sunward_edge.telemetry.events import EventDetector, GridReading
from sunward_edge.telemetry.recorder import Reading

NOW = datetime(2026, 6, 1, tzinfo=UTC)
GOOD = {"load_w": 1}


def device_events(*readings, expected=False):
    watch = EventDetector()
    return [
        (i, event.kind)
        for i, values in enumerate(readings)
        for event in watch.device(Reading("unit", NOW, values, "no reply"), expected)
    ]


def test_three_misses_in_a_row_are_reported_once():
    found = device_events({}, {}, GOOD, {}, {}, {}, {}, GOOD, GOOD)
    assert found == [(5, "device_lost"), (7, "device_back")]


def test_a_meter_without_mains_is_not_lost():
    assert device_events(*[{}] * 5, GOOD, expected=True) == []


def test_a_fault_lasts_until_the_device_says_that_it_is_gone():
    found = device_events({"fault": 1}, {}, GOOD, {"fault": 1}, {"fault": 0}, {"fault": 1})
    assert found == [(0, "fault"), (4, "fault_gone"), (5, "fault")]


def test_an_outage_is_one_alarm_and_silence_does_not_end_it():
    watch, up, down = EventDetector(), {"grid_present": 1}, {"grid_present": 0}
    events = [
        event for flows in (up, {}, down, {}, down, up, up) for event in watch.plant(flows, NOW)
    ]
    assert [(e.kind, e.severity) for e in events] == [("grid_lost", "alarm"), ("grid_back", "info")]


@pytest.mark.parametrize(
    ("was_present", "minutes", "is_present", "expected"),
    [
        (False, 60, 1, [("grid_back", True)]),
        (False, 1, 1, [("grid_back", False)]),
        (False, 60, 0, [("grid_lost", True)]),
        (False, 1, 0, [("grid_lost", False)]),
        (True, 60, 0, [("grid_lost", True)]),
        (True, 1, 0, [("grid_lost", False)]),
        (True, 60, 1, []),
    ],
)
def test_after_a_restart_the_grid_is_reported_with_any_gap(
    was_present, minutes, is_present, expected
):
    last_s = int(NOW.timestamp())
    watch, now = EventDetector(GridReading(last_s, was_present)), NOW + timedelta(minutes=minutes)
    events = [e for _ in range(2) for e in watch.plant({"grid_present": is_present}, now)]
    assert [(e.kind, e.values) for e in events] == [
        (kind, {"gap_from_s": last_s} if has_gap else {}) for kind, has_gap in expected
    ]


def test_a_first_start_in_an_outage_does_not_know_when_it_began():
    [event] = EventDetector().plant({"grid_present": 0}, NOW)
    assert event.values == {"gap_from_s": 0}
