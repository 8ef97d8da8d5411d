"""The demo: emulated devices, real agents, the broker, the cloud and its pages."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from sunward.demo.farm import Farm
from sunward.demo.home import Home
from sunward.demo.stage import DemoClock, Stage, running
from sunward_cloud.service import Cloud
from sunward_cloud.settings import Broker, CloudSettings, Http
from sunward_core.clock import local_date, local_time
from sunward_core.weather import Weather
from sunward_edge.runtime import Runtime
from sunward_sim.demo_home import place_of, usual_weather

_OPENING_MINUTE = 10 * 60 + 45  # in the sun, a little before the morning peak ends
_DRAIN_S = 30.0


@dataclass(frozen=True)
class Outcome:
    rows_sent: int
    rows_stored: int
    inverter_writes: int  # in the live part


@dataclass(frozen=True)
class Pages:
    owner_url: str
    crew_url: str
    panel_url: str | None  # None if it found no port
    pin: str


def run_demo(
    data_dir: Path,
    port: int,
    speed: float,
    stop: threading.Event,
    ready: Callable[[Pages], None],
    weather: Weather | None = None,
) -> Outcome:
    """Run the demo until `stop` is set. The home is placed where `weather` was recorded."""
    weather = weather or usual_weather()
    zone = ZoneInfo(str(place_of(weather)["timezone"]))
    clock = DemoClock(local_time(local_date(datetime.now(UTC), zone), _OPENING_MINUTE, zone))
    settings = CloudSettings(
        data_dir=data_dir / "demo-cloud", http=Http(port=port), broker=Broker(port=0)
    )
    with ExitStack() as stack:
        cloud = stack.enter_context(Cloud(settings, clock))
        bound = settings.model_copy(update={"broker": Broker(port=cloud.broker_port)})
        stage = Stage(stack, bound, cloud.registry, cloud.series, clock, data_dir, speed)
        stored_before = _rows_stored(cloud)
        home = Home(stage, weather)  # first: it may move the clock on to where a run stopped
        farm = Farm(stage)
        clock.run(speed)
        agents = [home.start(), farm.start()]
        runtimes = [Runtime(agent) for agent in agents]
        with running(runtimes, stop, _DRAIN_S):
            if _wait_for(home.is_ready, stop):
                owner_url = f"{cloud.url}/sites/{agents[0].site.site.id}"
                ready(Pages(owner_url, f"{cloud.url}/fleet", home.panel_url, home.pin))
        delivered = sum(each.uplink.sender.rows_delivered for each in runtimes if each.uplink)
        return Outcome(
            rows_sent=delivered + sum(agent.outbox.waiting_rows() for agent in agents),
            rows_stored=_rows_stored(cloud) - stored_before,
            inverter_writes=home.writes,
        )


def _rows_stored(cloud: Cloud) -> int:
    return sum(cloud.series.count(site.id) for site in cloud.registry.sites())


def _wait_for(condition: Callable[[], bool], stop: threading.Event) -> bool:
    """Wait until the condition is true or the time is up. Give False if `stop` is set first."""
    latest_s = time.monotonic() + _DRAIN_S
    while not stop.wait(0.1):
        if condition() or time.monotonic() > latest_s:
            return True
    return False
