"""The demo: emulated devices, the real agent and its panel, the broker, the cloud and its page."""

import secrets
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from sunward_cloud.service import Cloud
from sunward_cloud.settings import Broker, CloudSettings, Http
from sunward_core.clock import (
    DAY,
    INTERVAL,
    ScaledClock,
    floor_time,
    from_unix,
    local_date,
    local_time,
)
from sunward_core.records import PLANT
from sunward_core.settings import SiteSettings
from sunward_edge.agent import Agent
from sunward_edge.folder import DataFolder
from sunward_edge.panel import PanelService
from sunward_edge.runtime import Runtime
from sunward_sim.demo_home import PLACE, USUAL_LOAD_W, DemoHome
from sunward_sim.demo_past import leave_past
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.links import serve_pty, serve_tcp
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.emulators.web import serve_http

SITE_ID = "demo"
_HISTORY = 14 * DAY
_FIRST_SOC_PCT = 60.0
_OPENING_MINUTE = 10 * 60 + 45  # in the sun, a little before the morning peak ends
_DRAIN_S = 20.0
# Never two days without one, so that every plan has a cut to prepare for.
_CUTS = [{"from": "17:00", "to": "20:00", "days": ["mon", "wed", "fri", "sun"]}]


@dataclass(frozen=True)
class Outcome:
    rows_sent: int
    rows_stored: int
    inverter_writes: int  # in the live part


@dataclass(frozen=True)
class Pages:
    owner_url: str
    panel_url: str | None  # None if it found no port
    pin: str


class _DemoClock:
    """Stands still while the parts start, and is then left to run."""

    def __init__(self, start: datetime) -> None:
        self.time = start
        self._running: ScaledClock | None = None

    @property
    def speed(self) -> float:
        return self._running.speed if self._running else 1.0

    def now(self) -> datetime:
        return self._running.now() if self._running else self.time

    def run(self, speed: float) -> None:
        self._running = ScaledClock.starting_now(self.time, speed)


def run_demo(
    data_dir: Path, port: int, speed: float, stop: threading.Event, ready: Callable[[Pages], None]
) -> Outcome:
    zone = ZoneInfo(str(PLACE["timezone"]))
    opening = local_time(local_date(datetime.now(UTC), zone), _OPENING_MINUTE, zone)
    clock = _DemoClock(opening)
    settings = CloudSettings(
        data_dir=data_dir / "demo-cloud", http=Http(port=port), broker=Broker(port=0)
    )
    with ExitStack() as stack:
        cloud = stack.enter_context(Cloud(settings, clock))
        folder = stack.enter_context(closing(DataFolder(data_dir / "demo-agent")))
        stored_before = cloud.series.count(SITE_ID)
        home = DemoHome(_site())
        # A folder that has been used before carries on from where it stopped.
        last = cloud.series.latest(SITE_ID, "samples", PLANT)
        start, soc_pct = opening - _HISTORY, _FIRST_SOC_PCT
        if last:
            start = max(start, floor_time(from_unix(last.time_s)) + INTERVAL)
            soc_pct = last.values.get("soc_pct", soc_pct)
        if start < opening:
            soc_pct = leave_past(folder, _site(), home, (start, opening), soc_pct)
        clock.time = max(start, opening)

        rig = Rig(LivePlant(_site(), clock, home, soc_pct))
        forecast_url = stack.enter_context(
            serve_http(ForecastSolarEmulator(_site(), clock, home.pv_kw))
        )
        password = cloud.registry.add_site(SITE_ID)
        pin = f"{secrets.randbelow(10_000):04}"
        tables: dict[str, object] = {
            "panel": {"port": 0, "pin": pin},
            "forecast": {"url": forecast_url},
            "mqtt": {"host": "127.0.0.1", "port": cloud.broker_port, "password": password},
        }
        ports = (
            stack.enter_context(serve_pty(rig.inverter)),
            stack.enter_context(serve_tcp(rig.meters)),
        )
        poll_s = min(300.0, max(10.0, speed / 2))
        site = _site(device=device_tables(*ports, 0.3), agent={"poll_s": poll_s}, **tables)
        clock.run(speed)
        writes_before = len(rig.inverter.writes)
        agent = stack.enter_context(closing(Agent(site, folder, clock)))
        runtime = Runtime(agent)
        panel = agent.services["panel"]
        assert isinstance(panel, PanelService)

        def announce() -> None:
            if _wait_for_a_sight(agent, rig, stop):
                ready(Pages(cloud.url, panel.url, pin))

        watcher = threading.Thread(target=announce)
        watcher.start()
        runtime.run(stop, _DRAIN_S)
        watcher.join()
        assert runtime.uplink
        return Outcome(
            rows_sent=runtime.uplink.sender.rows_delivered + agent.outbox.waiting_rows(),
            rows_stored=cloud.series.count(SITE_ID) - stored_before,
            inverter_writes=len(rig.inverter.writes) - writes_before,
        )


def _wait_for_a_sight(agent: Agent, rig: Rig, stop: threading.Event) -> bool:
    """Until there is a plan, and the inverter follows it. False if stopped first."""
    latest_s = time.monotonic() + _DRAIN_S
    while not stop.wait(0.1):
        # The emulator's own settings match no mode, so any plan starts with a write.
        driven = rig.inverter.writes or (agent.actuator and agent.actuator.problem)
        if (driven and agent.outbox.is_empty()) or time.monotonic() > latest_s:
            return True
    return False


def _site(**tables: object) -> SiteSettings:
    return SiteSettings.model_validate(
        {
            "site": {"id": SITE_ID, "name": "Demo home", "simulated": True, **PLACE},
            "array": [{"kwp": 2.0, "tilt_deg": 35, "azimuth_deg": 180}],
            "inverter": {"self_draw_w": 40},
            "battery": {
                "capacity_kwh": 5.2,
                "chemistry": "lead-acid",
                "nominal_voltage_v": 24,
                "min_soc_pct": 25,
                "max_charge_kw": 1.6,
                "max_discharge_kw": 3.0,
                "grid_charge_kw": 0.8,
            },
            "load": {"profile_w": USUAL_LOAD_W},
            "circuit": [
                {"name": "water heater", "power_w": 200, "priority": 1},
                {"name": "kitchen", "power_w": 150, "priority": 2},
            ],
            "outages": {"schedule": _CUTS, "reserve_hours": 2},
            "tariff": {"preset": "ua-three-zone", "base_price": 4.32},
            "control": {"apply": True},
            **tables,
        }
    )
