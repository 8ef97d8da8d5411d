"""The installer's guide on `edge emulate`: probe, init, a cloud with TLS, advice, then control."""

import json
import re
from contextlib import contextmanager

import httpx
import pytest

from sunward_core.tls import client_context
from tests.support.cli import COMMAND, sunward
from tests.support.data import ROOT
from tests.support.edge import refusal
from tests.support.servers import HOST, Process, free_port, wait_until


@contextmanager
def started(folder, *words, says):
    with Process([*COMMAND, *words], folder / f"{free_port()}.log") as process:
        wait_until(lambda: process.check_alive() or says in process.log.read_text(), 0.1)
        yield process
        assert process.end() == 0


@pytest.mark.parametrize(("family", "model"), [("must", "must-pv18"), ("deye", "deye-sg03lp1")])
def test_the_probe_finds_each_family(tmp_path, family, model):
    with started(tmp_path, "edge", "emulate", "--family", family, "--dir", tmp_path, says="Mode"):
        found = json.loads(sunward("edge", "probe", tmp_path / "inverter", "--json").out)
    assert [device["table"]["model"] for device in found["devices"]] == [model]
    assert not (tmp_path / "inverter").is_symlink()


def test_the_flags_give_a_bad_day_that_the_probe_sees(tmp_path):
    flags = "--family deye --outage now --flat-battery --fault 35 --refuse-writes 0-1h"
    says = "The grid is down. Fault 35. Writes are refused."
    with started(tmp_path, "edge", "emulate", *flags.split(), "--dir", tmp_path, says=says):
        found = json.loads(sunward("edge", "probe", tmp_path / "inverter", "--json").out)
    values = found["devices"][0]["values"]
    assert (values["grid_present"], values["fault"], values["soc_pct"]) == (0, 1, 10)


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ("--outage soon", "--outage: cannot use 'soon'"),
        ("--outage 5", "now, 90s or 1m-5m"),
        ("--refuse-writes 2m-90s", "a later end"),
        ("--fault 10", "8, 9, 51"),
        ("--family deye --fault 0", "1 to 64"),
        ("--fault-during 1m", "with --fault"),
    ],
)
def test_a_trouble_that_cannot_be_is_refused(tmp_path, flags, cure):
    assert cure in refusal("emulate", *flags.split(), "--dir", tmp_path)


def test_a_file_in_a_ports_place_is_kept(tmp_path):
    (tmp_path / "meters").write_text("mine")
    result = sunward("edge", "emulate", "--dir", tmp_path)
    assert (result.code, "meters: File exists" in result.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_from_a_probe_to_advice_over_tls_and_to_control(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SUNWARD_CONFIG", "cloud.toml")
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/guides/cloud.md").read_text(), re.S)
    [settings] = (block for block in blocks if "[tls]" in block)
    settings = settings.replace("0.0.0.0", HOST).replace("8883", str(free_port()))
    (tmp_path / "cloud.toml").write_text(settings)
    assert sunward("cloud", "secrets", "--host", "localhost").code == 0
    trust, port = client_context((tmp_path / "secrets/authority.crt").read_text()), free_port()
    with (
        started(tmp_path, "edge", "emulate", says="Mode") as plant,
        started(tmp_path, "cloud", "run", "--port", str(port), says="Data"),
        httpx.Client(base_url=f"https://{HOST}:{port}", verify=trust, trust_env=False) as web,
    ):
        flags = "--latitude 50 --longitude 30 --kwp 3 --tilt 35 --azimuth south --price 4.32"
        flags += f" --chemistry lifepo4 --battery 200Ah --no-input --port {tmp_path}/inverter"
        assert sunward("edge", "init", *flags.split()).code == 0
        site = tmp_path / "site.toml"
        text = site.read_text("utf-8").replace("port = 8080", "port = 0")
        text += '[forecast]\nprovider = "none"\n[agent]\npoll_s = 1\ntrust_clock = true\n'
        text += sunward("cloud", "site", "add", "home").out + "send_s = 1\n"
        assert "tls = true" in text

        def writes():
            return int(re.findall(r"far: (\d+)", plant.log.read_text())[-1])

        def is_applied():
            return (web.get("/api/v1/sites/home/plan").json() or {}).get("applied")

        for applies in (False, True):
            site.write_text(
                text.replace("apply = false", f"apply = {json.dumps(applies)}"), "utf-8"
            )
            with started(tmp_path, "edge", "run", says="Ctrl-C"):
                wait_until(lambda on=applies: is_applied() is on, 0.2)
                driven = wait_until(writes) if applies else writes()
            assert bool(driven) == applies
        wait_until(lambda: writes() > driven)  # its own settings are put back
