import os
import shutil
from contextlib import closing
from datetime import UTC, datetime

import pytest

from sunward_core.records import Event, Row
from sunward_edge.persistence.folder import DataFiles
from sunward_edge.persistence.storage import Storage
from sunward_edge.telemetry.agent_state import AgentState
from sunward_edge.uplink.outbox import Outbox
from tests.support.chain import mqtt_table
from tests.support.sites import make_site

NOW = datetime(2031, 3, 12, tzinfo=UTC)
SITE = make_site(mqtt=mqtt_table(1))
INTERVALS = [Row("intervals", "plant", 900 * n, {"pv_wh": 1}) for n in range(1200)]


@pytest.fixture
def files(tmp_path):
    return DataFiles(tmp_path / "agent")


def items(outbox):
    return [entry.item for entry in outbox.newest(10_000)]


@pytest.mark.parametrize(
    ("kind", "survives"), [("write", True), ("grid_lost", True), ("mode", False)]
)
def test_the_record_of_a_write_or_an_outage_is_on_disk_at_once(files, tmp_path, kind, survives):
    storage, event = Storage(SITE, files), Event(1, kind, "Set.", subject="mode")
    with closing(storage.outbox):
        storage.keep(NOW, [event], AgentState)
        after_a_power_cut = DataFiles(shutil.copytree(files.path, tmp_path / "cut"))
    with closing(Outbox(after_a_power_cut.outbox)) as outbox:
        assert items(outbox) == [event] * survives


@pytest.mark.parametrize(
    ("has_tally", "lost", "values"),
    [(True, "1,200", {"lost_rows": 1200}), (False, "not known", {})],
)
def test_damage_is_told_once_with_its_count_and_not_blamed_on_the_folder(
    files, has_tally, lost, values
):
    with closing(Outbox(files.outbox)) as outbox:
        outbox.put(INTERVALS)
    os.truncate(files.outbox, 0)
    if not has_tally:
        (files.path / "outbox.sqlite-tally").unlink()
    storage = Storage(SITE, files)
    with closing(storage.outbox):
        for _ in range(2):
            storage.keep(NOW, [], AgentState)
            assert storage.problem is None
        (event,) = items(storage.outbox)
    assert (event.kind, event.values) == ("outbox_damaged", {"salvaged_rows": 0} | values)
    assert event.text.endswith(f"Rows salvaged for the cloud: 0. Rows lost: {lost}.")


def test_with_a_folder_that_cannot_be_made_it_works_from_memory_until_it_can(files):
    files.path.write_text("a file is in the way")
    storage = Storage(SITE, files)
    with closing(storage.outbox):
        assert storage.load() == AgentState()
        storage.keep(NOW, INTERVALS[:1], AgentState)
        event, row = items(storage.outbox)
        assert (event.kind, row) == ("disk_failed", INTERVALS[0])
        files.path.unlink()
        storage.keep(NOW, INTERVALS[1:2], AgentState)
        assert storage.problem is None
    with closing(Outbox(files.outbox)) as outbox:
        assert items(outbox) == [INTERVALS[1], event, row]
