from sunward_core.records import Event
from sunward_core.web.views.events import event_views
from tests.support.browser import KYIV, NOW, plan


def test_a_daily_report_is_put_in_plain_words_if_it_has_its_values():
    stored, midnight_s = "2026-06-09: as stored (k_E 2.40).", plan(NOW).start_s
    values = {"load_wh": 7200.0, "import_wh": 3100.0, "baseline_cost": 24.0, "cost": 10.0}
    events = [
        Event(midnight_s, "daily_report", stored, values=values),
        Event(midnight_s - 1, "daily_report", stored),
    ]
    assert [view.text for view in event_views(events, KYIV, "UAH")] == [
        "On Tuesday 9 June the home used 7.2 kWh, the grid gave 3.1 kWh, and 14.00 UAH was saved.",
        stored,
    ]
