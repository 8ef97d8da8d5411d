"""The whole agent on each family's real bytes."""

import math
from contextlib import closing
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from sunward_core.clock import DAY, HOUR, INTERVAL, ManualClock, ScaledClock
from sunward_core.records import PLANT, Mode
from sunward_edge.agent import Agent
from sunward_edge.devices.models import shipped_profile
from sunward_edge.persistence.folder import DataFolder
from sunward_sim.emulators.links import MemoryLink, serve_pty, serve_tcp
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import RtuLine, TcpLine
from sunward_sim.emulators.pi30 import Pi30Emulator
from sunward_sim.emulators.sunspec import SunSpecEmulator
from sunward_sim.emulators.weather_sensor import WeatherSensorEmulator
from sunward_sim.plant import Conditions
from tests.edge.devices.modbus.bench import INVERTERS, SENSOR, UNITS, tables_for
from tests.support.chain import CloudProcess, Home, dark_world, mqtt_table
from tests.support.cli import COMMAND, sunward
from tests.support.servers import Process, wait_until
from tests.support.sites import make_site, write_site

MIDNIGHT = datetime(2031, 3, 12, tzinfo=ZoneInfo("Europe/Kyiv"))
POLL = timedelta(minutes=5)
TABLES = {"control": {"apply": True, "policy": "optimal"}, "forecast": {"provider": "none"}}


def world(moment):
    hour = (moment - MIDNIGHT) / HOUR % 24
    pv_kw = max(0.0, 0.6 * math.sin(math.pi * (hour - 6) / 12))
    return Conditions(pv_kw, 1.1 if 17 <= hour < 22 else 0.5, grid_present=not 14 <= hour < 15)


def emulated(model, clock, soc_pct):
    """The plant, its inverter, and the far end of the cable."""
    plant = LivePlant(make_site(**tables_for(model)), clock, world, soc_pct)
    unit = Pi30Emulator(plant) if model == "pi30" else UNITS[model][0](plant)
    return plant, unit, unit if model == "pi30" else RtuLine({1: unit, 4: unit})


def check_only_writable(model, unit):
    if model != "pi30":
        written = {register for _, words in unit.writes for register in words}
        assert written <= set(shipped_profile(model).writable.values())


@pytest.mark.parametrize(
    ("model", "budget"),
    [("pi30", 24), *((model, 24) for model in INVERTERS), ("must-pv18", 18), ("deye-sg04lp3", 18)],
)
def test_a_day_of_control_stays_within_the_budget_and_is_undone(model, budget, tmp_path):
    clock = ManualClock(MIDNIGHT)
    plant, unit, line = emulated(model, clock, soc_pct=30)
    owners, powers_w = dict(unit.settings), {mode: [] for mode in Mode}
    tables = TABLES | {"control": TABLES["control"] | {"write_budget": budget}}
    tables |= {"agent": {"poll_s": POLL.seconds}, "load": {"profile_w": [650] * 24}}
    if budget < 24:  # or the surprise outage would keep the few writes for a reserve
        tables |= {"outages": {"priority": "cheapest"}}
    site = make_site(**tables_for(model), **tables)
    with (
        closing(DataFolder(tmp_path)) as folder,
        closing(Agent(site, folder, clock, lambda *_: MemoryLink(line))) as agent,
    ):
        while clock.now() < MIDNIGHT + DAY - POLL:
            agent.step()
            assert agent.actuator.problem is None
            if (now := plant.look()).grid_present:
                powers_w[agent.control.command.mode].append(now.battery_w)
            clock.advance(POLL)
        assert agent.release_control()
    assert 4 <= len(unit.writes) <= budget
    assert unit.settings == owners
    assert plant.look().totals.unserved == pytest.approx(0, abs=1e-6)
    assert min(powers_w[Mode.CHARGE]) < -700
    assert max(powers_w[Mode.BATTERY]) > 1000
    assert max(powers_w[Mode.BYPASS], default=0) <= 0
    check_only_writable(model, unit)


@pytest.mark.parametrize("model", ["pi30", *INVERTERS])
def test_the_owners_settings_come_back_after_sigkill_and_restore(model, tmp_path):
    clock = ScaledClock.starting_now(MIDNIGHT + 4 * HOUR, 10)
    plant, unit, line = emulated(model, clock, soc_pct=21)
    owners = dict(unit.settings)
    with serve_pty(line) as port:
        site_file = write_site(tmp_path / "site.toml", **tables_for(model, port), **TABLES)
        command = [*COMMAND, "edge", "run", "--site", site_file, "--clock", str(clock)]
        with Process(command, tmp_path / "agent.log") as agent:
            wait_until(lambda: agent.check_alive() or (unit.writes and plant.look().grid_charging))
        assert unit.settings != owners
        assert sunward("edge", "restore", "--site", site_file).code == 0
    assert unit.settings == owners
    check_only_writable(model, unit)


def test_a_pv_only_plants_strings_and_weather_reach_the_cloud(tmp_path, mosquitto, influxdb):
    clock = ScaledClock.starting_now(MIDNIGHT + 12 * HOUR, 300)
    plant = LivePlant(make_site(), clock, lambda _: Conditions(0.62, 0.9))
    units = {
        1: SunSpecEmulator(plant, [103, 160], [0.4, 0.1]),
        2: SunSpecEmulator(plant, [111], [0.5]),
        3: SunSpecEmulator(plant, [403], [0.3, 0.2]),
        4: WeatherSensorEmulator(plant),
    }
    kinds = [("east", "pv"), ("west", "pv"), ("box", "other"), ("sky", "other")]
    with serve_tcp(TcpLine(units)) as port:
        devices = [
            {"name": name, "role": role, "model": SENSOR if name == "sky" else "sunspec"}
            | {"port": f"modbus-{port}", "address": address}
            for address, (name, role) in zip(units, kinds, strict=True)
        ]
        tables = {"device": devices, "agent": {"poll_s": 60}, "mqtt": mqtt_table(mosquitto.port)}
        with (
            Home(tmp_path, clock, dark_world, **tables) as home,
            CloudProcess(tmp_path, clock, mosquitto, influxdb) as cloud,
        ):
            home.agent.start()
            keys = [(s, d) for s in ("samples", "intervals") for d in ("east", "box", "sky", PLANT)]
            home.wait_until(lambda: all(cloud.rows(*key) for key in keys))
            found = {key: cloud.rows(*key)[-1].values for key in keys}
    for stream in ("samples", "intervals"):
        assert [found[stream, "east"][f"string2_{unit}"] for unit in "avw"] == [0.1, 620, 62]
        assert [found[stream, "box"][f"string1_{unit}"] for unit in "avw"] == [0.3, 620, 186]
        assert found[stream, "sky"]["poa_w_m2"] == 620
    assert found["samples", PLANT]["pv_w"] == pytest.approx(620 * 0.97)
    interval = found["intervals", PLANT]
    whole_wh = 620 * 0.97 * (INTERVAL / HOUR)
    assert interval["pv_wh"] == pytest.approx(whole_wh * interval["coverage"], abs=0.01)
