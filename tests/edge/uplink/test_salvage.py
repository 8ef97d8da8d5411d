"""Each kind of damage to the outbox: what is still delivered, and what is said to be lost."""

import errno
import os
import random
import shutil
import sqlite3
import tracemalloc
from contextlib import closing

import pytest

from sunward_core.records import Event, Row
from sunward_edge.uplink.outbox import Outbox
from sunward_edge.uplink.salvage import Damage

PAGE = 4096
HELD = 600
MOST_ON_A_PAGE = 25
FRAME = 24 + PAGE


def row(time_s, fields=8):
    stream = "intervals" if time_s % 15 == 0 else "samples"
    return Row(stream, "plant", time_s, {f"field{i}_w": time_s + i / 4 for i in range(fields)})


def fill(path, rows):
    with closing(Outbox(path)) as outbox:
        outbox.put(rows)


def overwrite(path, start, content):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(content)


def drain(outbox, most=10**9):
    """Every item that the cloud would get."""
    items = []
    for _ in range(50):
        if len(items) >= most or outbox.is_empty():
            return items
        entries = outbox.newest(100)
        outbox.remove([entry.id for entry in entries])
        items += [entry.item for entry in entries]
    pytest.fail("it never empties")


def delivered(path):
    """The rows' times, and what is told. No row is false, and the disk is not blamed."""
    with closing(Outbox(path)) as outbox:
        outbox.put([Event(0, "new", "")], flush=True)
        rows = [item for item in drain(outbox) if isinstance(item, Row)]
        told = outbox.survey_damage()
        assert outbox.disk_error is None
    assert all(each == row(each.time_s, len(each.values)) for each in rows)
    return {each.time_s for each in rows}, told


@pytest.fixture
def path(tmp_path):
    fill(path := tmp_path / "agent" / "outbox.sqlite", map(row, range(HELD)))
    return path


@pytest.fixture
def crashed(tmp_path):
    """An outbox as a power cut leaves it, with most of its rows only in its log."""
    fill(path := tmp_path / "running" / "outbox.sqlite", map(row, range(100)))
    with closing(Outbox(path)) as outbox:
        for start in range(100, HELD, 50):
            outbox.put(map(row, range(start, start + 50)), flush=True)
        return shutil.copytree(path.parent, tmp_path / "crashed") / path.name


def copies(path, count):
    for number in range(count):
        yield number, shutil.copytree(path.parent, path.parent.with_name(f"{number}")) / path.name


