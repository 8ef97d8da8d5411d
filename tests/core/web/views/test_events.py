from sunward_core.i18n import speaking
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


def test_an_older_agents_events_are_translated_by_kind_or_stay_english():
    values = {"load_wh": 7200.0, "import_wh": 3100.0, "baseline_cost": 24.0, "cost": 10.0}
    events = [
        Event(plan(NOW).start_s, "daily_report", "As stored.", values=values),
        Event(3, "grid_back", "The grid is back."),
        Event(2, "grid_lost", "The grid is down."),
        Event(1, "write", "As stored."),
    ]
    with speaking("uk"):
        report, *others = [view.text for view in event_views(events, KYIV, "UAH")]
    assert report.startswith("9 червня, вівторок: дім спожив 7,2 кВт·год")
    assert others == ["Світло повернулося.", "Світла немає.", "As stored."]
