"""Writes that are refused, lost, late or unanswered, and a disk that takes none."""

from datetime import timedelta
from itertools import pairwise

import pytest

from sunward_core.records import Mode
from tests.edge.actuation.bench import BATTERY, BYPASS, CHARGE, RELEASE, keep_full


def every(words):
    return True


def only(**setting):
    return lambda words: words == setting


def gaps_s(bench, words):
    times_s = [time_s for time_s, sent in bench.wire.sent if sent == words]
    return [later - earlier for earlier, later in pairwise(times_s)]


@pytest.mark.parametrize("fault", ["refuses", "ignores"])
@pytest.mark.parametrize(
    ("model", "limit"), [("pi30", "MUCHGC"), ("must-pv18", 20125), ("deye-sg04lp3", 128)]
)
def test_no_charge_starts_if_its_current_cannot_be_set(bench_with, model, limit, fault):
    bench = bench_with(model)
    setattr(bench.wire, fault, lambda words: limit in words)
    bench.run(600, CHARGE)
    assert all(limit in words for words in bench.writes)
    assert bench.settings == bench.owners
    assert bench.warnings == ["write_failed"]
    assert "restored" not in [event.kind for event in bench.events]


def test_a_charge_whose_end_is_refused_is_left_for_the_owners_settings(bench):
    bench.wire.refuses = only(PCP=3)
    bench.drive(keep_full(), BATTERY)
    assert bench.settings == bench.owners
    assert bench.problem.startswith("The inverter refused charger_priority = 3: it answered PCP03")
    assert bench.problem.endswith(". The plan is not followed.")
    assert any("charger_priority = 3 on the inverter. It refused." in e.text for e in bench.events)


def test_a_lost_write_is_given_six_seconds(bench):
    bench.wire.ignores = every
    bench.run(6, BATTERY, step_s=1)
    assert (bench.actuator.problem, bench.actuator.confirmed) == (None, None)
    bench.poll(step_s=1)
    assert bench.problem == (
        "The inverter does not accept charger_priority = 3. The plan is not followed."
    )


def test_the_waits_between_tries_double_up_to_twelve_hours(bench):
    bench.wire.refuses = every
    bench.run(3600, BATTERY, step_s=60)
    bench.run(44 * 3600, step_s=240)
    assert gaps_s(bench, {"PCP": 3})[:5] == [60, 120, 240, 480, 960]
    assert gaps_s(bench, {"PCP": 3})[-2:] == [43_200, 43_200]


def test_a_try_that_wastes_more_writes_waits_longer(bench):
    bench.wire.refuses = only(POP=2)
    bench.run(2400, BATTERY, step_s=60)
    assert gaps_s(bench, {"POP": 2}) == [240, 1920]
    assert bench.settings == bench.owners


def test_the_writes_of_the_mode_before_do_not_count_as_wasted(bench):
    bench.wire.refuses = only(POP=2)
    bench.drive(BYPASS)
    bench.run(120, BATTERY, step_s=60)
    assert gaps_s(bench, {"POP": 2}) == [60]


def test_a_failure_bars_only_its_own_mode(bench):
    bench.wire.refuses = only(POP=2)
    bench.drive(BATTERY, BYPASS)
    assert (bench.actuator.confirmed, bench.actuator.problem) == (BYPASS.command, None)
    bench.poll(BATTERY)
    assert (bench.writes.count({"POP": 2}), bench.settings) == (1, bench.owners)


def test_a_mode_that_has_since_worked_starts_with_short_waits_again(bench):
    bench.wire.refuses = only(PCP=3)
    bench.run(480, BATTERY, step_s=60)
    bench.wire.heal()
    bench.run(480, step_s=60)
    bench.drive(RELEASE)
    bench.wire.refuses = only(PCP=3)
    bench.run(120, BATTERY, step_s=60)
    assert gaps_s(bench, {"PCP": 3})[-1] == 60


def test_a_mode_that_never_worked_keeps_its_wait_over_a_change_of_plan(bench):
    bench.wire.refuses = only(PCP=3)
    bench.drive(BATTERY, RELEASE, BATTERY)
    assert bench.writes == [{"PCP": 3}]


