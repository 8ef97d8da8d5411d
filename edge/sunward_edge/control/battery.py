"""The planner predicts the battery's charge with this model."""

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.forecast.forecast import Forecast


class BatteryModel:
    def __init__(self, site: SiteSettings) -> None:
        battery = site.battery
        self.converter = site.inverter.efficiency  # η_C
        self.cell = battery.efficiency  # η_B
        self.one_way = self.converter * self.cell  # η, between the store and the AC side
        self.wh_per_pct = battery.capacity_kwh * 10
        self.min_soc_pct = battery.min_soc_pct
        self.taper_pct = battery.taper_start_pct
        self.max_charge_w = battery.max_charge_kw * 1000
        self.max_discharge_w = battery.max_discharge_kw * 1000
        self.grid_charge_w = battery.grid_charge_kw * 1000
        self.max_import_w = (site.grid.max_import_kw or float("inf")) * 1000
        self.self_draw_w = site.inverter.self_draw_w
        self.is_switched = site.inverter.coupling == "switched"
        reserve_wh = site.outages.reserve_hours * (site.load.essential_w + self.self_draw_w)
        self.reserve_pct = min(100.0, self.min_soc_pct + reserve_wh / self.output_wh(1))

    def room_pct(self, soc_pct: Floats, hours: float) -> Floats:
        """Give the most charge taken in that time. Past the taper, power falls with the room."""
        full_pct = self.max_charge_w * self.cell * hours / self.wh_per_pct
        steady_pct = np.clip(self.taper_pct - soc_pct, 0, full_pct)
        fall = np.exp((steady_pct - full_pct) / max(100 - self.taper_pct, 1e-9))
        return np.asarray(steady_pct + (100 - soc_pct - steady_pct) * (1 - fall))

    def output_wh(self, soc_pct: float) -> float:
        """Give the energy that the load gets from that many points of charge."""
        return soc_pct * self.wh_per_pct * self.one_way

    def sustainable_w(
        self, usable_pct: float, hours_to_go: float, hours: Floats, pv_wh: Floats
    ) -> float:
        """Find the steady load that lasts so long. `pv_wh` is the sun until each of `hours`."""
        # Sun that comes after the battery has run out is of no help, so every step must hold.
        marks = np.append(hours[(hours > 0) & (hours < hours_to_go)], hours_to_go)
        sun_wh = np.interp(marks, np.append(0, hours), np.append(0, pv_wh))
        mean_w = float(((self.output_wh(max(0.0, usable_pct)) + sun_wh) / marks).min())
        return max(0.0, min(mean_w, self.max_discharge_w * self.converter) - self.self_draw_w)

    def change_pct(self, mode: Mode, forecast: Forecast, i: int, soc_pct: float = 0.0) -> float:
        """Give the change of charge over step `i`, leaving aside any floor or target."""
        pv_w = float(forecast.pv_w[i]) * self.converter
        load_w = float(forecast.load_w[i]) + self.self_draw_w
        if mode is Mode.BATTERY:
            net_w = pv_w - load_w
        elif self.is_switched:
            net_w = pv_w
        else:
            net_w, load_w = max(0.0, pv_w - load_w), max(0.0, load_w - pv_w)
        if mode is Mode.CHARGE:
            net_w += max(0.0, min(self.grid_charge_w, self.max_import_w - load_w)) * self.converter
        if net_w < 0:
            stored_w = -min(-net_w / self.converter, self.max_discharge_w) / self.cell
        else:
            taper = (100 - soc_pct) / (100 - self.taper_pct) if soc_pct > self.taper_pct else 1.0
            stored_w = min(net_w, self.max_charge_w * taper) * self.cell
        return stored_w * forecast.hours / self.wh_per_pct

    def after(self, soc_pct: float, command: Command, forecast: Forecast, i: int) -> float:
        """Give the charge at the end of step `i`."""
        soc_pct = min(soc_pct, 100.0 - 1e-9)
        if forecast.grid_off[i]:
            command = Command(Mode.BATTERY)
        end_pct = soc_pct + self.change_pct(command.mode, forecast, i, soc_pct)
        if command.mode is Mode.CHARGE and command.until_soc_pct is not None:
            by_pv_pct = soc_pct + self.change_pct(Mode.BYPASS, forecast, i, soc_pct)
            end_pct = max(by_pv_pct, min(end_pct, command.until_soc_pct))
        elif command.mode is Mode.BATTERY:
            floor_pct = max(self.min_soc_pct, command.until_soc_pct or 0.0)
            end_pct = max(end_pct, min(soc_pct, floor_pct))
        return min(end_pct, 100.0)
