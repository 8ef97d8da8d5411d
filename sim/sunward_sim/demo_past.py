"""The demo's history: the folder that an agent would have left after running the home."""

from contextlib import closing
from datetime import datetime

import msgspec
import numpy as np

from sunward_core.clock import INTERVAL, INTERVAL_S, from_unix, local_date, to_unix
from sunward_core.records import PLANT
from sunward_core.settings import SiteSettings
from sunward_edge import state_file
from sunward_edge.control.loop import ControlLoop
from sunward_edge.forecast.archive import HistoryArchive
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.telemetry.agent_state import AgentState
from sunward_edge.telemetry.events import EventDetector
from sunward_edge.telemetry.intervals import IntervalCloser, plant_tally
from sunward_edge.uplink.outbox import Outbox
from sunward_sim.backtest.delayed_feeds import ColumnForecast
from sunward_sim.backtest.replay import Run, replay
from sunward_sim.backtest.series import Series
from sunward_sim.demo_home import DemoHome
from sunward_sim.emulators.forecast_solar import day_factor


def leave_past(
    folder: DataFolder,
    site: SiteSettings,
    home: DemoHome,
    span: tuple[datetime, datetime],
    soc_pct: float,
) -> float:
    """Replay `span` like a backtest; its rows wait in the outbox. Gives the charge at its end."""
    series = _series(home, site, *span)
    steps = range(series.pv_kw.size - 2 * 86_400 // INTERVAL_S)
    run = replay(series, site, site.control.policy, steps, soc_pct)

    forecaster = Forecaster(site)
    assert series.pv_forecast_kw is not None
    forecaster.pv_forecast = ColumnForecast(series.start_s, series.step_s, series.pv_forecast_kw)
    control = ControlLoop(forecaster, HistoryArchive(folder.history, forecaster.history))
    closer = IntervalCloser(PLANT, plant_tally(forecaster.tariff), INTERVAL, None)
    state = state_file.load_or_reset(folder.memory, AgentState)
    detector = EventDetector(gap=INTERVAL)
    with closing(Outbox(folder.outbox)) as outbox:
        for i in steps:
            start, flows = from_unix(int(run.times_s[i])), _flows(run, series, i)
            closer.add(start, flows, {})
            row = control.learn(*closer.add(start + INTERVAL, flows, {}))
            report = state.totals.add(row, site)
            state.yesterday = report or state.yesterday
            outbox.put([row, *detector.plant(flows, start), *filter(None, [report])])
    soc_pct = float(run.soc_pct[-1])
    state_file.save(folder.memory, msgspec.structs.replace(state, time=span[1], soc_pct=soc_pct))
    return soc_pct


def _series(home: DemoHome, site: SiteSettings, start: datetime, end: datetime) -> Series:
    """Make the home's series. It runs two days past `end`, for the forecast."""
    middles_s = range(to_unix(start) + INTERVAL_S // 2, to_unix(end) + 2 * 86_400, INTERVAL_S)
    middles = [from_unix(time_s) for time_s in middles_s]
    world = [home(moment) for moment in middles]
    pv_kw = np.array([step.pv_kw for step in world])
    factors = np.array([day_factor(local_date(moment, site.zone)) for moment in middles])
    return Series(
        to_unix(start),
        INTERVAL_S,
        pv_kw,
        np.array([step.load_kw for step in world]),
        pv_forecast_kw=pv_kw * factors,
        grid_present=np.array([float(step.grid_present) for step in world]),
    )


def _flows(run: Run, series: Series, i: int) -> dict[str, float]:
    step, to_w = run.energies[i], 1000 * 3600 / INTERVAL_S
    assert series.grid_present is not None
    return {
        "pv_w": step.pv * to_w,
        "load_w": step.load * to_w,
        "grid_w": (step.imported - step.exported) * to_w,
        "battery_w": (step.discharge - step.charge) * to_w,
        "grid_present": float(series.grid_present[i]),
        "soc_pct": round(float(run.soc_pct[i]), 2),
        "soc_derived": 1.0,
    }