def test_pressing_keep_full_again_tries_again_at_once(bench):
    bench.wire.refuses = every
    bench.run(1800, keep_full(1), step_s=60)
    bench.wire.heal()
    bench.poll()
    assert bench.mode is Mode.BATTERY
    bench.poll(keep_full(2))
    assert bench.mode is Mode.CHARGE


def test_three_lost_writes_cost_minutes(bench):
    bench.poll(keep_full())
    bench.wire.ignores = lambda words: len(bench.writes) <= 6
    bench.run(300, BATTERY)
    assert (bench.actuator.confirmed, bench.actuator.problem) == (BATTERY.command, None)


def test_the_restore_is_never_given_up_and_enters_no_mode_meanwhile(bench):
    bench.poll(CHARGE)
    bench.wire.refuses = only(POP=1)
    bench.poll(RELEASE)
    assert bench.settings == {"POP": 0, "PCP": 1, "MUCHGC": 20}  # the limit is not raised yet
    bench.run(900, BATTERY)
    assert gaps_s(bench, {"POP": 1}) == [30, 50, 90, 190, 190, 190]
    assert bench.problem.endswith("The owner's settings are not all back.")
    assert [(e.kind, e.subject) for e in bench.events if e.severity == "warning"] == [
        ("write_failed", "restore")
    ]
    bench.wire.heal()
    bench.run(190)
    assert (bench.actuator.confirmed, bench.actuator.problem) == (BATTERY.command, None)
    bench.wire.refuses, bench.wire.sent = only(POP=1), []
    bench.run(40, RELEASE)
    assert gaps_s(bench, {"POP": 1}) == [30]


def test_an_override_tries_a_failing_restore_again_at_once(bench):
    bench.poll(BATTERY)
    bench.wire.refuses = only(POP=1)
    bench.run(200, RELEASE)
    bench.wire.heal()
    bench.drive(keep_full(), keep_full())
    assert bench.actuator.confirmed == keep_full().command


@pytest.mark.parametrize(("owner_a", "charger"), [(20, 1), (30, 3)])
def test_a_restore_goes_past_a_failure_only_under_a_safe_limit(bench_with, owner_a, charger):
    bench = bench_with(owner={"MUCHGC": owner_a})
    bench.poll(BYPASS)
    bench.wire.refuses = only(POP=1)
    bench.run(60, RELEASE)
    assert (bench.settings["POP"], bench.settings["PCP"]) == (0, charger)


def test_a_site_that_may_not_charge_has_no_safe_limit(bench_with):
    bench = bench_with(owner={"MUCHGC": 2}, battery={"grid_charge_kw": 0})
    bench.poll(BYPASS)
    bench.wire.refuses = only(POP=1)
    bench.poll(RELEASE)
    assert bench.settings["PCP"] == 3


def test_the_limit_stays_low_for_two_minutes_while_a_lost_write_may_arrive(bench_with):
    bench = bench_with(owner={"POP": 0, "PCP": 3, "MUCHGC": 60})
    bench.wire.ignores = only(PCP=2)
    bench.poll(CHARGE)
    bench.run(110, RELEASE)
    assert bench.settings["MUCHGC"] == 20
    bench.poll()
    assert bench.settings == bench.owners


def test_the_charger_stays_off_the_grid_while_a_lost_write_may_arrive(bench):
    bench.wire.ignores = only(POP=0)
    bench.run(120, BYPASS)
    assert bench.settings["PCP"] == 3
    bench.poll()
    assert bench.settings == bench.owners


@pytest.mark.parametrize("model", ["pi30", "must-pv18", "deye-sg03lp1"])
@pytest.mark.parametrize(("reads", "seconds", "polls"), [(2, 0, 1), (3, 0, 8), (0, 5, 8)])
def test_a_stale_read_is_neither_a_failure_nor_an_outside_change(
    bench_with, model, reads, seconds, polls
):
    bench = bench_with(model, control={"write_budget": 100})
    bench.wire.stale_reads, bench.wire.stale_s = reads, seconds
    for request in [CHARGE, BATTERY] * 3:
        bench.drive(*[request] * polls)
        assert bench.actuator.confirmed == request.command
    assert bench.restore()
    assert (bench.settings, bench.warnings) == (bench.owners, [])


