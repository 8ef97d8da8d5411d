"""All that the panel shows, from one snapshot. The flow and the plan are the cloud's own views."""

from dataclasses import dataclass, replace
from datetime import datetime

import msgspec

from sunward_core.clock import to_unix
from sunward_core.records import PLANT, Mode, Plan, Row
from sunward_core.settings import SiteSettings
from sunward_core.web.views.live import LiveView, live_view
from sunward_core.web.views.local import wall_time
from sunward_core.web.views.plan import AdviceView, PlanView, plan_view
from sunward_edge.control.override import Override
from sunward_edge.panel.load_advice import load_advice
from sunward_edge.snapshot import Snapshot

_SLOWEST_TURN_S = 5.0  # real seconds
_GRAVEST_FIRST = ("alarm", "warning", "info")
_STALLED = AdviceView("agent", "The agent has stopped taking readings. Restart it.", "alarm")


@dataclass(frozen=True)
class OverrideView:
    mode: Mode
    until: datetime


@dataclass(frozen=True)
class UndatedOutage:
    hours_left: float
    text: str


@dataclass(frozen=True)
class Yesterday:
    k_e: float | None
    cost: float | None


@dataclass(frozen=True)
class PanelView:
    live: LiveView
    clock_is_right: bool
    problems: list[AdviceView]
    override: OverrideView | None
    can_resume: bool
    undated_outage: UndatedOutage | None  # while a wrong clock allows no plan
    saved_today: float | None
    yesterday: Yesterday
    load_advice: str | None
    plan: PlanView | None
    edition: str  # changes with the page and its scripts, so that an open one can reload


class Viewer:
    def __init__(self, site: SiteSettings, edition: str) -> None:
        self._site, self._info, self._edition = site, site.info(), edition
        self._kept: tuple[object, PlanView, str | None] | None = None

    def view(
        self, snapshot: Snapshot, override: Override | None, now: datetime, clock_speed: float
    ) -> PanelView:
        live = self._live(snapshot, now, clock_speed)
        problems = [AdviceView(note.kind, note.text, note.severity) for note in snapshot.notes]
        is_timely = snapshot.clock_is_right and live.status != "stale"
        if live.status == "stale":
            problems = [_STALLED]  # the rest may be long out of date
        elif not snapshot.flows:
            live = live_view(None, self._info, True, now, clock_speed)
            if snapshot.plan:  # so there have been readings
                live = replace(live, status="stale", headline="No device answers")
        plan, advice = None, None
        if is_timely and snapshot.plan:
            plan, advice = self._plan(snapshot.plan, snapshot, now)
        today = snapshot.today if is_timely else {}
        report = snapshot.yesterday.values if is_timely and snapshot.yesterday else {}
        outage = snapshot.undated_outage if live.status != "stale" else None
        return PanelView(
            live=live,
            clock_is_right=snapshot.clock_is_right,
            problems=sorted(problems, key=lambda note: _GRAVEST_FIRST.index(note.severity)),
            override=OverrideView(override.mode, wall_time(override.until_s, self._site.zone))
            if override and override.holds_at(now)
            else None,
            can_resume=snapshot.can_resume,
            undated_outage=UndatedOutage(outage.values["hours_left"], outage.text)
            if outage
            else None,
            saved_today=today["baseline_cost"] - today["cost"] if "cost" in today else None,
            yesterday=Yesterday(report.get("k_e"), report.get("cost")),
            load_advice=advice,
            plan=plan,
            edition=self._edition,
        )

    def _live(self, snapshot: Snapshot, now: datetime, clock_speed: float) -> LiveView:
        # Even an empty sample tells whether the agent's loop still turns.
        sample = Row("samples", PLANT, to_unix(snapshot.time), snapshot.flows)
        fresh_s = 3 * self._info.poll_s + _SLOWEST_TURN_S * clock_speed
        return live_view(sample, self._info, True, now, clock_speed, fresh_s)

    def _plan(self, plan: Plan, snapshot: Snapshot, now: datetime) -> tuple[PlanView, str | None]:
        """Kept for the minute: it costs more than the rest of a reply together."""
        is_current = "soc_pct" in snapshot.flows  # without it, the agent makes no new plan
        key = plan, is_current, snapshot.notes, to_unix(now) // 60
        if not self._kept or self._kept[0] != key:
            # Problems have a place of their own, and old hours left would mislead.
            advice = [item for item in plan.advice if is_current and item not in snapshot.notes]
            plan = msgspec.structs.replace(plan, advice=advice)
            view = plan_view(plan, self._info, is_current, now)
            self._kept = key, view, load_advice(view, self._info.currency)
        return self._kept[1:]
