"""This estimates how long the battery lasts in an outage, and the load that lasts to its end."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.clock import DAY, HOUR, day_bounds, floor_time, from_unix, local_date, to_unix
from sunward_core.records import Outage
from sunward_core.settings import SiteSettings
from sunward_core.sun import next_sunrise
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.policy import Observation
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.recent_sun import with_sun_so_far

LATE_RETURN = timedelta(minutes=15)  # operators switch a little after the hour, and before it

_EARLY_OUTAGE = timedelta(minutes=30)
_DAWN_RESERVE_PCT = 20.0
_FULL_PCT = 90.0
_SHED_FROM_HOUR = 22
_HORIZON = 2 * DAY
_OPEN_HOURS = 12.0  # with no end and no sunrise to wait for, a whole night may lie ahead
_GOES_ON = 2 * HOUR  # past the end of the schedule, for an outage that reaches it
_FORECAST_VALID = 3 * HOUR
_NO_LOAD_W = 10.0  # a home with its power on draws more
_AT_FLOOR_PCT = 2.0


@dataclass(frozen=True)
class Runtime:
    """The hours run until the battery is empty, and for two days at most."""

    load_w: float  # the present load; the usual one if that is not measured, or there is none
    hours: float
    sunless_hours: float
    essential_hours: float
    most_w: float  # what the battery and the present sun can give
    has_no_load: bool  # the inverter's output may be off
    is_empty: bool


@dataclass(frozen=True)
class OutageBudget:
    announced: Outage | None  # the one that this outage is taken for
    until: datetime | None  # the outage's announced end, or the next sunrise, if that is known
    open_ended_night: bool
    hours_to_go: float
    sustainable_w: float
    spare_sun_w: float  # what a full battery would let go to waste
    usual_w: float  # what the home would use now
    runtime: Runtime


def undated_budget(site: SiteSettings, seen: Observation) -> OutageBudget:
    """While the time of day is not known, neither sun nor an announced end can be counted on."""
    battery, hours, pv_wh = BatteryModel(site), np.array([_HORIZON / HOUR]), np.zeros(1)
    runtime = _runtime(site, seen, max(site.load.profile_w), hours, pv_wh)
    return OutageBudget(
        announced=None,
        until=None,
        open_ended_night=False,
        hours_to_go=_OPEN_HOURS,
        sustainable_w=battery.sustainable_w(
            seen.soc_pct - battery.min_soc_pct, _OPEN_HOURS, hours, pv_wh
        ),
        spare_sun_w=(seen.pv_w or 0.0) * battery.converter * (seen.soc_pct >= _FULL_PCT),
        usual_w=runtime.load_w,
        runtime=runtime,
    )


class RuntimeEstimator:
    def __init__(self, forecaster: Forecaster) -> None:
        self._forecaster = forecaster
        self._site = forecaster.site
        self._battery = BatteryModel(self._site)
        self._cached: tuple[Forecast, tuple[object, ...]] | None = None

    def budget(self, seen: Observation) -> OutageBudget:
        site, battery, now = self._site, self._battery, seen.time
        forecast = with_sun_so_far(
            site, self._forecaster.history, self._forecast(now), now, seen.pv_w, seen.soc_pct
        )
        first, outage = forecast.index(now), self._announced_outage(now)
        until, floor_pct, hours_to_go = None, battery.min_soc_pct, _OPEN_HOURS
        if outage:
            is_told = outage.end_s != self._forecaster.told_until_s
            until = from_unix(outage.end_s) if is_told else None
            end = from_unix(outage.end_s) + (LATE_RETURN if is_told else _GOES_ON)
            hours_to_go = (end - now) / HOUR
            floor_pct += self._owed_pct(forecast, forecast.index(from_unix(outage.end_s)))
        elif site.has_pv:
            until = next_sunrise(now, site.site.latitude, site.site.longitude)
            floor_pct, hours_to_go = max(_DAWN_RESERVE_PCT, floor_pct), (until - now) / HOUR

        hours = (forecast.times_s[first:] + forecast.step_s - to_unix(now)) / 3600  # to each end
        pv_wh = np.cumsum(forecast.pv_w[first:] * np.diff(hours, prepend=0)) * battery.converter
        usual_w = float(forecast.load_w[first])
        runtime = _runtime(site, seen, usual_w, hours, pv_wh)
        midnight = day_bounds(local_date(now, site.zone), site.zone)[1]
        sunrise = until or next_sunrise(now, site.site.latitude, site.site.longitude)
        # In the small hours, today's sunrise is still to come.
        is_night = now.astimezone(site.zone).hour >= _SHED_FROM_HOUR or sunrise < midnight
        spare_sun_w = float(forecast.pv_w[first]) * battery.converter * (seen.soc_pct >= _FULL_PCT)
        return OutageBudget(
            announced=outage,
            until=until,
            open_ended_night=is_night and not outage,
            hours_to_go=hours_to_go,
            sustainable_w=battery.sustainable_w(
                seen.soc_pct - floor_pct, hours_to_go, hours, pv_wh
            ),
            spare_sun_w=spare_sun_w,
            usual_w=max(usual_w, runtime.load_w),
            runtime=runtime,
        )

    def _announced_outage(self, now: datetime) -> Outage | None:
        """Find the present announced outage, joined to those that follow without a break."""
        outages = self._forecaster.outages_between(now, now + _HORIZON)
        if not outages or outages[0].start_s > to_unix(now + _EARLY_OUTAGE):
            return None
        outage = outages[0]
        for later in outages[1:]:
            if later.start_s == outage.end_s:
                outage = Outage(outage.start_s, later.end_s, outage.certain)
        return outage

    def _owed_pct(self, forecast: Forecast, first: int) -> float:
        """Give the charge that later outages need for the essential load, less any recharge."""
        battery = self._battery
        pv_w, off = forecast.pv_w[first:] * battery.converter, forecast.grid_off[first:]
        recharge_w = np.minimum(
            battery.grid_charge_w * battery.converter + pv_w, battery.max_charge_w
        )
        essential_w = self._site.load.essential_w + battery.self_draw_w
        need_w = np.where(off, essential_w - pv_w, -recharge_w * battery.cell * battery.one_way)
        return float(np.cumsum(need_w).max(initial=0.0)) * forecast.hours / battery.output_wh(1)

    def _forecast(self, now: datetime) -> Forecast:
        """It begins an hour ago, for the sun of that hour."""
        forecaster = self._forecaster
        if self._cached:
            forecast, inputs = self._cached
            is_recent = timedelta() <= now - HOUR - forecast.time(0) < _FORECAST_VALID
            if is_recent and not forecaster.inputs_changed(inputs):
                return forecast
        start = floor_time(now, timedelta(seconds=forecaster.step_s))
        self._cached = forecaster.forecast(start - HOUR, start + _HORIZON), forecaster.inputs
        return self._cached[0]


def _runtime(
    site: SiteSettings, seen: Observation, usual_w: float, hours: Floats, pv_wh: Floats
) -> Runtime:
    """`pv_wh` is the sun's energy from now to each of `hours`."""
    battery = BatteryModel(site)
    has_no_load = seen.load_w is not None and seen.load_w < _NO_LOAD_W
    load_w = usual_w if seen.load_w is None or has_no_load else seen.load_w
    most_w = (battery.max_discharge_w + (seen.pv_w or 0.0)) * battery.converter
    sunless_hours = _lasts_hours(battery, seen.soc_pct, load_w, hours, 0 * pv_wh)
    if has_no_load:  # a dead output takes no sun either
        pv_wh = 0 * pv_wh
    lasts_hours = _lasts_hours(battery, seen.soc_pct, load_w, hours, pv_wh)
    is_low = seen.soc_pct <= battery.min_soc_pct + _AT_FLOOR_PCT
    is_empty = is_low and (has_no_load or round(lasts_hours, 1) == 0)
    essential_hours = _lasts_hours(battery, seen.soc_pct, site.load.essential_w, hours, pv_wh)
    return Runtime(
        load_w=load_w,
        hours=0.0 if is_empty else lasts_hours,
        sunless_hours=0.0 if is_empty else sunless_hours,
        essential_hours=0.0 if is_empty else essential_hours,
        most_w=max(0.0, most_w - battery.self_draw_w),
        has_no_load=has_no_load,
        is_empty=is_empty,
    )


