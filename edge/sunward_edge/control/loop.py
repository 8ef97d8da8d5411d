"""The agent's control side: from the plant's flows to a command and a plan."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property

import msgspec
import numpy as np

from sunward_core.clock import HOUR, INTERVAL, floor_time, from_unix
from sunward_core.command import Command
from sunward_core.records import Advice, Plan, Row
from sunward_edge.control.controller import Controller
from sunward_edge.control.override import Override
from sunward_edge.control.policy import Observation
from sunward_edge.devices.base import Values
from sunward_edge.forecast.archive import HistoryArchive
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.training import training_sample

_BLIND_LIMIT = timedelta(minutes=10)  # with no state of charge for this long, control lets go
_SPARE_WRITES = 2  # a driver may need more settings for a mode than the policy expects


class ControlLoop:
    def __init__(self, forecaster: Forecaster, archive: HistoryArchive) -> None:
        self._forecaster = forecaster
        self._archive = archive
        self._seen_at: datetime | None = None
        self._pv_cut_at: datetime | None = None
        self._planned_for: object = None
        self.command: Command | None = None  # None: the owner's own settings
        self.has_decided = False  # until then the inverter is left as it is found
        self.plan: Plan | None = None

    @cached_property
    def _controller(self) -> Controller:
        """Never made for a plant with no battery, as that has no state of charge."""
        return Controller(self._forecaster, self._forecaster.site.control.policy)

    def update(
        self,
        now: datetime,
        flows: Values,
        notes: Sequence[Advice],
        override: Override | None,
        writes_left: int | None,
    ) -> Plan | None:
        """Update the command. Gives a new plan each interval, and when something has changed."""
        self._seen_at = self._seen_at or now
        if "soc_pct" not in flows:
            if abs(now - self._seen_at) > _BLIND_LIMIT:
                self.command, self.has_decided = None, True
            return None
        self._seen_at = now
        grid_present = flows.get("grid_present", 1) > 0
        if writes_left is not None:
            writes_left = max(0, writes_left - _SPARE_WRITES)
        seen = Observation(
            now, flows["soc_pct"], flows.get("pv_w"), flows.get("load_w"), grid_present, writes_left
        )
        self._controller.override = override
        self.command, self.has_decided = self._controller.decide(seen), True
        if not self.command.pv_connected:
            self._pv_cut_at = now
        elif self._pv_cut_at:
            self._pv_cut_at = min(self._pv_cut_at, now)  # the clock may have been put back
        # In an outage the hours left are worth a fresher look.
        period = floor_time(now, INTERVAL if grid_present else INTERVAL / 5)
        inputs = list(map(id, self._forecaster.inputs))
        situation = (period, self.command, grid_present, override, inputs, list(notes))
        if situation == self._planned_for:
            return None
        self._planned_for = situation
        self.plan = self._controller.plan(seen, notes)
        return self.plan

    def release_control(self) -> None:
        self.command, self.plan, self.has_decided = None, None, True
        self._seen_at = self._planned_for = None

    def learn(self, interval: Row) -> Row:
        """Take in a closed plant interval, and give it back with what had been forecast."""
        forecaster, start = self._forecaster, from_unix(interval.time_s)
        forecast_w = float(forecaster.forecast_w(np.array([interval.time_s]))[0])
        is_forecast = math.isfinite(forecast_w)
        if row := training_sample(
            forecaster.site,
            interval.time_s,
            interval.values,
            forecast_w=forecast_w if is_forecast else None,
            pv_was_cut=self._pv_cut_at is not None and self._pv_cut_at >= start,
            cut_announced=bool(forecaster.cuts_between(start, start + INTERVAL)),
        ):
            self._archive.add(row)
        if not is_forecast:
            return interval
        expected = {"pv_forecast_wh": round(forecast_w * (INTERVAL / HOUR), 1)}
        return msgspec.structs.replace(interval, values=interval.values | expected)
