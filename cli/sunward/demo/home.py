"""The demo's home: a hybrid inverter on a pty, two meters, and the agent with its panel."""

import secrets
from contextlib import closing

from sunward.demo.stage import Stage
from sunward_core.clock import DAY, INTERVAL, floor_time, from_unix
from sunward_core.i18n import mark
from sunward_core.records import PLANT
from sunward_core.settings import SiteSettings
from sunward_core.weather import Weather
from sunward_edge.agent import Agent
from sunward_edge.panel import PanelService
from sunward_sim.demo_home import USUAL_LOAD_W, DemoHome, place_of
from sunward_sim.demo_past import leave_past
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.links import serve_pty, serve_tcp
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.emulators.web import serve_http

_SITE_ID = "demo"
_HISTORY = 14 * DAY
_FIRST_SOC_PCT = 60.0
# Never two days without one, so that every plan has an outage to prepare for.
_OUTAGES = [{"from": "17:00", "to": "20:00", "days": ["mon", "wed", "fri", "sun"]}]


class Home:
    def __init__(self, stage: Stage, weather: Weather) -> None:
        self._weather, site = weather, _site(weather)
        self._stage, self._folder = stage, stage.folder(_SITE_ID)
        self.pin = f"{secrets.randbelow(10_000):04}"
        self._world, opening = DemoHome(site, weather), stage.clock.now()
        # A folder that has been used before carries on from where it stopped.
        last = stage.series.latest(_SITE_ID, "samples", PLANT)
        start, soc_pct = opening - _HISTORY, _FIRST_SOC_PCT
        if last:
            start = max(start, floor_time(from_unix(last.time_s)) + INTERVAL)
            soc_pct = last.values.get("soc_pct", soc_pct)
        if start < opening:
            soc_pct = leave_past(self._folder, site, self._world, (start, opening), soc_pct)
        stage.clock.time = max(start, opening)
        self._rig = Rig(LivePlant(site, stage.clock, self._world, soc_pct))

    def start(self) -> Agent:
        stage, enter = self._stage, self._stage.stack.enter_context
        forecasts = ForecastSolarEmulator(_site(self._weather), stage.clock, self._world.pv_kw)
        ports = enter(serve_pty(self._rig.inverter)), enter(serve_tcp(self._rig.meters))
        site = _site(
            self._weather,
            device=device_tables(*ports, 0.3),
            panel={"port": 0, "pin": self.pin},
            forecast={"url": enter(serve_http(forecasts))},
            **stage.link_tables(_SITE_ID),
        )
        self._agent = enter(closing(Agent(site, self._folder, stage.clock)))
        return self._agent

    @property
    def panel_url(self) -> str | None:
        panel = self._agent.services["panel"]
        assert isinstance(panel, PanelService)
        return panel.url

    @property
    def writes(self) -> int:
        return len(self._rig.inverter.writes)

    def is_ready(self) -> bool:
        """There is a plan, the inverter follows it, and the history has arrived."""
        # The emulator's own settings match no mode, so any plan starts with a write.
        actuator = self._agent.actuator
        return (
            bool(self.writes or (actuator and actuator.problem)) and self._agent.outbox.is_empty()
        )


def _site(weather: Weather, **tables: object) -> SiteSettings:
    return SiteSettings.model_validate(
        {
            "site": {
                "id": _SITE_ID,
                "name": mark("Demo home"),
                "simulated": True,
                **place_of(weather),
            },
            "array": [{"kwp": 2.0, "tilt_deg": 35, "azimuth_deg": weather.equator_deg}],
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
            "outages": {"schedule": _OUTAGES, "reserve_hours": 2},
            "tariff": {"preset": "ua-three-zone", "base_price": 4.32},
            "control": {"apply": True},
            **tables,
        }
    )