def test_a_unit_that_shows_its_writes_late_is_given_a_minute_from_then_on(bench):
    bench.wire.stale_s = 55
    bench.run(400, BATTERY)
    assert bench.actuator.confirmed == BATTERY.command
    assert bench.warnings == ["write_failed"]
    bench.wire.ignores = every
    bench.run(60, BYPASS)
    assert bench.actuator.problem is None
    bench.poll()
    assert "does not accept" in bench.problem


def test_a_write_that_shows_only_after_a_long_silence_is_still_restored(bench):
    def fall_silent(_):
        bench.wire.is_silent = True

    bench.wire.on_change, bench.wire.stale_reads = fall_silent, 8
    bench.wire.loses_reply = every
    bench.run(300, BYPASS)
    assert bench.settings != bench.owners
    bench.wire.is_silent, bench.wire.refuses = False, every
    bench.run(60, RELEASE)
    bench.wire.on_change = lambda _: None
    bench.wire.heal()
    bench.run(300)
    assert bench.settings == bench.owners


def test_a_stop_does_not_wait_a_minute_for_a_slow_units_lost_write(bench):
    bench.wire.stale_s = 55
    bench.run(400, BATTERY)
    bench.wire.ignores = every
    bench.poll(BYPASS)
    bench.wire.heal()
    started_s = bench.clock.steady_s()
    assert bench.restore()
    assert bench.clock.steady_s() - started_s < 20
    assert bench.settings == bench.owners


@pytest.mark.parametrize(
    ("model", "output", "on_grid"), [("pi30", "POP", 0), ("must-pv18", 20109, 3)]
)
def test_a_write_that_never_left_does_not_claim_a_persons_change(
    bench_with, model, output, on_grid
):
    bench = bench_with(model, owner={output: 1, "PCP" if model == "pi30" else 20143: 3})
    bench.poll(RELEASE)

    def fall_silent():
        bench.wire.is_silent = True

    bench.on_save = fall_silent  # the journal is saved just before the first write
    bench.poll(BYPASS)
    assert "It was not sent" in bench.events[-1].text
    bench.on_save = lambda: None
    bench.wire.set_by_hand(output, on_grid)
    bench.wire.heal()
    bench.run(60)
    assert bench.restore()
    assert bench.settings[output] == on_grid


def test_a_write_whose_answer_was_lost_is_not_repeated(bench):
    bench.wire.loses_reply = every
    bench.poll(BATTERY)
    assert bench.problem.startswith("The inverter cannot be set: no reply")
    assert "It gave no answer." in bench.events[-1].text
    bench.run(20)
    assert bench.writes == [{"PCP": 3}, {"POP": 2}]
    assert (bench.actuator.confirmed, bench.actuator.problem) == (BATTERY.command, None)


def test_a_silent_inverter_is_not_confirmed_and_is_asked_at_each_poll(bench, caplog):
    caplog.set_level("WARNING", "sunward_edge")
    bench.poll(BATTERY)
    bench.wire.is_silent = True
    bench.run(80)
    assert bench.actuator.confirmed is None
    assert caplog.text.count("The inverter cannot be set") == 1
    bench.wire.heal()
    bench.poll()
    assert (bench.actuator.confirmed, bench.actuator.problem) == (BATTERY.command, None)


@pytest.mark.parametrize("request_after", [BATTERY, RELEASE])
def test_silence_under_the_owners_settings_ends_as_soon_as_it_may(bench, request_after):
    bench.wire.refuses = every
    bench.poll(BATTERY)
    bench.wire.is_silent = True
    bench.run(60)
    bench.wire.is_silent = request_after is RELEASE
    bench.poll(request_after)
    assert "cannot be set" not in bench.problem


def test_a_wrong_value_straight_after_a_write_is_sunwards_to_undo(bench):
    bench.wire.garbles = lambda words: {"PCP": 2} if words == {"PCP": 3} else words
    bench.poll(BYPASS)
    assert bench.writes == [{"PCP": 3}, {"PCP": 1}]
    assert (bench.settings, bench.warnings) == (bench.owners, ["write_failed"])


def test_a_model_045_is_written_with_shifted_codes_and_read_with_the_usual_ones(bench_with):
    bench = bench_with("pi30-045")
    bench.drive(BYPASS, CHARGE, RELEASE)
    assert [words["PCP"] for words in bench.writes if "PCP" in words] == [2, 1, 0]
    assert (bench.settings, bench.warnings) == (bench.owners, [])