def _lasts_hours(
    battery: BatteryModel, soc_pct: float, load_w: float, hours: Floats, pv_wh: Floats
) -> float:
    hours, pv_wh = np.append(0, hours), np.append(0, pv_wh)
    gains_wh = np.diff(pv_wh - (load_w + battery.self_draw_w) * hours)
    stored_wh = np.minimum(gains_wh, battery.max_charge_w * np.diff(hours)) * battery.one_way**2
    start_wh = battery.output_wh(max(0.0, soc_pct - battery.min_soc_pct))
    left_wh = start_wh + np.append(0, np.cumsum(np.where(gains_wh > 0, stored_wh, gains_wh)))
    spilt_wh = np.maximum(left_wh - battery.output_wh(100 - battery.min_soc_pct), 0)
    left_wh -= np.maximum.accumulate(spilt_wh)
    lasts_hours = float(hours[-1])
    if empty := int(np.argmax(left_wh < 0)):
        lasts_hours = float(np.interp(0, left_wh[[empty, empty - 1]], hours[[empty, empty - 1]]))
    # A load that only the sun makes possible ends with the sun.
    is_too_much = -gains_wh > battery.max_discharge_w * battery.converter * np.diff(hours)
    if too_much := int(np.argmax(is_too_much)):
        lasts_hours = min(lasts_hours, float(hours[too_much]))
    return lasts_hours


def during_outage(forecast: Forecast, seen: Observation, budget: OutageBudget) -> Forecast:
    """Put this outage into the forecast, at the load that the hours left are given for."""
    now_s = to_unix(seen.time)
    end_s = budget.announced.end_s if budget.announced else to_unix(seen.time + _GOES_ON)
    steps = forecast.steps_of(Outage(now_s, end_s))
    is_in_it = np.isin(np.arange(forecast.times_s.size), steps)
    return replace(
        forecast,
        grid_off=forecast.grid_off | is_in_it,
        load_w=np.where(is_in_it, budget.runtime.load_w, forecast.load_w),
    )
