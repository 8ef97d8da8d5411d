import errno
import io
import json
import os
import re
import shlex
import stat
from pathlib import Path

import pytest

from sunward_core.settings import load_site
from sunward_sim.emulators.links import serve_pty, serve_tcp
from sunward_sim.emulators.modbus import TcpLine
from tests.edge.devices.pi30.bench import emulated
from tests.edge.setup.rigs import FLAGS
from tests.support.cli import sunward
from tests.support.edge import refusal

ANSWERS = [word for flag, text in FLAGS.items() for word in (f"--{flag}", text)]
SITE = Path("site.toml")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TZ", "Europe/Warsaw")
    monkeypatch.setattr("sys.stdin", io.StringIO())
    return tmp_path


def init(*flags):
    result = sunward("edge", "init", *ANSWERS, *flags)
    assert (result.code, result.err) == (0, "")
    return result.out


def test_with_no_port_the_file_is_private_and_the_printed_command_plans_from_it(folder):
    out = init("--site", "my plant.toml", "--tariff", "ua-two-zone")
    (file,) = folder.iterdir()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    site = load_site(file)
    assert (site.site.timezone, site.control.apply) == ("Europe/Warsaw", False)
    assert site.panel.pin.get_secret_value() not in out
    with file.open("a") as end:
        end.write('[forecast]\nprovider = "none"\n')
    (command,) = (line for line in out.splitlines() if "edge plan" in line)
    assert json.loads(sunward(*shlex.split(command)[1:], "--json").out)["spans"]


def test_a_battery_with_no_panels_needs_no_tilt_and_is_told_nothing_of_sun():
    place = ["--latitude", 50, "--longitude", 20, "--price", 4, "--kwp", 0, "--timeout", 20]
    battery = ["--battery", 5, "--chemistry", "lfp", "--battery-price", 36000]
    with serve_pty(emulated()[1]) as port:
        result = sunward("edge", "init", *place, *battery, "--port", port)
        assert json.loads(sunward("edge", "check", "--json").out)["warnings"] == []
        said = result.out.partition("Wrote")[2]
        assert "1.5 UAH in wear" in said
        assert "outages.reserve_hours" in said
        assert not re.search(r"\b(PV|sun|solar|array|forecast)\b", said + SITE.read_text())
        assert load_site(SITE).arrays == ()
        with SITE.open("a") as end:
            end.write('[forecast]\nprovider = "open-meteo"\n')
        assert '"open-meteo" is ignored, as the site has no' in sunward("edge", "check").out


def test_with_no_price_for_the_battery_it_says_that_wear_is_free():
    assert "wear counts as free" in init()


def test_the_clouds_table_can_be_appended():
    init("--name", "Green Farm")
    with SITE.open("a") as end:
        end.write(sunward("cloud", "site", "add", "green-farm").out)
    site = load_site(SITE)
    assert site.mqtt.username == site.site.id


@pytest.mark.parametrize("name", ['Дача "Сонце"', "a'\n[control]\napply = true\n#", "C:\\new\x7f"])
def test_a_name_stays_text(name):
    init("--name", name)
    site = load_site(SITE)
    assert (site.site.name, site.control.apply) == (name, False)


def test_all_that_is_missing_is_named_before_any_port_is_opened(folder):
    message = refusal("init", "--port", folder / "unplugged", "--latitude", "50", "--tilt", "30")
    assert "--longitude, --kwp, --azimuth, --battery, --price: missing" in message
    assert not any(folder.iterdir())


def test_a_port_with_nothing_on_it_gives_no_file(folder):
    with serve_tcp(TcpLine({})) as port:
        result = sunward("edge", "init", *ANSWERS, "--port", f"modbus-{port}", "--address", 1)
    assert (result.code, list(folder.iterdir())) == (2, [])
    assert "No known device" in result.err


def test_one_port_under_two_names_is_listed_once(folder):
    with serve_pty(emulated()[1]) as port:
        (folder / "inverter").symlink_to(port)
        init("--port", port, "--port", folder / "inverter", "--chemistry", "agm", "--timeout", 20)
    assert [device.name for device in load_site(SITE).devices] == ["inverter"]


def test_a_file_is_replaced_only_with_force_and_is_then_private():
    SITE.write_text("mine")
    SITE.chmod(0o644)
    assert "site.toml: it exists" in refusal("init", *ANSWERS)
    assert "--kwp" in refusal("init", *ANSWERS, "--force", "--kwp", "-1")
    assert SITE.read_text() == "mine"
    init("--force")
    assert (load_site(SITE).pv_kwp, stat.S_IMODE(SITE.stat().st_mode)) == (3, 0o600)


def test_a_file_that_appears_during_the_questions_is_kept(monkeypatch):
    def zone():
        SITE.write_text("mine")
        return "Europe/Kyiv"

    monkeypatch.setattr("sunward_edge.setup.system.system_zone", zone)
    assert "it exists" in refusal("init", *ANSWERS)
    assert SITE.read_text() == "mine"


def test_what_is_no_place_for_a_file_is_refused_even_with_force(folder):
    os.mkfifo("pipe")
    Path("site.toml.new").write_text("mine")
    for place in ("pipe", ".", "nowhere/site.toml", "site.toml", "x" * 300):
        assert place in refusal("init", *ANSWERS, "--force", "--site", place)
    assert sorted(file.name for file in folder.iterdir()) == ["pipe", "site.toml.new"]


@pytest.mark.parametrize("trouble", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_write_that_breaks_off_leaves_the_old_file_and_nothing_else(folder, monkeypatch, trouble):
    def fail(_):
        raise trouble

    SITE.write_text("mine")
    monkeypatch.setattr(os, "fsync", fail)
    assert sunward("edge", "init", *ANSWERS, "--force").code
    assert [file.read_text() for file in folder.iterdir()] == ["mine"]
