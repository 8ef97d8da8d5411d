"""What a site learns of outages that leave no time to charge."""

import math

import numpy as np
import pytest

from sunward_core.clock import DAY, HOUR, to_unix
from sunward_core.records import PLANT, Row
from sunward_edge.control.loop import ControlLoop, Situation
from sunward_edge.forecast.archive import HistoryArchive
from sunward_edge.forecast.forecaster import Forecaster
from tests.edge.control.days import at
from tests.edge.control.test_verdicts import cut
from tests.support.sites import make_site

SITE = make_site(battery={"capacity_kwh": 5, "grid_charge_kw": 1})  # four hours fill it


def risk(forecaster, hour):
    forecaster.observe(at(hour), grid_present=True)
    return forecaster.forecast(at(hour), at(hour) + DAY).risk


def lived(happened, *news, site=SITE):
    """A day in which each of `news`, an hour and the whole schedule, came at its hour."""
    forecaster = Forecaster(site)
    for hour in np.arange(0, 24, 0.25):
        forecaster.outages = dict(news).get(hour, forecaster.outages)
        is_off = happened[0] <= hour < happened[1]
        forecaster.observe(at(hour), not is_off)
        notice_h = forecaster.notice_h(at(hour)) if is_off else None
        forecaster.history.record(at(hour), math.nan, 300, notice_h=notice_h)
    return forecaster


@pytest.mark.parametrize(
    ("news", "is_surprise"),
    [
        ([], True),
        ([(17, [cut(18, 21)])], True),
        ([(1, [cut(10, 13)]), (17, [cut(18, 21)])], True),
        ([(1, [cut(18, 19)])], True),
        ([(1, [cut(18, 21)]), (2, []), (17, [cut(18, 21)])], True),
        ([(1, [cut(18, 21)])], False),
        ([(1, [cut(18, 21, certain=False)])], False),
    ],
    ids=["never told", "told late", "moved", "longer", "taken back", "told early", "possible"],
)
def test_an_outage_is_a_surprise_if_there_was_no_time_to_charge_for_it(news, is_surprise):
    assert risk(lived((18, 21), *news), 24).is_learnt is is_surprise


def test_the_schedule_that_an_agent_starts_with_is_not_taken_for_late_news():
    assert not risk(lived((1, 4), (0, [cut(1, 4)])), 24).is_learnt


def test_the_risk_falls_with_each_calm_day_and_ends_after_four_weeks():
    forecaster = lived((18, 21))
    per_day = [risk(forecaster, 24 * days).per_day.sum() for days in (1, 4, 11, 30)]
    assert per_day == sorted(per_day, reverse=True)
    assert per_day[2] < per_day[0] / 5
    assert per_day[3] == 0


def test_the_priority_moves_between_no_reserve_and_a_full_one():
    cheapest, never_dark = (
        risk(lived(happened, site=make_site(outages={"priority": priority})), 24)
        for priority, happened in (("cheapest", (18, 21)), ("never dark", (0, 0)))
    )
    assert not cheapest
    assert never_dark.per_day[-1] >= 1


def test_an_untold_day_gets_the_last_days_cuts_as_possible_ones():
    forecaster = Forecaster(SITE)
    forecaster.outages, forecaster.told_until_s = [cut(3, 6), cut(21, 24)], to_unix(at(24))
    assert forecaster.forecast(at(12), at(36)).outages == [
        cut(21, 24),
        cut(24, 26, certain=False),
        cut(27, 30, certain=False),
    ]
    assert (bool(risk(forecaster, 23)), bool(risk(forecaster, 25))) == (False, True)


def test_surprises_and_full_charges_are_remembered_over_a_restart(tmp_path):
    def started():
        forecaster = Forecaster(SITE)
        archive = HistoryArchive(tmp_path / "history.jsonl", forecaster.history)
        return forecaster, ControlLoop(forecaster, archive)

    forecaster, loop = started()
    loop.update(Situation(at(16), {"soc_pct": 100}))
    loop.learn(Row("intervals", PLANT, to_unix(at(16)), {"coverage": 1, "soc_pct": 100}))
    forecaster.outages = [cut(18, 19)]
    loop.update(Situation(at(17), {"soc_pct": 90}))
    for start in (at(18) + i * HOUR / 4 for i in range(4)):
        loop.learn(Row("intervals", PLANT, to_unix(start), {"coverage": 1, "outage_s": 900}))
    again = started()[0]
    assert risk(again, 20).is_learnt
    np.testing.assert_allclose(risk(again, 20).per_day, risk(forecaster, 20).per_day)
    assert again.history.full_at_s == to_unix(at(16))
