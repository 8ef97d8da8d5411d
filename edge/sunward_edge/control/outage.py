"""In an outage: the load that lasts until sunrise, and when to shed the rest."""

from dataclasses import dataclass
from datetime import datetime

from sunward_core.clock import HOUR, day_bounds, local_date
from sunward_core.records import Advice
from sunward_core.sun import next_sunrise
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.policy import Observation
from sunward_edge.forecast.outlook import Forecaster

_DAWN_RESERVE_PCT = 20.0
_SHED_FROM_HOUR = 22
_NEAR_ESSENTIAL = 1.2


@dataclass(frozen=True)
class OutageBudget:
    sustainable_w: float
    sunrise: datetime
    essential_only: bool

    def advice(self) -> Advice:
        text = (
            f"The grid is down. Keep the load under {self.sustainable_w:.0f} W "
            f"to last until sunrise at {self.sunrise:%H:%M}."
        )
        if self.essential_only:
            text += " Switch off all but the essential circuits."
        return Advice("outage", text, "alarm", {"sustainable_w": round(self.sustainable_w)})


def outage_budget(seen: Observation, forecaster: Forecaster) -> OutageBudget:
    site, battery = forecaster.site, BatteryModel(forecaster.site)
    sunrise = next_sunrise(seen.time, site.site.latitude, site.site.longitude)
    outlook = forecaster.outlook(seen.time, sunrise)
    pv_wh = float(outlook.pv_w.sum()) * outlook.hours * battery.converter
    floor_pct = max(_DAWN_RESERVE_PCT, battery.min_soc_pct)
    stored_wh = battery.output_wh(max(0.0, seen.soc_pct - floor_pct))
    mean_w = (pv_wh + stored_wh) / ((sunrise - seen.time) / HOUR)
    mean_w = min(mean_w, battery.max_discharge_w * battery.converter)
    sustainable_w = max(0.0, mean_w - battery.self_draw_w)
    midnight = day_bounds(local_date(seen.time, site.zone), site.zone)[1]
    is_night = seen.time.astimezone(site.zone).hour >= _SHED_FROM_HOUR or (
        sunrise < midnight  # the small hours: today's sunrise is still to come
    )
    shed = is_night or sustainable_w <= _NEAR_ESSENTIAL * site.load.essential_w
    return OutageBudget(sustainable_w, sunrise.astimezone(site.zone), shed)
