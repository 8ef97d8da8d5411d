"""The demo's string plant, whose injected faults become alerts."""

from contextlib import closing

from sunward.demo.stage import Stage
from sunward_core.clock import DAY_S, INTERVAL_S, floor_time, to_unix
from sunward_core.i18n import mark
from sunward_core.records import PLANT
from sunward_core.settings import SiteSettings
from sunward_edge.agent import Agent
from sunward_edge.uplink.outbox import Outbox
from sunward_sim.emulators.links import serve_tcp
from sunward_sim.emulators.modbus import TcpLine
from sunward_sim.field import Fault, LiveField, build_plant, interval_rows, simulate

_SITE_ID = "farm"
_PLANT = build_plant(seed=1, strings=20, climate="miami")  # sunny in any month
_PRICE = 0.14
_HISTORY_DAYS = 40


class Farm:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._folder = stage, stage.folder(_SITE_ID)
        series, now_s = stage.series, to_unix(floor_time(stage.clock.now()))
        first = series.earliest(_SITE_ID, "intervals", PLANT)
        last = series.latest(_SITE_ID, "intervals", PLANT)
        built_s = first.time_s if first else now_s - _HISTORY_DAYS * DAY_S
        self._faults = _faults(built_s)
        start_s = max(last.time_s + INTERVAL_S if last else 0, now_s - _HISTORY_DAYS * DAY_S)
        if start_s < now_s - INTERVAL_S:  # an interval that is open is the agent's to close
            run = simulate(_PLANT, start_s, now_s, self._faults)
            with closing(Outbox(self._folder.outbox)) as outbox:
                outbox.put(interval_rows(run, _PRICE))

    def start(self) -> Agent:
        stage, place = self._stage, _PLANT.climate
        field = LiveField(_PLANT, stage.clock, self._faults)
        port = stage.stack.enter_context(serve_tcp(TcpLine(field.units)))
        where = {"latitude": place.latitude, "longitude": place.longitude}
        site = SiteSettings.model_validate(
            {
                "site": {
                    "id": _SITE_ID,
                    "name": mark("Demo string plant"),
                    "simulated": True,
                    "timezone": place.timezone,
                    **where,
                },
                "array": [{"kwp": _PLANT.kwp, "tilt_deg": _PLANT.tilt_deg, "azimuth_deg": 180}],
                "tariff": {"base_price": _PRICE, "currency": "USD"},
                "forecast": {"provider": "none"},
                "device": field.device_tables(f"modbus-{port}"),
                **stage.link_tables(_SITE_ID),
            }
        )
        return stage.stack.enter_context(closing(Agent(site, self._folder, stage.clock)))


def _faults(built_s: int) -> list[Fault]:
    def on(day: float) -> int:
        return built_s + round(day * DAY_S)

    return [
        Fault("inverter_down", "inverter2", None, on(19), on(21)),
        Fault("weak", "inverter2", 3, on(26), size=0.25),
        Fault("open", "inverter1", 2, on(34)),
        Fault("shorted", "inverter1", 5, on(30), size=0.2),
    ]
