"""A wrong clock, a full disk and a damaged outbox, with the whole agent on emulated devices."""

import errno
import os
import shutil
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from sunward_core.clock import DAY, HOUR, ManualClock
from sunward_core.records import PLANT, Event, Row
from sunward_edge.agent import Agent
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.system.clock_check import ClockStatus
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.plant import Conditions
from tests.support.chain import BATTERY, dark_world, mqtt_table
from tests.support.sites import make_site

NIGHT = datetime(2031, 3, 12, tzinfo=UTC)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MINUTE = timedelta(minutes=1)


class Pi:
    """The plant keeps the true time, and the Pi's own clock may not."""

    def __init__(self, folder):
        self.folder, self.truth, self.clock = folder, ManualClock(NIGHT), ManualClock(NIGHT)
        self.rig = Rig(LivePlant(make_site(battery=BATTERY), self.truth, dark_world))
        self.owner_settings = dict(self.rig.inverter.settings)
        self.system = ClockStatus(0, forgets=True, synchronised=True, boot="first")

    @contextmanager
    def running(self, circuit=(), **agent):
        links = {"/inverter": MemoryLink(self.rig.inverter), "/meters": MemoryLink(self.rig.meters)}
        site = make_site(
            battery=BATTERY,
            device=device_tables(*links, timeout_s=2),
            control={"apply": True, "policy": "scenario"},
            agent={"poll_s": 60} | agent,
            forecast={"provider": "none"},
            mqtt=mqtt_table(1),
            circuit=circuit,
        )
        with (
            closing(DataFolder(self.folder)) as folder,
            closing(Agent(site, folder, self.clock, lambda p, _: links[p], self._told)) as agent,
        ):
            self.agent = agent
            yield agent

    def _told(self):
        return replace(self.system, steady_s=self.truth.now().timestamp())

    def run(self, minutes):
        for _ in range(minutes):
            self.agent.step()
            self.truth.advance(MINUTE)
            self.clock.advance(MINUTE)

    def reboot(self, clock_says):
        self.clock.time = clock_says
        self.system = replace(self.system, synchronised=False, boot="second")

    def items(self, kind):
        entries = reversed(self.agent.outbox.newest(100_000))
        return [entry.item for entry in entries if isinstance(entry.item, kind)]

    def times_s(self, stream):
        return [r.time_s for r in self.items(Row) if (r.stream, r.device) == (stream, PLANT)]

    def is_driven(self):
        return self.rig.inverter.settings != self.owner_settings

    def problems(self):
        return {note.kind for note in self.agent.snapshot.notes}


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path / "agent")


def minutes(count, start=NIGHT):
    return [int(start.timestamp()) + 60 * i for i in range(count)]


@pytest.mark.parametrize("wrong", [EPOCH, NIGHT - 5 * HOUR])
@pytest.mark.parametrize("by_time_server", [True, False])
def test_readings_under_a_wrong_clock_get_their_true_times_and_drive_nothing(
    pi, wrong, by_time_server
):
    pi.reboot(wrong)
    with pi.running() as agent:
        pi.run(20)
        assert (pi.is_driven(), pi.items(object), pi.problems()) == (False, [], {"clock"})
        assert agent.snapshot.flows["load_w"] == pytest.approx(400, rel=0.02)
        pi.clock.time = pi.truth.now()
        pi.system = replace(pi.system, synchronised=by_time_server)
        pi.run(20)
        assert pi.times_s("samples") == minutes(40)
        assert pi.times_s("intervals") == minutes(30)[::15]
        assert (pi.is_driven(), pi.problems()) == (True, set())


def test_after_a_blackout_the_last_mode_is_undone_while_the_time_is_unknown(pi):
    with pi.running():
        pi.run(3)
    assert pi.is_driven()
    pi.truth.advance(6 * HOUR)
    pi.reboot(clock_says=pi.clock.now())
    with pi.running():
        pi.run(2)
        assert not pi.is_driven()
    with pi.running(trust_clock=True):
        pi.run(2)
        assert pi.is_driven()


@pytest.mark.parametrize(("wrong", "helps"), [(EPOCH, False), (NIGHT, True)])
def test_trusting_the_clock_is_offered_only_where_it_helps(pi, wrong, helps):
    pi.reboot(wrong)
    with pi.running() as agent:
        pi.run(1)
        assert ("agent.trust_clock" in agent.snapshot.notes[0].text) == helps
    with pi.running(trust_clock=True):
        pi.run(1)
        assert ("clock" not in pi.problems()) == helps


def test_a_restart_of_the_agent_alone_needs_no_time_server(pi):
    with pi.running():
        pi.run(3)
    pi.system = replace(pi.system, synchronised=False)
    with pi.running():
        pi.run(2)
        assert pi.problems() == set()


