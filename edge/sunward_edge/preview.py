"""This module makes the plan as the agent would now. It touches no device, so both can run."""

from contextlib import closing
from datetime import datetime

from sunward_core.i18n import tr
from sunward_core.records import Advice, Plan
from sunward_core.settings import SiteSettings
from sunward_edge import state_file
from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from sunward_edge.feeds import Feeds
from sunward_edge.forecast.archive import HistoryArchive
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.persistence.folder import DataFiles
from sunward_edge.persistence.overrides import OverrideFile
from sunward_edge.telemetry.agent_state import AgentState

_FEEDS_WAIT_S = 10.0
_GUESSED_SOC_PCT = 50.0


def preview_plan(
    site: SiteSettings, files: DataFiles, now: datetime, soc_pct: float | None = None
) -> Plan:
    forecaster = Forecaster(site)
    HistoryArchive(files.history, forecaster.history)
    with closing(Feeds(site, files.path)) as feeds:
        feeds.refresh(now, wait_s=_FEEDS_WAIT_S)
        feeds.inform(forecaster)
        notes = [Advice(kind, text, "warning") for kind, text in feeds.problems.items()]
        notes += [Advice("feed", text, "warning") for text in feeds.delays]
    if soc_pct is None:
        soc_pct = state_file.load_or_reset(files.memory, AgentState).recent_soc_pct(now)
    if soc_pct is None:
        soc_pct = _GUESSED_SOC_PCT
        text = tr(
            "The agent has no recent reading, so {soc_pct:.0f} % is assumed. Give --soc.",
            soc_pct=soc_pct,
        )
        notes.append(Advice("soc", text, "warning"))
    controller = Controller(forecaster, site.control.policy)
    controller.override = OverrideFile(files.override).read()
    controller.decide(seen := Observation(now, soc_pct))
    return controller.plan(seen, notes)
