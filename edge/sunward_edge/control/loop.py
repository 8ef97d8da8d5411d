"""The control loop turns the plant's flows into a command and a plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import msgspec
import numpy as np

from sunward_core.clock import HOUR, INTERVAL, floor_time, from_unix, to_unix
from sunward_core.command import Command
from sunward_core.i18n import tr
from sunward_core.phrases import Phrase
from sunward_core.records import Advice, Mode, Plan, Row
from sunward_edge.actuation.messages import Request
from sunward_edge.control.controller import Controller
from sunward_edge.control.outage import undated_budget
from sunward_edge.control.outage_alarm import outage_alarm
from sunward_edge.control.override import Override
from sunward_edge.control.policy import Observation
from sunward_edge.control.shedding import Shedding
from sunward_edge.devices.base import Values
from sunward_edge.forecast.archive import HistoryArchive
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.training import training_sample

_LONGEST_WITHOUT_SOC = timedelta(
    minutes=10
)  # with no state of charge for this long, control is released


@dataclass(frozen=True)
class Situation:
    """A turn of the loop depends only on this and on the forecaster."""

    time: datetime
    flows: Values
    notes: Sequence[Advice] = ()
    unfit: str | None = None  # why the readings must not be relied on
    override: Override | None = None  # only while it holds
    order: int = 0  # tells this override from the one before
    writes_left: int | None = None
    modes: tuple[Mode, ...] = tuple(Mode)
    confirmed: Command | None = None  # what the inverter has been read back in

    @property
    def seen(self) -> Observation | None:
        flows = self.flows
        if self.unfit or "soc_pct" not in flows:
            return None
        grid_present = flows.get("grid_present", 1) > 0
        pv_w, load_w = flows.get("pv_w"), flows.get("load_w")
        return Observation(
            self.time, flows["soc_pct"], pv_w, load_w, grid_present, self.writes_left, self.modes
        )


class ControlLoop:
    def __init__(self, forecaster: Forecaster, archive: HistoryArchive) -> None:
        self._forecaster = forecaster
        self._archive = archive
        self._seen_at: datetime | None = None
        self._pv_disconnected_at: datetime | None = None
        self._planned_for: object = None
        self._planned_inputs = forecaster.inputs
        self._undated_shedding = Shedding(forecaster.site, forecaster.step_s)
        self.request: Request | None = None  # until there is one, the inverter is left as it is
        self.command: Command | None = None  # for the relays too. None: nothing is controlled
        self.plan: Plan | None = None

    @cached_property
    def _controller(self) -> Controller:
        """It is never made for a plant with no battery, as that has no state of charge."""
        return Controller(self._forecaster, self._forecaster.site.control.policy)

    def update(self, now: Situation) -> Plan | None:
        """Update the command. Gives a new plan each interval, and when something has changed."""
        if not (seen := now.seen):
            return self._without_readings(now)
        self._seen_at = now.time
        self._controller.override = now.override
        self.command = command = self._controller.decide(seen)
        if not command.pv_connected:
            self._pv_disconnected_at = now.time
        elif self._pv_disconnected_at:
            # The clock may have been put back.
            self._pv_disconnected_at = min(self._pv_disconnected_at, now.time)
        plan = self._new_plan(now, seen, command)
        if now.override and now.override.mode is None:
            self.request = Request(None, now.override.reason)
        elif now.override:
            is_keep_full = now.override.mode is Mode.CHARGE
            reason = now.override.reason
            self.request = Request(command, reason, now.order, is_keep_full, seen.soc_pct)
        else:
            self.request = Request(command, self._planned_reason(), soc_pct=seen.soc_pct)
        return plan

    def update_undated(self, now: Situation) -> Advice | None:
        """While the time is not known: leave the inverter alone, but shed loads in an outage."""
        self.release_control(tr("the clock is wrong"))
        seen, shedding = now.seen, self._undated_shedding
        is_outage = seen and not seen.grid_present
        budget = undated_budget(self._forecaster.site, seen) if seen and is_outage else None
        shedding.update(now.time, budget)
        if budget is None:
            return None
        self.command = Command(
            Mode.BATTERY, shed=shedding.shed, essential_only=shedding.essential_only
        )
        return outage_alarm(budget, shedding.advice, now.time, self._forecaster.site.zone)

    def release_control(self, reason: str) -> None:
        self.request, self.command, self.plan = Request(None, reason), None, None
        self._seen_at = self._planned_for = None

    def _planned_reason(self) -> str:
        """Word the reason from its code, so that the event of a write can be translated."""
        if not self.plan:
            return ""
        span, made = self.plan.spans[0], from_unix(self.plan.made_s)
        return Phrase(span.reason_code, span.reason_params).worded(made, self._forecaster.site.zone)

    def _without_readings(self, now: Situation) -> Plan | None:
        """Gives the last plan once more if it was applied, so that no page goes on saying so."""
        plan, self._planned_for = self.plan, None
        was_applied = plan is not None and plan.applied
        if plan and was_applied:
            changes = {"made_s": to_unix(now.time), "applied": False, "advice": list(now.notes)}
            self.plan = plan = msgspec.structs.replace(plan, **changes)
        self._seen_at = self._seen_at or now.time
        if now.unfit or abs(now.time - self._seen_at) > _LONGEST_WITHOUT_SOC:
            self.release_control(now.unfit or tr("the battery's state of charge is not known"))
        return plan if was_applied else None

    def _new_plan(self, now: Situation, seen: Observation, command: Command) -> Plan | None:
        # In an outage the hours left are worth a fresher look.
        period = floor_time(now.time, INTERVAL if seen.grid_present else INTERVAL / 5)
        applied = now.confirmed == Command(command.mode, command.until_soc_pct)
        basis = (period, command, applied, seen.grid_present, now.override, list(now.notes))
        if basis == self._planned_for and not self._forecaster.inputs_changed(self._planned_inputs):
            return None
        self._planned_for, self._planned_inputs = basis, self._forecaster.inputs
        is_refused = not applied and any(note.kind == "control" for note in now.notes)
        plan = self._controller.plan(seen, now.notes, is_refused=is_refused)
        self.plan = msgspec.structs.replace(plan, applied=applied)
        return self.plan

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
            pv_was_cut=self._pv_disconnected_at is not None and self._pv_disconnected_at >= start,
            notice_h=forecaster.notice_h(start),
        ):
            self._archive.add(row)
        if not is_forecast:
            return interval
        expected = {"pv_forecast_wh": round(forecast_w * (INTERVAL / HOUR), 1)}
        return msgspec.structs.replace(interval, values=interval.values | expected)
