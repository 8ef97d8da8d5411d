"""What the charge that is left at a backtest's end is worth."""

from sunward_core.arrays import Floats
from sunward_core.clock import DAY_S
from sunward_core.settings import SiteSettings


def value_of_charge(site: SiteSettings, price: Floats, step_s: int, gained_pct: float) -> float:
    """It saves buying as much at the last day's lowest price, less the wear of using it."""
    battery = site.battery
    per_kwh = float(price[-DAY_S // step_s :].min()) * site.inverter.efficiency
    per_kwh = max(0.0, per_kwh - battery.wear_cost_per_kwh)
    return gained_pct / 100 * battery.capacity_kwh * battery.efficiency * per_kwh
