"""After a crash in a grid charge, with one more thing broken: `edge restore`, and the agent."""

import errno
import json
import shutil
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import pytest

from sunward_core.clock import ManualClock
from sunward_core.errors import InputError
from sunward_core.records import Event
from sunward_edge.agent import Agent
from sunward_edge.persistence.folder import DataFolder, data_dir
from sunward_edge.persistence.site_source import SiteSource
from sunward_edge.runnable import check_runnable
from sunward_sim.emulators.links import serve_pty
from sunward_sim.emulators.practice import PracticePlant
from tests.support.chain import dark_world
from tests.support.cli import sunward
from tests.support.edge import refusal

SITE = """\
[site]
id = "home"
latitude = 50.45
longitude = 30.52
timezone = "Europe/Kyiv"
[[array]]
kwp = 3
tilt_deg = 35
azimuth_deg = 180
[battery]
chemistry = "lifepo4"
nominal_voltage_v = 25.6
capacity_kwh = 5.12
max_charge_kw = 2.5
max_discharge_kw = 3
grid_charge_kw = 1.3
[tariff]
base_price = 4.32
[forecast]
provider = "none"
[[device]]
name = "inverter"
model = "{model}"
role = "inverter"
port = "{port}"
timeout_s = 0.5
[control]
apply = true
policy = "self-use"
[mqtt]
host = "127.0.0.1"
password = "made-up"
[agent]
data_dir = "agent"
"""
TYPOS = {
    "a misspelt key": ("base_price", "base_prise"),
    "a decimal comma": ("4.32", "4,32"),
    "a broken header": ("[battery]", "[battery"),
    "a wrong zone": ("Europe/Kyiv", "Europe/Kyyiv"),
    "a wrong key of the inverter": ("timeout_s = 0.5", "timeot_s = 0.5"),
    "a wrong meter": ("[control]", '[[device]]\nname = "m"\nmodel = "pzem"\n[control]'),
}
WORSE = {
    "a wrong port": ('port = "/', 'port = "/no'),
    "a wrong model": ('model = "', 'model = "x'),
    "another folder": ('"agent"', '"elsewhere"'),
    "no inverter": ('role = "inverter"', 'role = "other"'),
}


class Crashed:
    def __init__(self, folder, plant, port, model):
        self.clock, self.settings = plant.plant.clock, plant.inverter.settings
        self.owners = dict(self.settings)
        self.file, self.journal = folder / "site.toml", folder / "agent/inverter.json"
        self.spare = folder / ".site.toml.sunward"
        self.file.write_text(SITE.format(port=port, model=model))
        assert self.sunward("keep-full", "--for", "2h").code == 0
        with self.agent():
            assert plant.plant.look().grid_charging

    @contextmanager
    def agent(self):
        """It ends as in a power cut, with no restore."""
        source = SiteSource(self.file)
        site = source.load(check_runnable)
        with (
            closing(DataFolder(data_dir(site, self.file), source.spare)) as folder,
            closing(Agent(site, folder, self.clock, source=source)) as agent,
        ):
            self.steps(agent)
            yield agent

    def steps(self, agent, count=3):
        for _ in range(count):
            agent.step()
            self.clock.sleep(10)

    def sunward(self, command, *flags):
        timed = ["--clock", f"{self.clock.now().isoformat()},100,{datetime.now(UTC).timestamp()}"]
        is_timed = command in ("keep-full", "restore", "selftest")
        return sunward("edge", command, "--site", self.file, *flags, *timed * is_timed)

    def edit(self, old, new):
        text = self.file.read_text()
        assert old in text
        self.file.write_text(text.replace(old, new))

    def is_restored(self):
        return self.settings == self.owners


@contextmanager
def crashed_in(folder, family="pi30", model="pi30"):
    plant = PracticePlant(family, ManualClock(datetime(2031, 3, 12, tzinfo=UTC)))
    plant.plant._world = dark_world
    with serve_pty(plant.inverter_line) as port:
        yield Crashed(folder, plant, port, model)


@pytest.fixture
def crashed(tmp_path):
    with crashed_in(tmp_path) as result:
        yield result


def notes(agent):
    return " ".join(note.text for note in agent.snapshot.notes)


def events(agent):
    return [each.item for each in agent.outbox.newest(1000) if isinstance(each.item, Event)]


