import math
import shutil
import sqlite3
from contextlib import closing

import msgspec
import pytest

from sunward_core.errors import InputError
from sunward_core.records import Event, Plan, Row
from sunward_edge.uplink.outbox import Outbox
from sunward_edge.uplink.salvage import Damage

ROW = Row("samples", "plant", 10, {"pv_w": 1.5})
EVENT = Event(10, "grid_lost", "Світла немає.", "alarm")


def plan(made_s):
    return Plan(made_s, "scenario", "", [], 0, 900, [], [], [], [])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "outbox.sqlite"


@pytest.fixture
def outbox(path):
    with closing(Outbox(path)) as outbox:
        yield outbox


def items(outbox):
    return [entry.item for entry in outbox.newest(100)]


def test_the_newest_comes_first_and_only_the_last_plan_is_kept(outbox):
    outbox.put([plan(1), ROW, plan(2), EVENT])
    assert items(outbox) == [EVENT, plan(2), ROW]
    assert outbox.waiting_rows() == 1


def test_what_was_flushed_survives_a_power_cut(outbox, path, tmp_path_factory):
    outbox.put([ROW, EVENT])
    outbox.flush()
    disk = shutil.copytree(path.parent, tmp_path_factory.mktemp("cut"), dirs_exist_ok=True)
    with closing(Outbox(disk / path.name)) as reopened:
        assert items(reopened) == [EVENT, ROW]


def test_an_id_is_never_used_twice(outbox):
    outbox.put([ROW])
    ids = [entry.id for entry in outbox.newest(1)]
    assert outbox.remove(ids) == 1
    assert outbox.is_empty()
    outbox.put([EVENT])
    assert outbox.remove(ids) == 0


def test_a_value_that_is_no_number_is_absent_and_costs_no_other(outbox):
    outbox.put([Row("samples", "plant", 10, {"pv_w": 1.5, "a": math.nan, "b": math.inf})])
    assert items(outbox) == [ROW]


def test_an_unreadable_entry_does_not_block_those_behind_it(outbox, path):
    outbox.put([ROW, EVENT])
    outbox.flush()
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE outbox SET body = x'7b00' WHERE kind = 'event'")
    assert items(outbox) == items(outbox) == [ROW]
    assert outbox.survey_damage() == [Damage(salvaged_rows=1, lost_rows=0)]


def test_a_plan_that_json_cannot_hold_is_dropped_and_is_no_damage(outbox):
    outbox.put([plan(1), msgspec.structs.replace(plan(2), price=[math.nan])], flush=True)
    assert (items(outbox), outbox.survey_damage()) == ([plan(1)], [])


def test_what_a_clock_that_was_ahead_left_comes_after_the_present(outbox):
    ahead = msgspec.structs.replace(ROW, time_s=10**9)
    outbox.put([ahead, plan(10**9)], flush=True)
    outbox.put([ROW, plan(10)], flush=True)
    assert items(outbox) == [plan(10), ROW, ahead]


def test_a_file_with_nothing_to_salvage_is_kept_and_told_of_once(path, caplog):
    path.write_bytes(b"not a database" * 100)
    with closing(Outbox(path)) as outbox:
        outbox.put([ROW])
        assert items(outbox) == [ROW]
        assert outbox.survey_damage() == [Damage(salvaged_rows=0, lost_rows=None)]
    with closing(Outbox(path)) as outbox:
        assert outbox.survey_damage() == []
    (kept,) = path.parent.glob("*damaged*[0-9]")
    assert kept.read_bytes() == b"not a database" * 100
    assert kept.name in caplog.text


def test_a_newer_format_is_refused(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="Upgrade"):
        Outbox(path)
