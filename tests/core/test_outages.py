from datetime import datetime
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunward_core.clock import from_unix
from sunward_core.outages import merged, scheduled_outages
from sunward_core.records import Outage
from tests.support.sites import make_site


def cuts(start, end, *schedule):
    site = make_site(outages={"schedule": schedule})
    window = (datetime.fromisoformat(text).replace(tzinfo=site.zone) for text in (start, end))
    return scheduled_outages(site.outages.schedule, site.zone, *window)


def shown(cuts):
    zone = make_site().zone
    edges = [[from_unix(s).astimezone(zone) for s in (cut.start_s, cut.end_s)] for cut in cuts]
    return [f"{start:%a %H:%M}-{end:%a %H:%M}" for start, end in edges]


@settings(derandomize=True)
@given(st.lists(st.builds(Outage, st.integers(0, 20), st.integers(0, 20), st.booleans())))
def test_merging_keeps_every_second_and_certain_wins(given_cuts):
    joined = merged(given_cuts)
    for time_s in range(21):
        kinds = [cut.certain for cut in given_cuts if cut.start_s <= time_s < cut.end_s]
        found = [cut.certain for cut in joined if cut.start_s <= time_s < cut.end_s]
        assert found == sorted(kinds)[-1:]
    for a, b in pairwise(joined):
        assert a.end_s < b.start_s or (a.end_s == b.start_s and a.certain != b.certain)


def test_a_cut_under_way_is_given_whole_even_over_midnight():
    found = cuts("2026-01-15 01:00", "2026-01-15 23:00", {"from": "22:00", "to": "02:00"})
    assert shown(found) == ["Wed 22:00-Thu 02:00", "Thu 22:00-Fri 02:00"]


def test_cuts_keep_to_their_days_and_months():
    hours = {"from": "16:00", "to": "20:00", "days": "weekdays", "months": [1]}
    assert shown(cuts("2026-01-29 20:00", "2026-02-04", hours)) == ["Fri 16:00-Fri 20:00"]


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", 3), ("2026-10-25", 5)])
def test_a_cut_follows_the_wall_clock_over_a_clock_change(day, hours):
    (cut,) = cuts(day, f"{day} 12:00", {"from": "02:00", "to": "06:00"})
    assert cut.end_s - cut.start_s == hours * 3600
