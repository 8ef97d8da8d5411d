"""The daily write budget."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from sunward_core.records import Mode
from sunward_edge.actuation.budget import Budget, is_affordable, write_penalty
from sunward_edge.actuation.messages import RefusalError
from tests.edge.actuation.bench import BATTERY, BYPASS, CHARGE, RELEASE, keep_full
from tests.support.sites import make_site

MODELS = ["pi30", "must-pv18", "deye-sg03lp1"]


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_a_plan_that_spends_all_it_can_leaves_keep_full_and_its_way_back(
    bench_with, model, restarts
):
    bench = bench_with(model)
    for request in [BATTERY, CHARGE, BYPASS] * 6:
        if restarts:
            bench.start()
        bench.drive(request, request)
    assert bench.settings == bench.owners
    assert bench.problem.endswith("The rest is kept for Keep full.")
    assert "write_budget" in bench.warnings
    assert 14 <= len(bench.writes) <= 18
    bench.poll(keep_full())
    assert bench.mode is Mode.CHARGE
    for order in range(2, 6):
        bench.drive(BATTERY, keep_full(order))
    assert bench.problem.startswith("Today's write budget is spent")
    assert len(bench.writes) <= 24


def test_another_override_may_not_use_the_reserve(bench):
    bench.start(write_budget=6)
    bench.poll(replace(BYPASS, order=1))
    assert bench.writes == []


@pytest.mark.parametrize(("budget", "mode"), [(2, Mode.BATTERY), (3, Mode.CHARGE)])
def test_keep_full_needs_only_its_own_writes_of_a_small_budget(bench, budget, mode):
    bench.start(write_budget=budget)
    bench.poll(keep_full())
    assert bench.mode is mode
    bench.poll(RELEASE)
    assert bench.settings == bench.owners


@pytest.mark.parametrize(
    ("per_day", "there", "back", "is_keep_full", "most_used"),
    [
        (24, 2, 3, False, 13),
        (24, 3, 3, True, 18),
        (24, 1, 2, True, 21),
        (12, 2, 3, False, 3),
        (12, 3, 3, True, 8),
        (8, 1, 1, False, 3),
    ],
)
def test_a_change_fits_up_to_its_last_write(per_day, there, back, is_keep_full, most_used):
    Budget(per_day, most_used, keep_full=3, planned=2).check(there, back, is_keep_full=is_keep_full)
    with pytest.raises(RefusalError):
        Budget(per_day, most_used + 1, keep_full=3, planned=2).check(
            there, back, is_keep_full=is_keep_full
        )


def test_a_mode_that_needs_no_write_needs_no_budget(bench):
    bench.poll(BATTERY)
    bench.start(write_budget=0)
    bench.poll()
    assert bench.actuator.confirmed == BATTERY.command


def test_a_policy_is_offered_what_is_left_after_the_reserve_and_what_it_does_not_count(bench):
    offers = [bench.actuator.writes_left()]
    for request in (BATTERY, CHARGE, BATTERY):
        bench.poll(request)
        offers.append(bench.actuator.writes_left())
    # 24, less 6 for Keep full and 2 for the charge current, which a policy does not count.
    assert offers == [16, 14, 11, 9]


@pytest.mark.parametrize("model", MODELS)
def test_whatever_a_policy_can_afford_is_allowed(bench_with, model):
    bench, before = bench_with(model), BATTERY
    bench.poll(BATTERY)
    site = bench.site()
    for request in [CHARGE, BATTERY, BYPASS, CHARGE, BYPASS, BATTERY] * 4:
        if is_affordable(site, before.command, request.command, bench.actuator.writes_left()):
            bench.poll(before := request)
            assert bench.actuator.confirmed == request.command
    assert bench.actuator.writes_left() <= 1


def test_the_reserve_is_that_of_bypass_where_the_grid_may_not_charge(bench_with):
    bench = bench_with(battery={"grid_charge_kw": 0})
    bench.poll(BATTERY)
    assert bench.actuator.writes_left() == 24 - 2 - 4 - 2


def test_refused_writes_and_repeated_restores_are_not_counted(bench):
    bench.poll(BATTERY)
    bench.wire.refuses = lambda words: words == {"POP": 0}
    bench.wire.ignores = lambda words: words == {"POP": 1}
    bench.run(900, BYPASS)
    assert len(bench.writes) > 8
    assert bench.journal.writes_on(bench.clock.now().date()) == 3


def test_the_budget_renews_at_local_midnight_but_not_when_the_clock_jumps_back(bench):
    bench.start(write_budget=7)
    bench.clock.time = bench.plant._time = datetime(2026, 6, 1, 20, 58, tzinfo=UTC)  # 23:58 in Kyiv
    bench.drive(BATTERY, CHARGE, BATTERY)
    assert bench.settings == bench.owners
    bench.run(150)
    assert (bench.actuator.confirmed, bench.actuator.problem) == (BATTERY.command, None)
    bench.clock.time -= timedelta(hours=1)
    bench.poll(BYPASS)
    assert bench.settings == bench.owners


@pytest.mark.parametrize(
    ("old", "new", "outage_ahead", "least"),
    [
        (BATTERY, CHARGE, False, 4),
        (BATTERY, BYPASS, True, 2),
        (BYPASS, CHARGE, False, 3),
        (CHARGE, BATTERY, False, 0),
        (BYPASS, BYPASS, False, 0),
        (BATTERY, BATTERY, True, 0),
        (BYPASS, BATTERY, True, 5),  # so that it can be filled again for the outage
    ],
)
def test_what_a_policy_needs_for_a_change(old, new, outage_ahead, least):
    site = make_site()
    fits = [is_affordable(site, old.command, new.command, left, outage_ahead) for left in range(6)]
    assert fits.index(True) == least
    assert is_affordable(site, old.command, new.command, None, outage_ahead)


@pytest.mark.parametrize(
    ("writes_left", "times"), [(None, 1), (20, 1), (10, 1), (5, 8), (1, 1000), (0, 1000)]
)
def test_a_write_costs_more_when_the_budget_goes_faster_than_the_day(writes_left, times):
    noon = datetime(2026, 6, 1, 9, tzinfo=UTC)
    assert write_penalty(make_site(), noon, writes_left) == times
