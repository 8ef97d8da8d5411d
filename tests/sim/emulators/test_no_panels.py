"""A battery with no panels, on the emulators."""

import re
from contextlib import closing
from datetime import timedelta

import pytest

from sunward_core.clock import ManualClock
from sunward_core.records import Event
from sunward_edge.agent import Agent
from sunward_edge.persistence.folder import DataFolder
from sunward_sim.demo_home import DemoHome, usual_weather
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.practice import PracticePlant
from sunward_sim.emulators.weather_sensor import WeatherSensorEmulator
from tests.support.chain import mqtt_table
from tests.support.edge import refusal
from tests.support.feeds import NOON
from tests.support.servers import free_port
from tests.support.sites import make_site

MODELS = {"pi30": "pi30", "must": "must-pv18", "deye": "deye-sg03lp1"}


@pytest.mark.parametrize("family", MODELS)
def test_the_agent_reports_nothing_about_pv(family, tmp_path):
    practice = PracticePlant(family, clock := ManualClock(NOON), kwp=0)
    site = make_site(
        array=None,
        inverter=practice.plant.site.inverter.model_dump(),
        battery=practice.plant.site.battery.model_dump(),
        device=[{"name": "inverter", "model": MODELS[family], "role": "inverter", "port": "/a"}],
        control={"apply": True},
        mqtt=mqtt_table(free_port()),
    )
    link = MemoryLink(practice.inverter_line)
    with (
        closing(DataFolder(tmp_path)) as folder,
        closing(Agent(site, folder, clock, lambda *_: link)) as agent,
    ):
        for _ in range(400):
            agent.step()
            clock.advance(timedelta(seconds=10))
        events = [e.item for e in agent.outbox.newest(10_000) if isinstance(e.item, Event)]
    assert practice.plant.look().totals.pv == 0
    assert practice.inverter.writes
    assert [event for event in events if event.severity != "info"] == []
    assert [note for note in agent.control.plan.advice if note.severity != "info"] == []
    assert not re.search(r"(?i)\bpv\b", " ".join(event.text for event in events))


def test_the_sensor_the_forecast_and_the_demo_home_see_no_light():
    plant = PracticePlant("pi30", clock := ManualClock(NOON), kwp=0).plant
    assert WeatherSensorEmulator(plant).answer(bytes([4, 0, 0, 0, 2]))[2:] == bytes(4)
    home = DemoHome(plant.site, usual_weather())
    assert home(NOON).pv_kw == 0
    _, reply = ForecastSolarEmulator(plant.site, clock, home.pv_kw)("/estimate/0/0/30/0/1")
    assert set(reply["result"]["watts"].values()) == {0}


@pytest.mark.parametrize("kwp", ["-1", "nan", "900"])
def test_emulate_refuses_a_size_that_its_inverters_cannot_have(kwp, tmp_path):
    assert "0 means no panels" in refusal("emulate", "--kwp", kwp, "--dir", tmp_path)