@pytest.mark.parametrize("how", ["while it runs", "between runs", "with a clock module"])
def test_a_year_too_high_is_forgotten_once_a_person_corrects_it(pi, how):
    pi.system = replace(pi.system, synchronised=False, forgets=False)
    pi.clock.time += 365 * DAY
    with pi.running():
        pi.run(3)
        if how == "while it runs":
            pi.clock.time = pi.truth.now()
            pi.run(20)
            assert (pi.is_driven(), pi.problems()) == (True, set())
    pi.clock.time = pi.truth.now()
    if how == "with a clock module":
        pi.system = replace(pi.system, boot="second", has_module=True)
    with pi.running():
        start = pi.truth.now()
        pi.run(40)
        assert (pi.is_driven(), pi.problems()) == (True, set())
        assert set(minutes(40, start)) <= set(pi.times_s("samples"))
        assert int(NIGHT.timestamp()) + 1800 * (how == "while it runs") in pi.times_s("intervals")


@pytest.mark.parametrize("is_stopped", [False, True])
@pytest.mark.parametrize("forgets", [False, True])
def test_setting_the_time_after_a_reboot_ends_the_doubt(pi, forgets, is_stopped):
    pi.clock.time += 365 * DAY
    with pi.running():
        pi.run(3)
    pi.reboot(clock_says=pi.truth.now() - timedelta(seconds=5))
    pi.system = replace(pi.system, forgets=forgets)
    with pi.running() as agent:
        pi.run(2)
        assert "has gone back from" in agent.snapshot.notes[0].text
    with pi.running():
        pi.run(2)
        assert pi.problems() == {"clock"}
        pi.clock.time = pi.truth.now()
        pi.run(0 if is_stopped else 1)
    with pi.running():
        pi.run(2)
        assert (pi.is_driven(), pi.problems()) == (True, set())


def test_a_reboot_in_a_blackout_still_sheds_loads_and_shows_the_hours_left(pi):
    circuits = [{"name": "boiler", "power_w": 1500, "priority": 1}]
    with pi.running():
        pi.run(6)
    pi.reboot(clock_says=pi.clock.now())
    pi.rig.plant._world = lambda _: Conditions(0, 0.4, grid_present=False)
    with pi.running(circuit=circuits) as agent:
        pi.run(2)
        snapshot, battery = agent.snapshot, agent.site.battery
        assert (snapshot.clock_is_right, snapshot.command.shed) == (False, {"boiler"})
        stored_wh = (snapshot.flows["soc_pct"] - battery.min_soc_pct) * battery.capacity_kwh * 10
        hours_left = snapshot.undated_outage.values["hours_left"]
        assert 0.7 * stored_wh / 400 < hours_left < stored_wh / 400
        assert not pi.is_driven()
        pi.rig.plant._world = dark_world
        pi.run(2)
        assert (agent.snapshot.command, agent.snapshot.undated_outage) == (None, None)


def test_a_clock_put_back_a_little_overwrites_no_row_and_control_goes_on(pi):
    with pi.running():
        pi.run(35)
        pi.clock.advance(-25 * MINUTE)
        pi.run(45)
        assert pi.times_s("samples") == minutes(55)
        assert pi.times_s("intervals") == minutes(45)[::15]
        assert pi.is_driven()


@pytest.mark.parametrize("full", ["outbox", "disk"])
def test_with_no_room_the_oldest_samples_go_and_intervals_stay(pi, monkeypatch, full):
    with pi.running(outbox_mb=0.3 if full == "outbox" else 200):
        pi.run(240)
        if full == "disk":
            usage = shutil.disk_usage(pi.folder)._replace(free=10**6)
            monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
        pi.run(241)
        kept_s = pi.times_s("samples")
        assert 60 < len(kept_s) < 400
        assert kept_s == minutes(481)[-len(kept_s) :]
        assert pi.times_s("intervals") == minutes(480)[::15]
        assert [e.kind for e in pi.items(Event)].count("samples_dropped") == 1
        assert "disk" in pi.problems()


def test_a_disk_that_takes_nothing_loses_no_row_and_gets_them_all_later(pi, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pi.running() as agent:
        pi.run(5)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", refuse)
            agent.outbox._db._db.execute("PRAGMA max_page_count = 1")
            pi.run(60)
            assert "No space left" in agent.snapshot.notes[0].text
        agent.outbox._db._db.execute("PRAGMA max_page_count = 100000")
        pi.run(3)
        assert pi.problems() == set()
    with pi.running():
        assert pi.times_s("samples") == minutes(68)


def test_an_outbox_damaged_inside_is_set_aside_and_control_goes_on(pi):
    with pi.running():
        pi.run(100)
    with closing(sqlite3.connect(path := pi.folder / "outbox.sqlite")) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    content = path.read_bytes()
    path.write_bytes(content[: 4 * 4096].ljust(len(content), b"\xa5"))
    with pi.running():
        pi.run(5)
        assert pi.times_s("samples") == minutes(105)[100:]
        assert [e.kind for e in pi.items(Event)].count("outbox_damaged") == 1
        assert pi.is_driven()
    assert list(pi.folder.glob("outbox.sqlite.damaged-*"))


def test_energy_counters_never_fall_over_a_restart(pi):
    seen_wh = []
    for _ in range(3):
        with pi.running() as agent:
            for _ in range(20):
                pi.run(1)
                seen_wh += filter(None, [agent.snapshot.counters_wh.get("load")])
    assert seen_wh == sorted(seen_wh)
    assert seen_wh[-1] == pytest.approx(400, rel=0.08)
