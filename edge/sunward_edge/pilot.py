"""The agent's control side: from the plant's flows to a command and a plan."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import msgspec
import numpy as np

from sunward_core.clock import floor_time
from sunward_core.command import Command
from sunward_core.records import Advice, Plan, Row
from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from sunward_edge.devices.base import Values
from sunward_edge.forecast.archive import VERSION, HistoryArchive, Past
from sunward_edge.forecast.outlook import Forecaster

_BLIND_LIMIT = timedelta(minutes=10)  # with no state of charge for this long, control lets go
_LEAST_COVERAGE = 0.5


class Pilot:
    def __init__(self, forecaster: Forecaster, archive: HistoryArchive) -> None:
        self._forecaster = forecaster
        self._archive = archive
        self._controller = Controller(forecaster, forecaster.site.control.policy)
        self._seen_at: datetime | None = None
        self._planned_for: object = None
        self.command: Command | None = None  # None: the owner's own settings
        self.has_decided = False  # until then the inverter is left as it is found
        self.plan: Plan | None = None

    def steer(self, now: datetime, flows: Values, notes: Sequence[Advice]) -> Plan | None:
        """Update the command. Gives a new plan each interval, and when something has changed."""
        self._seen_at = self._seen_at or now
        if "soc_pct" not in flows:
            if abs(now - self._seen_at) > _BLIND_LIMIT:
                self.command, self.has_decided = None, True
            return None
        self._seen_at = now
        grid_present = flows.get("grid_present", 1) > 0
        seen = Observation(
            now, flows["soc_pct"], flows.get("pv_w"), flows.get("load_w"), grid_present
        )
        self.command, self.has_decided = self._controller.decide(seen), True
        has_forecast = self._forecaster.pv_forecast is not None
        situation = (floor_time(now), self.command, grid_present, has_forecast, list(notes))
        if situation == self._planned_for:
            return None
        self._planned_for = situation
        self.plan = self._controller.plan(seen, notes)
        return self.plan

    def learn(self, interval: Row) -> Row:
        """Take in a closed plant interval, and give it back with what had been forecast."""
        values, step_s = interval.values, self._forecaster.step_s
        if (coverage := values["coverage"]) >= _LEAST_COVERAGE:
            to_w = 3600 / step_s / coverage
            past = Past(VERSION, interval.time_s)
            if "pv_wh" in values:
                past.pv_w = round(values["pv_wh"] * to_w)
            if "load_wh" in values and not values.get("outage_s"):  # people cut back in an outage
                past.load_w = round(values["load_wh"] * to_w)
            self._archive.add(past)
        if forecast := self._forecaster.pv_forecast:
            forecast_w = float(forecast.mean_w(np.array([interval.time_s]), step_s)[0])
            if np.isfinite(forecast_w):
                expected = {"pv_forecast_wh": round(forecast_w * step_s / 3600, 1)}
                return msgspec.structs.replace(interval, values=values | expected)
        return interval