@pytest.mark.parametrize("noise", [bytes, random.Random(1).randbytes], ids=["zeros", "noise"])
def test_any_one_bad_page_costs_only_its_own_rows_and_they_are_counted(path, noise):
    for page, copy in copies(path, path.stat().st_size // PAGE):
        overwrite(copy, page * PAGE, noise(PAGE))
        times_s, told = delivered(copy)
        assert HELD - len(times_s) <= (MOST_ON_A_PAGE if page > 3 else 0), page
        # Page 3 is the index of plans, and may never be read.
        assert told == [Damage(len(times_s), HELD - len(times_s))] or (page, told) == (3, [])


def test_a_few_garbled_bytes_anywhere_block_nothing_and_no_loss_goes_untold(path):
    dice, size = random.Random(2), path.stat().st_size
    starts = [*range(16, 108, 4), *(page * PAGE + at for page in (1, 2, 9) for at in (0, 3, 8))]
    starts += [page * PAGE - at for page in (1, 2, 3) for at in (8, 60)]
    starts += [dice.randrange(size) for _ in range(20)]
    for number, copy in copies(path, len(starts)):
        overwrite(copy, starts[number], bytes(byte | 0x80 for byte in dice.randbytes(4)))
        times_s, told = delivered(copy)
        lost = HELD - len(times_s)
        assert lost <= MOST_ON_A_PAGE, starts[number]
        assert sum(damage.lost_rows for damage in told) == lost, starts[number]


@pytest.mark.parametrize(("share", "least"), [(0.5, 0.4 * HELD), (0, 0)])
def test_a_file_cut_short_gives_what_is_left(path, share, least):
    os.truncate(path, int(path.stat().st_size * share))
    times_s, told = delivered(path)
    assert len(times_s) >= least
    assert told == [Damage(len(times_s), HELD - len(times_s))]


def test_a_file_that_is_gone_is_told_of(path):
    path.unlink()
    assert delivered(path) == (set(), [Damage(0, HELD)])


@pytest.mark.parametrize("tally", [b"", b"600 999 12345"])
def test_without_its_tally_the_loss_is_not_known(path, tally):
    path.with_name("outbox.sqlite-tally").write_bytes(tally)
    overwrite(path, 0, bytes(PAGE))
    assert delivered(path) == (set(range(HELD)), [Damage(HELD, None)])


def test_a_power_cut_alone_is_no_damage(crashed):
    with crashed.with_name("outbox.sqlite-wal").open("ab") as log:
        log.write(bytes(FRAME // 2))
    assert delivered(crashed) == (set(range(HELD)), [])


def test_any_one_bad_page_of_the_log_costs_few_rows(crashed):
    size = crashed.with_name("outbox.sqlite-wal").stat().st_size
    for page, copy in copies(crashed, size // PAGE):
        overwrite(copy.with_name("outbox.sqlite-wal"), page * PAGE, bytes(PAGE))
        times_s, told = delivered(copy)
        # It spans two frames. If one is the last, that whole flush is not committed.
        assert HELD - len(times_s) <= 2 * MOST_ON_A_PAGE, page
        assert [damage.lost_rows for damage in told] in ([HELD - len(times_s)], []), page
        assert told or len(times_s) == HELD


@pytest.mark.parametrize(("emptied", "least"), [("outbox.sqlite-wal", 100), ("outbox.sqlite", 500)])
def test_the_file_and_its_log_each_outlive_the_other(crashed, emptied, least):
    os.truncate(crashed.with_name(emptied), 0)
    times_s, told = delivered(crashed)
    assert len(times_s) >= least
    assert told == [Damage(len(times_s), HELD - len(times_s))]


def test_acked_rows_are_neither_salvaged_nor_counted_as_lost(path):
    with closing(Outbox(path)) as outbox:
        drain(outbox, most=400)
    overwrite(path, 0, bytes(PAGE))
    assert delivered(path) == (set(range(200)), [Damage(200, 0)])


def test_events_and_rows_longer_than_a_page_are_salvaged(tmp_path):
    items = [*(row(n, fields) for n, fields in enumerate([200, 230, 512])), Event(1, "a", "Так")]
    fill(path := tmp_path / "outbox.sqlite", items)
    overwrite(path, 0, bytes(PAGE))
    with closing(Outbox(path)) as outbox:
        assert sorted(drain(outbox), key=repr) == sorted(items, key=repr)


def test_new_rows_go_first_a_restart_goes_on_and_the_file_goes_when_all_is_acked(path):
    overwrite(path, 0, bytes(PAGE))
    with closing(Outbox(path)) as outbox:
        assert outbox.survey_damage() == [Damage(HELD, 0)]
        outbox.put([row(HELD)], flush=True)
        assert outbox.waiting_rows() == HELD + 1
        first = drain(outbox, most=300)
        assert (first[0], outbox.waiting_rows()) == (row(HELD), HELD + 1 - 300)
    times_s, told = delivered(path)
    assert times_s | {each.time_s for each in first} == set(range(HELD + 1))
    assert (len(times_s) <= 301 + MOST_ON_A_PAGE, told) == (True, [])
    assert list(path.parent.glob("*damaged*")) == []


@pytest.mark.parametrize("damaged", [True, False])
def test_with_a_disk_that_takes_nothing_all_is_still_sent(path, monkeypatch, damaged):
    def refuse(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    if damaged:
        overwrite(path, 0, bytes(PAGE))
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", refuse)
        patch.setattr(os, "fsync", refuse)
        outbox = Outbox(path)
        outbox.put([row(HELD)], flush=True)
        assert {each.time_s for each in drain(outbox)} == set(range(HELD + 1))
        assert outbox.survey_damage() == [Damage(HELD, 0)] * damaged
        outbox.flush()
        assert (outbox.is_empty(), outbox.disk_error) == (True, "No space left on device")
    outbox.close()
    assert outbox.disk_error is None


def test_a_large_salvage_is_made_in_steps_and_in_little_memory(tmp_path):
    fill(path := tmp_path / "outbox.sqlite", [row(1, fields=100)] * 5000)
    overwrite(path, 0, bytes(PAGE))
    tracemalloc.start()
    try:
        with closing(Outbox(path)) as outbox:
            assert outbox.survey_damage() == []
            while not outbox.is_empty():
                outbox.remove([entry.id for entry in outbox.newest(20)])
            assert outbox.survey_damage() == [Damage(5000, 0)]
        assert tracemalloc.get_traced_memory()[1] < 2**20  # of 8 MB
    finally:
        tracemalloc.stop()
