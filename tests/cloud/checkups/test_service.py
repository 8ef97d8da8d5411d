"""What the schedule does: each night, late rows, failures, and several workers."""

import threading
from collections import Counter

import pytest

from sunward_cloud.checkups import run
from sunward_cloud.store.jobs import Jobs
from sunward_core.clock import from_unix
from sunward_sim.field import Fault
from tests.cloud.checkups.rig import on, rows
from tests.support.postgres import on_both_databases

OPEN = Fault("open", "inverter1", 2, on(10))


@on_both_databases
def test_a_day_is_checked_once_after_its_end(rig):
    assert rig.bring(10, rows(0, 10)).through_s == on(10)
    day_ten = rows(10, 11, [OPEN])
    for quarter in range(96):
        rig.clock.time = from_unix(max(on(10) + 900 * quarter + 930, rig.now_s))
        rig.send([row for row in day_ten if row.time_s == on(10) + 900 * quarter])
        assert rig.checkups.run_due() == 0
    rig.night_before(11)
    assert (rig.checkups.run_due(), rig.checkups.run_due()) == (1, 0)
    assert rig.active() == [("inverter1.string2", "open")]


@on_both_databases
def test_late_rows_are_checked_without_waiting_for_the_night(rig):
    rig.bring(12, rows(0, 10))
    assert (rig.archive.checkup("farm").through_s, rig.active()) == (on(10), [])
    rig.wait(hours=9)
    rig.send(rows(10, 12, [OPEN]))
    assert rig.checkups.run_due() == 0  # more of the backlog may follow
    rig.wait(minutes=2)
    assert rig.checkups.run_due() == 1
    assert rig.active() == [("inverter1.string2", "open")]


def test_rows_that_arrive_during_a_checkup_are_not_missed(rig, monkeypatch):
    late, review = [rows(10, 12, [OPEN])], run.review

    def interrupted(*arguments):
        if late:
            rig.send(late.pop())
        return review(*arguments)

    monkeypatch.setattr(run, "review", interrupted)
    assert rig.bring(12, rows(0, 10)).through_s == on(10)
    rig.wait(minutes=2)
    rig.checkups.run_due()
    assert rig.active() == [("inverter1.string2", "open")]


def test_one_sites_failure_stops_no_other_and_is_tried_again(rig, monkeypatch, caplog):
    read = rig.series.read
    monkeypatch.setattr(rig.series, "read", lambda s, *a: 1 / 0 if s == "bad" else read(s, *a))
    rig.connect("bad")
    rig.night_before(12)
    rig.send(rows(0, 12, [OPEN]), "bad")
    rig.bring(12, rows(0, 12, [OPEN]))
    assert [alert.site for alert in rig.alerts.repository.find()] == ["farm"]
    assert "The checkup of bad failed" in caplog.text
    assert rig.archive.statuses()["bad"].is_failing
    assert rig.checkups.run_due() == 0

    monkeypatch.undo()
    rig.wait(minutes=6)
    assert rig.checkups.run_due() == 1
    assert len(rig.active()) == 2
    assert not rig.archive.statuses()["bad"].is_failing


@on_both_databases
def test_the_job_of_a_dead_worker_passes_on_and_it_can_write_no_more(rig):
    rig.night_before(12)
    rig.send(rows(0, 12, [OPEN]))
    jobs = Jobs(rig.registry.database)
    jobs.enrol()
    job = jobs.claim(rig.now_s)
    assert rig.checkups.run_due() == 0
    rig.wait(minutes=11)
    assert rig.checkups.run_due() == 1
    assert len(rig.active()) == 1
    with pytest.raises(run.ClaimLostError):
        list(run.CheckupRun(rig.checkups._services, job, rig.registry.site("farm").info).steps())


@on_both_databases
def test_workers_never_claim_the_same_site(rig):
    for number in range(40):
        rig.connect(f"site{number}")
    jobs, claimed = Jobs(rig.registry.database), []
    jobs.enrol()

    def work():
        while len(claimed) < 41:
            claimed.extend(job.site for job in [jobs.claim(rig.now_s)] if job)

    threads = [threading.Thread(target=work, daemon=True) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert set(Counter(claimed).values()) == {1}
    assert jobs.claim(rig.now_s) is None


def test_a_site_with_no_panels_gets_no_finding_and_loses_those_it_had(rig):
    rig.connect("flat", pv_kwp=0, battery_kwh=5)
    assert rig.bring(12, rows(0, 12, [OPEN]), "flat").findings == []
    assert (rig.active(), Jobs(rig.registry.database).backlog(rig.now_s)) == ([], (0, 0))

    rig.bring(12, rows(0, 12, [OPEN]))
    assert rig.active() == [("inverter1.string2", "open")]
    rig.connect("farm", pv_kwp=0, battery_kwh=5)
    assert (rig.bring(13, rows(12, 13, [OPEN])).findings, rig.active()) == ([], [])
