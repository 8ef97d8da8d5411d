import json
from contextlib import closing
from datetime import UTC, datetime

import pytest

from sunward_core.clock import ManualClock
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.persistence.folder import DataFolder
from sunward_sim.emulators.rig import device_tables
from tests.support.chain import BATTERY, Home
from tests.support.cli import sunward
from tests.support.edge import refusal
from tests.support.sites import write_site

SAVED = {"output_priority": 0, "charger_priority": 2}


def unplugged_site(folder, **changes):
    devices = device_tables(str(folder / "no-inverter"), str(folder / "no-meters"), 0.1)
    tables = {"battery": BATTERY, "device": devices, "forecast": {"provider": "none"}}
    return write_site(folder / "site.toml", **tables | changes)


@pytest.fixture
def site_file(tmp_path):
    return unplugged_site(tmp_path)


@pytest.fixture
def data_dir(tmp_path):
    return tmp_path / "sunward-data/home"


def save_settings(data_dir, inverter="92932004100001"):
    with closing(DataFolder(data_dir)) as folder:
        content = {"version": 1, "inverter": inverter, "owner_settings": SAVED}
        folder.journal.write_text(json.dumps(content))
    return folder.journal


@pytest.mark.parametrize("command", ["run", "plan", "restore", "check", "selftest", "resume"])
def test_a_missing_or_broken_site_file_is_named(tmp_path, command):
    path = tmp_path / "site.toml"
    assert str(path) in refusal(command, "--site", path)
    path.write_text("[site]\nid = home\n")
    assert str(path) in (message := refusal(command, "--site", path))
    assert "line 2" in message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"control": {"aply": True}}, "control.aply: no such setting. Did you mean apply?"),
        ({"device": []}, "device: missing. Add a [[device]] table"),
        ({"battery": {}}, "battery.chemistry: missing"),
        ({"device": device_tables("COM3", "/meters", 1)}, "device[1].port: 'COM3' is not a port"),
        ({"agent": {"data_dir": "site.toml/data"}}, "Set agent.data_dir to a folder"),
    ],
)
def test_run_names_the_wrong_setting_and_creates_nothing(tmp_path, changes, message):
    path = unplugged_site(tmp_path, **changes)
    error = refusal("run", "--site", path)
    assert message in error
    assert str(path) in error
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("command", ["run", "plan", "restore"])
def test_a_bad_clock_is_refused_and_creates_nothing(site_file, data_dir, command):
    assert "Write START,SPEED,ORIGIN" in refusal(command, "--site", site_file, "--clock", "fast")
    assert not data_dir.exists()


@pytest.mark.parametrize("command", [["run"], ["restore"], ["restore", "--forget"]])
def test_a_folder_in_use_is_left_alone(site_file, data_dir, command):
    journal = save_settings(data_dir)
    with closing(DataFolder(data_dir)):
        assert f"{data_dir}: an agent is running" in refusal(*command, "--site", site_file)
    assert InverterJournal(journal).holdings.owner == SAVED


@pytest.mark.parametrize("flags", [[], ["--forget"]])
def test_nothing_to_restore_says_where_it_looked_and_creates_nothing(site_file, data_dir, flags):
    result = sunward("edge", "restore", "--site", site_file, *flags)
    assert result.code == 0
    assert f"Nothing to restore: {data_dir} holds no" in result.out
    assert not data_dir.parent.exists()


def test_a_restore_that_fails_lists_the_settings_and_keeps_them(site_file, data_dir):
    journal = save_settings(data_dir)
    result = sunward("edge", "restore", "--site", site_file)
    assert result.code == 1
    assert "output_priority = 0, charger_priority = 2" in result.err
    assert InverterJournal(journal).holdings.owner == SAVED


def test_restore_needs_the_inverters_table(tmp_path, data_dir):
    save_settings(data_dir)
    path = unplugged_site(tmp_path, device=[])
    assert f'{path}: device: none has role = "inverter"' in refusal("restore", "--site", path)


def test_another_inverter_is_not_written_to_and_forget_drops_the_settings(tmp_path):
    with Home(tmp_path, ManualClock(datetime(2031, 3, 12, tzinfo=UTC))) as home:
        journal = save_settings(home.data_dir, inverter="the-old-one")
        result = sunward("edge", "restore", "--site", home.site_file)
        assert result.code == 1
        assert "run `sunward edge restore --forget`" in result.err
        result = sunward("edge", "restore", "--site", home.site_file, "--forget")
        assert (result.code, home.inverter.writes) == (0, [])
    assert "Forgot the saved settings: output_priority = 0" in result.out
    assert InverterJournal(journal).holdings.owner == {}
