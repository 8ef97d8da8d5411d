"""The panel shows one snapshot of the agent. Its flow and plan are the cloud's own views."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from sunward_core.clock import to_unix, wall_time
from sunward_core.i18n import language, mark, shown, tr
from sunward_core.records import PLANT, Advice, Plan, Row
from sunward_core.settings import SiteSettings
from sunward_core.web.views.freshness import is_borne_out
from sunward_core.web.views.live import LiveView, live_view
from sunward_core.web.views.plan import AdviceView, PlanView, plan_view
from sunward_edge.control.override import Override
from sunward_edge.panel.load_advice import load_advice
from sunward_edge.panel.overriding import PAUSE
from sunward_edge.snapshot import Snapshot

_SLOWEST_TURN_S = 5.0  # real seconds
_MOST_SEVERE_FIRST = ("alarm", "warning", "info")
_STALLED = mark("The agent has stopped taking readings. Restart it.")


@dataclass(frozen=True)
class OverrideView:
    mode: str  # a Mode, or "pause"
    until: datetime


@dataclass(frozen=True)
class UndatedOutage:
    hours_left: float
    text: str
    code: str


@dataclass(frozen=True)
class Yesterday:
    k_e: float | None
    cost: float | None
    saved: float | None
    coverage: float | None  # the share of the day that has readings, if the report tells it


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
        self._cached: dict[str, tuple[object, PlanView, str | None]] = {}  # by language
        self._with_charge: Row | None = None

    def notice(self, snapshot: Snapshot) -> None:
        """Keeps the last reading of the battery, for when the inverter falls silent."""
        if snapshot.clock_is_right and "soc_pct" in snapshot.flows:
            self._with_charge = _sample(snapshot)

    def view(
        self, snapshot: Snapshot, override: Override | None, now: datetime, clock_speed: float
    ) -> PanelView:
        self.notice(snapshot)
        live = self._live(snapshot, now, clock_speed)
        problems = [AdviceView(note.kind, _text(note), note.severity) for note in snapshot.notes]
        is_timely = snapshot.clock_is_right and live.status != "stale"
        if live.status == "stale":
            problems = [AdviceView("agent", str(tr(_STALLED)), "alarm")]  # the rest may be outdated
        elif not snapshot.flows:
            live = live_view(None, self._info, True, now, clock_speed, None, self._with_charge)
            if snapshot.plan or self._with_charge:  # so there have been readings
                live = replace(live, status="stale", headline=str(tr("No device answers")))
        plan, advice = None, None
        if is_timely and snapshot.plan:
            plan, advice = self._plan(snapshot.plan, snapshot, live)
        today = snapshot.today if is_timely else {}
        report = snapshot.yesterday.values if is_timely and snapshot.yesterday else {}
        outage = snapshot.undated_outage if live.status != "stale" else None
        return PanelView(
            live=live if snapshot.clock_is_right else replace(live, last_charge=None),
            clock_is_right=snapshot.clock_is_right,
            problems=sorted(problems, key=lambda note: _MOST_SEVERE_FIRST.index(note.severity)),
            override=OverrideView(
                override.mode or PAUSE, wall_time(override.until_s, self._site.zone)
            )
            if override and override.holds_at(now)
            else None,
            can_resume=snapshot.can_resume,
            undated_outage=UndatedOutage(outage.values["hours_left"], _text(outage), outage.code)
            if outage
            else None,
            saved_today=_saved(today),
            yesterday=Yesterday(
                report.get("k_e"), report.get("cost"), _saved(report), report.get("coverage")
            ),
            load_advice=advice,
            plan=plan,
            edition=self._edition,
        )

    def _live(self, snapshot: Snapshot, now: datetime, clock_speed: float) -> LiveView:
        # Even an empty sample tells whether the agent's loop still turns.
        sample, info = _sample(snapshot), self._info
        fresh_s = 3 * info.poll_s + _SLOWEST_TURN_S * clock_speed
        return live_view(sample, info, True, now, clock_speed, fresh_s, self._with_charge)

    def _plan(self, plan: Plan, snapshot: Snapshot, live: LiveView) -> tuple[PlanView, str | None]:
        """The view is cached for the minute, as it costs more than the rest of a reply together."""
        is_fresh = is_borne_out(plan, live, self._info)
        key = plan, is_fresh, snapshot.notes, to_unix(live.now) // 60
        if (cached := self._cached.get(language())) is None or cached[0] != key:
            view = plan_view(plan, self._info, is_fresh, live.now)
            # Problems have a place of their own. Those of an old plan may be over.
            problems = {_text(note) for note in snapshot.notes}
            advice = [item for item in view.advice if is_fresh and item.text not in problems]
            view = replace(view, advice=advice)
            for_loads = load_advice(view, self._info.currency)
            cached = self._cached[language()] = key, view, for_loads and str(for_loads)
        return cached[1:]


def _text(advice: Advice) -> str:
    return str(shown(advice.message, advice.text))


def _sample(snapshot: Snapshot) -> Row:
    return Row("samples", PLANT, to_unix(snapshot.time), snapshot.flows)


def _saved(sums: Mapping[str, float]) -> float | None:
    has_both = "cost" in sums and "baseline_cost" in sums
    return sums["baseline_cost"] - sums["cost"] if has_both else None
