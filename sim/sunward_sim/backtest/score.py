"""The figures by which policies are compared."""

from dataclasses import dataclass

import numpy as np

from sunward_core.clock import day_bounds, from_unix, local_date
from sunward_core.settings import SiteSettings
from sunward_sim.backtest.charge_value import value_of_charge
from sunward_sim.backtest.replay import Run


@dataclass(frozen=True)
class Score:
    cost_per_day: float  # of import, less what export earns
    import_kwh_per_day: float
    export_kwh_per_day: float
    writes_per_day: float
    k_e: float | None  # the cost of the load bought outright, over the cost paid
    k_e1: float | None  # the same at a flat price
    self_consumption_pct: float | None  # of the PV on offer, the part used on site
    unserved_kwh_per_day: float
    essential_served_pct: float | None  # of the essential load during outages
    peak_import_kw: float
    cycles_per_day: float
    wear_cost_per_day: float
    dark_hours: float = 0.0  # in all the scored days: no grid, and the battery empty
    outage_hours: float = 0.0
    charge_left_per_day: float = 0.0  # the worth of the charge gained from start to end
    net_cost_per_day: float = 0.0  # with wear, less that worth: policies are compared by it


def score(run: Run, site: SiteSettings) -> Score:
    days = scored_days(run, site)
    imported, exported, load = run.kwh("imported"), run.kwh("exported"), run.kwh("load")
    cost = float(imported @ run.price - exported @ run.export_price)
    pv_kwh, discharge_kwh = float(run.kwh("pv").sum()), float(run.kwh("discharge").sum())
    offered_kwh = pv_kwh + float(run.kwh("curtailed").sum())
    used_kwh = pv_kwh - float(exported.sum()) / site.inverter.efficiency
    hours = run.step_s / 3600
    essential = np.minimum(load + run.kwh("unserved"), site.load.essential_w / 1000 * hours)
    essential = essential[run.grid_off]
    wear = discharge_kwh * site.battery.wear_cost_per_kwh
    left = value_of_charge(site, run.price, run.step_s, float(run.soc_pct[-1]) - run.start_soc_pct)
    return Score(
        cost_per_day=cost / days,
        import_kwh_per_day=float(imported.sum()) / days,
        export_kwh_per_day=float(exported.sum()) / days,
        writes_per_day=int(run.writes.sum()) / days,
        k_e=_ratio(float(load @ run.price), cost),
        k_e1=_ratio(float(load.sum()), float(imported.sum())),
        self_consumption_pct=_ratio(100 * used_kwh, offered_kwh),
        unserved_kwh_per_day=max(0.0, float(run.kwh("unserved").sum())) / days,
        essential_served_pct=_ratio(
            100 * float(np.minimum(load[run.grid_off], essential).sum()), float(essential.sum())
        ),
        peak_import_kw=float(imported.max()) / hours,
        cycles_per_day=discharge_kwh / site.battery.capacity_kwh / days,
        wear_cost_per_day=wear / days,
        dark_hours=float(run.dark_hours.sum()),
        outage_hours=int(run.grid_off.sum()) * hours,
        charge_left_per_day=left / days,
        net_cost_per_day=(cost + wear - left) / days,
    )


def scored_days(run: Run, site: SiteSettings) -> float:
    """Count the scored local days. A day of 23 or 25 hours counts as one."""

    def position(time_s: int) -> float:
        day = local_date(moment := from_unix(time_s), site.zone)
        start, end = day_bounds(day, site.zone)
        return day.toordinal() + (moment - start) / (end - start)

    return position(int(run.times_s[-1]) + run.step_s) - position(int(run.times_s[0]))


def _ratio(top: float, bottom: float) -> float | None:
    return top / bottom if bottom > 1e-9 else None
