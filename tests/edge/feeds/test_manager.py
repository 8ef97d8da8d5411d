import threading
from contextlib import closing
from datetime import timedelta

import pytest

from sunward_core.clock import DAY
from sunward_core.records import PLANT, Row
from sunward_edge.agent import Agent
from sunward_edge.persistence.folder import DataFolder
from sunward_sim.emulators.energy_charts import EnergyChartsEmulator
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.outage_feeds import DtekEmulator
from sunward_sim.emulators.rig import Rig, device_tables
from tests.support.chain import BATTERY, dark_world, mqtt_table
from tests.support.servers import free_port, wait_until
from tests.support.sites import make_site


@pytest.fixture
def tables(bench):
    services = {
        "estimate": ForecastSolarEmulator(make_site(), bench.clock, lambda _: 0.5, 0),
        "prices": EnergyChartsEmulator(bench.clock, make_site().zone, lambda _: -250),
        "cuts": DtekEmulator(bench.clock, {"1.1": lambda day, minute: minute >= 1200}),
    }
    bench.service = lambda target: services[target.split("/")[1]](target)
    return {
        "forecast": {"url": bench.url},
        "tariff": {"market": {"url": f"{bench.url}/prices"}},
        "outages": {"url": f"{bench.url}/cuts", "group": "1.1"},
    }


def test_a_feed_that_hangs_holds_up_no_other_and_is_not_asked_twice(bench, tables):
    asked, answer = threading.Event(), threading.Event()
    bench.fault = lambda target: "estimate" in target and (asked.set() or not answer.wait(60))
    feeds = bench.start(**tables).feeds
    while not (feeds.prices and feeds.outages and asked.is_set()):
        feeds.refresh(bench.clock.now(), wait_s=0.01)
    feeds.refresh(bench.clock.now() + DAY, wait_s=0)
    assert feeds.pv_forecast is None
    answer.set()
    wait_until(lambda: feeds.pv_forecast)
    assert sum("estimate" in target for target in bench.targets) == 1


def test_a_closed_hub_makes_no_call(bench, tables):
    bench.start(**tables).feeds.close()
    bench.run()
    assert bench.targets == []


def test_the_agent_plans_with_the_feeds_and_books_by_their_prices(bench, tables, tmp_path):
    rig = Rig(LivePlant(make_site(battery=BATTERY), bench.clock, dark_world))
    links = {"/inverter": MemoryLink(rig.inverter), "/meters": MemoryLink(rig.meters)}
    devices = device_tables(*links, timeout_s=2)
    site = make_site(battery=BATTERY, device=devices, mqtt=mqtt_table(free_port()), **tables)
    with (
        closing(DataFolder(tmp_path / "agent")) as folder,
        closing(Agent(site, folder, bench.clock, lambda port, _: links[port])) as agent,
    ):
        for _ in range(100):
            agent.step()
            bench.clock.advance(timedelta(seconds=10))
        rows = [e.item for e in agent.outbox.newest(10_000) if isinstance(e.item, Row)]
    (booked,) = [row.values for row in rows if (row.stream, row.device) == ("intervals", PLANT)]
    assert booked["baseline_cost"] == pytest.approx(-0.25 * booked["load_wh"] / 1000, abs=1e-3)
    assert booked["pv_forecast_wh"] == 125
    assert set(agent.control.plan.price) == {-0.25}


def test_a_site_with_no_panels_asks_for_no_forecast(bench):
    solcast = {"provider": "solcast", "api_key": "key", "site_ids": ["roof"]}
    bench.service = lambda target: (500, b"")
    feeds = bench.start(forecast=solcast, array=None).run()
    assert (bench.targets, feeds.pv_forecast, feeds.problems) == ([], None, {})