@pytest.mark.parametrize("mistake", [*TYPOS, *WORSE])
def test_restore_works_with_a_mistake_in_the_site_file(crashed, mistake):
    crashed.edit(*(TYPOS | WORSE)[mistake])
    result = crashed.sunward("restore")
    assert (result.code, crashed.is_restored()) == (0, True)
    assert result.out.startswith("Restored: grid_charge_current_a = 30, output_priority = 1")


@pytest.mark.parametrize("mistake", TYPOS)
def test_restore_works_from_what_is_left_of_the_file_if_there_is_no_copy(crashed, mistake):
    shutil.rmtree(crashed.spare)
    crashed.edit(*TYPOS[mistake])
    assert (crashed.sunward("restore").code, crashed.is_restored()) == (0, True)


@pytest.mark.parametrize("content", [None, b"", bytes(500)], ids=["deleted", "empty", "zeros"])
def test_restore_works_with_no_site_file_and_no_profile_file(tmp_path, content):
    (profile := tmp_path / "own.toml").write_text('extends = "must-pv18"')
    with crashed_in(tmp_path, "must", "own.toml") as crashed:
        profile.unlink()
        crashed.file.unlink() if content is None else crashed.file.write_bytes(content)
        assert (crashed.sunward("restore").code, crashed.is_restored()) == (0, True)


def test_restore_does_not_claim_a_setting_that_a_person_has_changed(crashed):
    crashed.settings["POP"] = 2
    assert crashed.sunward("restore").out == (
        "Restored: grid_charge_current_a = 30, charger_priority = 1. "
        "Left as a person set it: output_priority = 2.\n"
    )


def test_the_copy_of_the_site_file_is_for_its_owner_alone(crashed):
    assert (crashed.spare / "site.toml").stat().st_mode & 0o077 == 0


def test_the_restores_writes_reach_the_outbox(crashed):
    crashed.sunward("restore")
    crashed.edit("apply = true", "apply = false")
    with crashed.agent() as agent:
        texts = [event.text for event in events(agent) if event.kind == "write"]
    assert sum("`sunward edge restore` was run" in text for text in texts) == 3
    assert sum("you asked to keep the battery full" in text for text in texts) == 3


def test_with_a_broken_site_file_the_agent_restores_and_runs_without_control(crashed):
    crashed.edit(*TYPOS["a decimal comma"])
    with crashed.agent() as agent:
        assert crashed.is_restored()
        assert "Sunward runs without control" in notes(agent)
        assert "not valid TOML" in notes(agent)
        assert (agent.snapshot.flows["load_w"], agent.snapshot.plan.applied) == (400, False)
        assert "no_control" in [event.kind for event in events(agent)]
    assert "4,32" not in (crashed.spare / "site.toml").read_text()


def test_a_file_with_a_wrong_port_does_not_replace_the_last_good_copy(crashed):
    crashed.edit(*WORSE["a wrong port"])
    with crashed.agent():
        assert '"/no' not in (crashed.spare / "site.toml").read_text()


def test_a_newer_site_file_is_refused_though_there_is_a_copy(crashed):
    crashed.edit("[site]", "version = 9\n[site]")
    with pytest.raises(InputError, match="newer Sunward"), crashed.agent():
        pass