def test_a_unit_that_is_wrongly_taken_for_a_model_045_is_put_back_and_left_alone(bench_with):
    bench = bench_with("pi30-045", dialect="max")
    bench.run(900, BYPASS)
    assert bench.writes == [{"PCP": 2}, {"PCP": 1}]
    assert 'Set model = "pi30-max"' in bench.problem


def test_with_a_full_disk_nothing_is_taken_over(bench):
    bench.is_disk_full = True
    bench.run(600, BATTERY)
    assert bench.writes == []
    assert "disk takes no writes (No space left on device)" in bench.problem
    assert bench.journal.writes_on(bench.clock.now().date()) == 0
    bench.is_disk_full = False
    bench.run(60)
    assert bench.actuator.confirmed == BATTERY.command


def test_a_refusal_halfway_into_a_mode_is_told_even_if_the_plan_then_changes(bench):
    bench.wire.refuses = only(POP=2)
    bench.wire.loses_reply = only(PCP=3)
    bench.poll(BATTERY)
    bench.wire.on_request = lambda: setattr(bench.wire, "is_silent", {"POP": 2} in bench.writes)
    bench.poll()
    bench.wire.on_request = bench.wire.heal
    bench.poll(BYPASS)
    assert bench.warnings == ["write_failed"]
    assert bench.writes[2:] == [{"PCP": 1}, {"PCP": 3}, {"POP": 0}]  # by way of the owner's


def test_a_disk_that_fills_in_a_charge_ends_it_with_the_owners_settings(bench):
    bench.poll(keep_full())
    bench.is_disk_full = True
    bench.poll(BATTERY)
    assert bench.settings == bench.owners


def test_a_restore_that_could_not_be_noted_is_not_taken_for_a_persons_change(bench):
    bench.poll(CHARGE)
    bench.is_disk_full = True
    assert bench.restore()
    bench.is_disk_full = False
    bench.start()
    bench.run(20)
    assert (bench.actuator.confirmed, bench.warnings) == (CHARGE.command, [])


@pytest.mark.parametrize("days", [-365, 365])
def test_setting_the_clock_changes_no_wait(bench, days):
    bench.wire.refuses = every
    bench.poll(BATTERY)
    bench.clock.time += timedelta(days=days)
    bench.plant._time = bench.clock.now()
    bench.run(60)
    assert gaps_s(bench, {"PCP": 3}) == [60]


def test_a_stop_tries_three_times_and_keeps_the_journal(bench):
    bench.poll(CHARGE)
    bench.wire.refuses = only(POP=1)
    bench.run(300, RELEASE)
    before, before_s = bench.writes.count({"POP": 1}), bench.clock.steady_s()
    assert not bench.restore()
    assert bench.writes.count({"POP": 1}) - before in (2, 3)
    assert bench.clock.steady_s() - before_s <= 3
    assert "refused output_priority = 1" in bench.problem
    bench.wire.heal()
    bench.start()
    assert bench.restore()
    assert bench.settings == bench.owners


def test_a_stop_gets_past_three_lost_writes_in_half_a_minute(bench):
    bench.poll(CHARGE)
    bench.wire.ignores = lambda words: len(bench.writes) <= 6
    assert bench.restore()
    assert bench.settings == bench.owners
    assert bench.clock.steady_s() <= 10 + 30


def test_a_stop_does_not_wait_two_minutes_for_a_lost_write(bench):
    bench.wire.ignores = only(POP=0)
    bench.run(20, BYPASS)
    assert bench.restore()
    assert (bench.settings, bench.clock.steady_s()) == (bench.owners, 20)


def test_a_stop_gives_up_at_once_on_a_silent_inverter_but_not_on_one_silence(bench):
    bench.poll(CHARGE)
    bench.wire.is_silent = True
    assert not bench.restore()
    assert bench.clock.steady_s() == 10
    bench.wire.heal()
    bench.wire.loses_reply = only(POP=1)
    assert bench.restore()


def test_a_stop_ends_after_a_minute_whatever_the_inverter_does(bench_with):
    bench = bench_with("deye-sg03lp1", device={"max_registers": 16})
    bench.poll(CHARGE)
    bench.wire.ignores = every
    assert not bench.restore()
    assert bench.clock.steady_s() == 10 + 60
