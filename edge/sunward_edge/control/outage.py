"""In an outage: how long the battery lasts, and the load that lasts until power or sun is back."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.clock import DAY, HOUR, day_bounds, floor_time, from_unix, local_date, to_unix
from sunward_core.records import Advice
from sunward_core.settings import SiteSettings
from sunward_core.sun import next_sunrise
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.policy import Observation
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.forecaster import Forecaster

_DAWN_RESERVE_PCT = 20.0
_FULL_PCT = 90.0
_SHED_FROM_HOUR = 22
_EARLY_CUT = timedelta(minutes=30)  # operators switch a little before the hour, and after it
_LATE_RETURN = timedelta(minutes=15)
_HORIZON = 2 * DAY
_UNDATED_HOURS = 12.0  # a whole night may lie ahead
_FORECAST_KEEPS = 3 * HOUR


@dataclass(frozen=True)
class OutageBudget:
    until: datetime | None  # local: the cut's announced end, or the next sunrise, if that is known
    announced: bool
    open_ended_night: bool
    hours_to_go: float
    sustainable_w: float
    spare_sun_w: float  # what a full battery would let go to waste
    usual_w: float  # what the home would use now
    hours_left: float  # at the present load; at most the horizon
    essential_hours_left: float

    def advice(self, shedding: str) -> Advice:
        hours = f"about {self.hours_left:.1f}" if self.hours_left < 24 else "over 24"
        goal = "power is due back" if self.announced else "sunrise"
        goal = f"until {goal} at {self.until:%H:%M}" if self.until else f"{self.hours_to_go:.0f} h"
        text = (
            f"The grid is down. The battery lasts {hours} h at this load. Keep the load under "
            f"{self.sustainable_w:.0f} W to last {goal}. {shedding}"
        )
        values = {
            "sustainable_w": float(round(self.sustainable_w)),
            "hours_left": round(self.hours_left, 1),
            "essential_hours_left": round(self.essential_hours_left, 1),
        }
        return Advice("outage", text.strip(), "alarm", values)


def undated_budget(site: SiteSettings, seen: Observation) -> OutageBudget:
    """While the time of day is not known, neither sun nor an announced end can be counted on."""
    battery = BatteryModel(site)
    stored_wh = battery.output_wh(max(0.0, seen.soc_pct - battery.min_soc_pct))
    present_w = max(site.load.profile_w) if seen.load_w is None else seen.load_w

    def lasts_hours(load_w: float) -> float:
        return min(_HORIZON / HOUR, stored_wh / max(load_w + battery.self_draw_w, 1.0))

    mean_w = min(stored_wh / _UNDATED_HOURS, battery.max_discharge_w * battery.converter)
    return OutageBudget(
        until=None,
        announced=False,
        open_ended_night=False,
        hours_to_go=_UNDATED_HOURS,
        sustainable_w=max(0.0, mean_w - battery.self_draw_w),
        spare_sun_w=(seen.pv_w or 0.0) * battery.converter * (seen.soc_pct >= _FULL_PCT),
        usual_w=present_w,
        hours_left=lasts_hours(present_w),
        essential_hours_left=lasts_hours(site.load.essential_w),
    )


class RuntimeEstimator:
    def __init__(self, forecaster: Forecaster) -> None:
        self._forecaster = forecaster
        self._site = forecaster.site
        self._battery = BatteryModel(self._site)
        self._kept: tuple[Forecast, tuple[object, ...]] | None = None

    def budget(self, seen: Observation) -> OutageBudget:
        site, battery, forecast = self._site, self._battery, self._forecast(seen.time)
        now_s, first = to_unix(seen.time), forecast.index(seen.time)
        early_s = now_s + _EARLY_CUT.total_seconds()
        cut = next((c for c in forecast.cuts if c.start_s <= early_s and now_s < c.end_s), None)
        if cut:
            until = from_unix(cut.end_s)
            floor_pct = battery.min_soc_pct + self._owed_pct(forecast, forecast.index(until))
        else:
            until = next_sunrise(seen.time, site.site.latitude, site.site.longitude)
            floor_pct = max(_DAWN_RESERVE_PCT, battery.min_soc_pct)

        hours = (forecast.times_s[first:] + forecast.step_s - now_s) / 3600  # to each step's end
        pv_wh = np.cumsum(forecast.pv_w[first:] * np.diff(hours, prepend=0)) * battery.converter
        hours_to_go = (until + (_LATE_RETURN if cut else timedelta()) - seen.time) / HOUR
        # Sun that comes after the battery has run out is of no help, so every step must hold.
        marks = np.append(hours[hours < hours_to_go], hours_to_go)
        stored_wh = battery.output_wh(max(0.0, seen.soc_pct - floor_pct))
        mean_w = float(((stored_wh + np.interp(marks, hours, pv_wh)) / marks).min())
        mean_w = min(mean_w, battery.max_discharge_w * battery.converter)

        usual_w = float(forecast.load_w[first])
        present_w = usual_w if seen.load_w is None else seen.load_w
        local = seen.time.astimezone(site.zone)
        midnight = day_bounds(local_date(seen.time, site.zone), site.zone)[1]
        return OutageBudget(
            until=until.astimezone(site.zone),
            announced=cut is not None,
            # In the small hours, today's sunrise is still to come.
            open_ended_night=not cut and (local.hour >= _SHED_FROM_HOUR or until < midnight),
            hours_to_go=hours_to_go,
            sustainable_w=max(0.0, mean_w - battery.self_draw_w),
            spare_sun_w=float(forecast.pv_w[first])
            * battery.converter
            * (seen.soc_pct >= _FULL_PCT),
            usual_w=max(usual_w, present_w),
            hours_left=self._lasts_hours(seen.soc_pct, present_w, hours, pv_wh),
            essential_hours_left=self._lasts_hours(
                seen.soc_pct, site.load.essential_w, hours, pv_wh
            ),
        )

    def _lasts_hours(self, soc_pct: float, load_w: float, hours: Floats, pv_wh: Floats) -> float:
        battery = self._battery
        hours, pv_wh = np.append(0, hours), np.append(0, pv_wh)
        start_wh = battery.output_wh(max(0.0, soc_pct - battery.min_soc_pct))
        left_wh = start_wh + pv_wh - (load_w + battery.self_draw_w) * hours
        spilt_wh = np.maximum(left_wh - battery.output_wh(100 - battery.min_soc_pct), 0)
        left_wh -= np.maximum.accumulate(spilt_wh)
        if not (empty := int(np.argmax(left_wh < 0))):
            return float(hours[-1])
        return float(np.interp(0, left_wh[[empty, empty - 1]], hours[[empty, empty - 1]]))

    def _owed_pct(self, forecast: Forecast, first: int) -> float:
        """What the essential load will need in later cuts, beyond what can be recharged first."""
        battery = self._battery
        pv_w, off = forecast.pv_w[first:] * battery.converter, forecast.grid_off[first:]
        recharge_w = np.minimum(
            battery.grid_charge_w * battery.converter + pv_w, battery.max_charge_w
        )
        essential_w = self._site.load.essential_w + battery.self_draw_w
        need_w = np.where(off, essential_w - pv_w, -recharge_w * battery.cell * battery.one_way)
        return float(np.cumsum(need_w).max(initial=0.0)) * forecast.hours / battery.output_wh(1)

    def _forecast(self, now: datetime) -> Forecast:
        forecaster = self._forecaster
        if self._kept:
            forecast, inputs = self._kept
            is_recent = timedelta() <= now - forecast.time(0) < _FORECAST_KEEPS
            if is_recent and not forecaster.inputs_changed(inputs):
                return forecast
        start = floor_time(now, timedelta(seconds=forecaster.step_s))
        self._kept = forecaster.forecast(start, start + _HORIZON), forecaster.inputs
        return self._kept[0]