@pytest.fixture
def read_only(monkeypatch, tmp_path):
    """As the kernel remounts a worn card."""

    def refuse(path, *_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    def remount():
        open_file = Path.open
        for name in ("mkdir", "unlink", "replace"):
            monkeypatch.setattr(Path, name, refuse)
        monkeypatch.setattr(
            Path,
            "open",
            lambda p, mode="r", **k: (open_file if "r" in mode else refuse)(p, mode, **k),
        )

    return remount


def test_restore_works_on_a_read_only_disk(crashed, read_only):
    read_only()
    assert (crashed.sunward("restore").code, crashed.is_restored()) == (0, True)


def test_on_a_read_only_disk_the_agent_restores_and_runs_without_control(crashed, read_only):
    read_only()
    with crashed.agent() as agent:
        assert crashed.is_restored()
        assert "without control" in notes(agent)
        assert "Read-only file system" in notes(agent)
        assert "an agent is running" in crashed.sunward("restore").err


@pytest.mark.parametrize("damage", [bytes(200), b"", b'{"version": 1, "inv', b"[]"])
def test_a_damaged_journal_is_restored_from_its_copy_and_kept(crashed, damage):
    crashed.journal.write_bytes(damage)
    with crashed.agent() as agent:
        assert crashed.is_restored()
        assert f"without control. {crashed.journal} is damaged" in notes(agent)
    assert "is damaged" in crashed.sunward("check").out
    assert crashed.sunward("restore").code == 0
    assert crashed.journal.with_suffix(".json.damaged").read_bytes() == damage
    with crashed.agent() as agent:
        assert (crashed.is_restored(), notes(agent)) == (False, "")


@pytest.mark.parametrize("loss", ["deleted", "damaged", "another folder", "damaged copy"])
def test_sunwards_charge_is_never_taken_for_the_owners_settings(crashed, loss):
    match loss:
        case "deleted":
            crashed.journal.unlink()
        case "damaged":
            crashed.journal.write_bytes(bytes(9))
        case "another folder":
            crashed.edit(*WORSE[loss])
        case "damaged copy":
            (crashed.spare / "inverter.json").write_bytes(bytes(9))
    with crashed.agent() as agent:
        assert ("without control" in notes(agent)) == (loss == "damaged")
        assert agent.release_control()
    assert crashed.is_restored()


def test_with_both_copies_damaged_nothing_is_written_until_a_person_has_looked(crashed):
    charging = dict(crashed.settings)
    for path in (crashed.journal, crashed.spare / "inverter.json"):
        path.write_bytes(bytes(200))
    crashed.sunward("keep-full", "--cancel")
    with crashed.agent() as agent:
        assert "no copy has the inverter's own settings" in notes(agent)
    result = crashed.sunward("restore")
    assert (result.code, crashed.settings) == (1, charging)
    assert "restore --forget" in result.err
    assert crashed.sunward("restore", "--forget").code == 0
    with crashed.agent() as agent:
        (takeover,) = (
            event
            for event in events(agent)
            if event.severity == "warning" and event.kind == "takeover"
        )
    assert 'equal to Sunward\'s mode "charge"' in takeover.text


def test_the_copies_go_into_the_agents_folder_if_the_site_files_cannot_be_written(tmp_path):
    (tmp_path / ".site.toml.sunward").write_text("a file is in the way")
    with crashed_in(tmp_path) as crashed:
        crashed.journal.write_bytes(bytes(9))
        crashed.edit(*TYPOS["a decimal comma"])
        crashed.edit(*WORSE["a wrong model"])
        assert (crashed.sunward("restore").code, crashed.is_restored()) == (0, True)


def test_resume_hands_back_a_setting_that_was_changed_by_hand(crashed):
    crashed.settings["MUCHGC"] = 10
    with crashed.agent() as agent:
        assert (agent.snapshot.can_resume, crashed.settings["MUCHGC"]) == (True, 10)
        assert "next reading" in crashed.sunward("resume").out
        crashed.steps(agent)
        assert (agent.snapshot.can_resume, crashed.settings["MUCHGC"]) == (False, 50)
        crashed.settings["MUCHGC"] = 10
        crashed.steps(agent, 9)
        assert crashed.settings["MUCHGC"] == 10


def test_check_says_what_would_run_and_touches_nothing(tmp_path):
    (path := tmp_path / "site.toml").write_text(SITE.format(model="pi30", port="/no/such/port"))
    result = sunward("edge", "check", "--site", path)
    assert result.code == 0
    assert "inverter (pi30 on /no/such/port), and control the inverter" in result.out
    report = json.loads(sunward("edge", "check", "--site", path, "--json").out)
    assert report["warnings"] == ["/no/such/port is not there. Plug it in."]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("mistake", [*TYPOS, "a wrong model"])
def test_check_refuses_what_the_agent_would_though_there_is_a_good_copy(crashed, mistake):
    crashed.edit(*(TYPOS | WORSE)[mistake])
    result = crashed.sunward("check")
    assert (result.code, result.out) == (2, "")
    assert str(crashed.file) in result.err


def test_the_selftest_needs_consent_and_leaves_a_record(crashed, tmp_path):
    charging = dict(crashed.settings)
    assert "needs your consent" in refusal("selftest", "--site", crashed.file)
    assert crashed.settings == charging
    result = crashed.sunward("selftest", "--yes", "--json", "--html", tmp_path / "handover.html")
    assert (result.code, crashed.is_restored()) == (0, True)
    record = json.loads(result.out)
    assert record == json.loads((tmp_path / "agent/selftest.json").read_text())
    assert (record["result"], record["owner_settings"]["charger_priority"]) == ("passed", 1)
    assert "The grid charges the battery with" in (tmp_path / "handover.html").read_text()
