"""The weather and the load become the steps of a balance: hours, days or mean days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from sunward_cloud.design import albedo_soiling
from sunward_cloud.design.size.balance import Balance
from sunward_cloud.design.size.request import SizeRequest
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import from_unix
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.outages import off_share, scheduled_outages
from sunward_core.settings.tariff import DailyHours
from sunward_core.weather import Plane, Weather


@dataclass(frozen=True)
class Demand:
    load_kw: Floats  # in each step of the weather
    zone: tzinfo
    outages: Sequence[DailyHours] = ()  # none: there is no grid at all


def balance(
    request: SizeRequest, weather: Weather, demand: Demand, planes: Sequence[Plane], method: str
) -> Balance:
    step_h, month = weather.step_s / 3600, weather.calendar.month
    in_season = np.isin(month, request.months) if request.months else np.ones(month.size, bool)
    off = _without_grid(weather, demand) * in_season
    if not (demand.load_kw * off).any():
        raise InputError(
            tr("The weather's days have no load to serve. Check --months, --outages and the load.")
        )
    is_hourly = method == "hourly"
    if demand.outages and not is_hourly:
        raise InputError(tr("Outages are followed hour by hour. Leave out --method."))
    sky = albedo_soiling.sky(weather, request, "perez" if is_hourly else "haydavies")
    system = replace(
        albedo_soiling.system(weather, request), losses_pct={}, inverter_efficiency=None
    )
    lights = map(sky.on, planes)
    pv_kw = [system.power(each, weather) if is_hourly else each.total / 1000 for each in lights]
    # In the step in which an outage begins or ends, the grid cannot carry the outage's load.
    grid_kw = (
        request.grid_charge_kw * request.inverter_efficiency * (off == 0) * bool(demand.outages)
    )
    columns = step_h * np.array([demand.load_kw * off, grid_kw, off, *pv_kw]).T
    per_step = max(round(1 / step_h), 1) * (1 if is_hourly else 24)
    firsts = np.arange(0, month.size - per_step + 1, per_step)
    if not firsts.size:
        raise InputError(tr("The weather has no whole day. Give a longer record."))
    columns = np.add.reduceat(columns[: firsts[-1] + per_step], firsts)
    if method == "mean-days":
        columns[:, 3:] = _month_means(columns[:, 3:], month[firsts + per_step // 2])
    load_kwh, grid_kwh, hours = columns[:, :3].T.copy()
    return Balance(request, per_step * step_h, columns[:, 3:].copy(), load_kwh, grid_kwh, hours)


def _month_means(days: Floats, month: Ints) -> Floats:
    same = (month == np.arange(1, 13)[:, None]).astype(float)
    means: Floats = (same @ days / np.maximum(same.sum(1), 1)[:, None])[month - 1]
    return means


def _without_grid(weather: Weather, demand: Demand) -> Floats:
    if not demand.outages:
        return np.ones(weather.ghi.size)
    span = (
        from_unix(int(weather.starts_s[0])),
        from_unix(int(weather.starts_s[-1]) + weather.step_s),
    )
    outages = scheduled_outages(demand.outages, demand.zone, *span)
    return off_share(outages, weather.starts_s, weather.step_s)
