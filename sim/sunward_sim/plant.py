"""The physics of a plant: where the energy goes in one step under a command.

PV reaches the load or the battery through one conversion, and so do the battery's energy to the
load and the grid's to the battery. The battery loses its own share each way.
"""

import math
from dataclasses import dataclass
from typing import Self

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings


@dataclass(frozen=True, slots=True)
class Conditions:
    """What the world offers and asks during a step."""

    pv_kw: float
    load_kw: float
    grid_present: bool = True


@dataclass(slots=True)
class Energies:
    """Energies are in kWh. `charge` and `discharge` are measured at the battery's terminals."""

    pv: float = 0.0
    curtailed: float = 0.0
    load: float = 0.0  # served
    unserved: float = 0.0
    imported: float = 0.0
    exported: float = 0.0
    charge: float = 0.0
    discharge: float = 0.0
    grid_charge: float = 0.0  # the part of `imported` that went to the charger
    self_draw: float = 0.0

    def __add__(self, other: Self) -> Self:
        return type(self)(*(getattr(self, name) + getattr(other, name) for name in self.__slots__))


@dataclass(frozen=True)
class Protection:
    """The inverter's own limits, which hold whatever it is told."""

    fallback_soc_pct: float  # leaves the battery for the grid
    return_soc_pct: float  # and goes back only from here
    cutoff_soc_pct: float  # with no grid, switches the load off


class Plant:
    def __init__(
        self, site: SiteSettings, soc_pct: float = 50.0, protection: Protection | None = None
    ) -> None:
        lowest = site.battery.min_soc_pct
        self.site = site
        self.protection = protection or Protection(lowest, lowest, lowest)
        self.soc_pct = soc_pct
        self.mode = Mode.BYPASS  # what it was doing when the last step ended
        self.dark_hours = 0.0  # of the last step: no grid, and the battery empty
        self.grid_charge_kw = site.battery.grid_charge_kw
        self._fallen_back = False
        self._kwh_per_pct = site.battery.capacity_kwh / 100
        self._self_draw_kw = site.inverter.self_draw_w / 1000
        self._converter = site.inverter.efficiency

    def step(self, command: Command, conditions: Conditions, hours: float) -> Energies:
        out, self.dark_hours = Energies(), 0.0
        pv_kw = conditions.pv_kw if command.pv_connected else 0.0
        load_kw = conditions.load_kw
        if not conditions.grid_present:
            self._island(out, pv_kw, self._left_on_kw(command, load_kw), hours)
        elif self.site.inverter.coupling == "parallel":
            self._parallel(out, command, pv_kw, load_kw, hours)
        else:
            self._switched(out, command, pv_kw, load_kw, hours)
        out.curtailed = conditions.pv_kw * hours - out.pv
        out.unserved = conditions.load_kw * hours - out.load
        return out

    def _left_on_kw(self, command: Command, load_kw: float) -> float:
        essential_kw = min(load_kw, self.site.load.essential_w / 1000)
        shed_kw = sum(c.power_w for c in self.site.circuits if c.name in command.shed) / 1000
        return essential_kw if command.essential_only else max(essential_kw, load_kw - shed_kw)

    def _island(self, out: Energies, pv_kw: float, load_kw: float, hours: float) -> None:
        self.mode = Mode.BATTERY
        wanted_kwh = (load_kw + self._self_draw_kw) * hours
        short_kwh = self._self_supply(out, pv_kw, wanted_kwh, hours, self.protection.cutoff_soc_pct)
        out.self_draw = min(self._self_draw_kw * hours, wanted_kwh - short_kwh)
        out.load = wanted_kwh - short_kwh - out.self_draw
        if short_kwh > 1e-9 and self.soc_pct <= self.protection.cutoff_soc_pct + 1e-9:
            needed_kwh = wanted_kwh / self._converter - out.pv
            drawn_kwh = min(needed_kwh, self.site.battery.max_discharge_kw * hours)
            self.dark_hours = hours * (1 - out.discharge / drawn_kwh)

    def _parallel(
        self, out: Energies, command: Command, pv_kw: float, load_kw: float, hours: float
    ) -> None:
        self.mode = command.mode
        floor_pct = self._floor_pct(command) if command.mode is Mode.BATTERY else 100.0
        room_kwh = self._room_kwh(hours)
        out.load, out.self_draw = load_kw * hours, self._self_draw_kw * hours
        out.imported = self._self_supply(out, pv_kw, out.load + out.self_draw, hours, floor_pct)
        spare_kwh = (pv_kw * hours - out.pv) * self._converter
        out.exported = min(max(spare_kwh, 0.0), self.site.grid.max_export_kw * hours)
        out.pv += out.exported / self._converter
        if command.mode is Mode.CHARGE:
            self._charge_from_grid(out, command, room_kwh - out.charge, out.imported / hours, hours)

    def _switched(
        self, out: Energies, command: Command, pv_kw: float, load_kw: float, hours: float
    ) -> None:
        out.load, out.self_draw = load_kw * hours, self._self_draw_kw * hours
        demand_kw = load_kw + self._self_draw_kw
        battery_hours = self._battery_hours(command, demand_kw - pv_kw * self._converter, hours)
        self.mode = Mode.BATTERY
        if battery_hours > 0:
            self._self_supply(out, pv_kw, demand_kw * battery_hours, battery_hours, 0.0)
        if (bypass_hours := hours - battery_hours) <= 0:
            return
        self.mode = Mode.BYPASS
        room_kwh = self._room_kwh(bypass_hours)
        self._self_supply(out, pv_kw, 0.0, bypass_hours, 0.0)
        out.imported = demand_kw * bypass_hours
        if command.mode is Mode.CHARGE:
            self._charge_from_grid(out, command, room_kwh - out.charge, demand_kw, hours)

    def _battery_hours(self, command: Command, deficit_kw: float, hours: float) -> float:
        """How long a switched inverter keeps the load off the grid."""
        if self.soc_pct >= self.protection.return_soc_pct:
            self._fallen_back = False
        if command.mode is not Mode.BATTERY or self._fallen_back:
            return 0.0
        if deficit_kw <= 0:
            return hours
        if deficit_kw / self._converter > self.site.battery.max_discharge_kw:
            return 0.0  # overload
        floor_pct = self._floor_pct(command)
        lasts_hours = self._usable_kwh(floor_pct) * self._converter / deficit_kw
        self._fallen_back = lasts_hours < hours and floor_pct == self.protection.fallback_soc_pct
        return min(hours, lasts_hours)

    def _self_supply(
        self, out: Energies, pv_kw: float, wanted_kwh: float, hours: float, floor_pct: float
    ) -> float:
        """Serve `wanted_kwh` from PV, then the battery, and store the rest. Gives the lack."""
        surplus_kwh = pv_kw * hours * self._converter - wanted_kwh
        if surplus_kwh >= 0:
            charge_kwh = min(surplus_kwh, self._room_kwh(hours))
            self._store(out, charge_kwh)
            out.pv += (wanted_kwh + charge_kwh) / self._converter
            return 0.0
        discharge_kwh = min(
            -surplus_kwh / self._converter,
            self._usable_kwh(floor_pct),
            self.site.battery.max_discharge_kw * hours,
        )
        self.soc_pct -= discharge_kwh / self.site.battery.efficiency / self._kwh_per_pct
        out.discharge += discharge_kwh
        out.pv += pv_kw * hours
        return max(0.0, -surplus_kwh - discharge_kwh * self._converter)

    def _charge_from_grid(
        self, out: Energies, command: Command, room_kwh: float, other_kw: float, hours: float
    ) -> None:
        battery = self.site.battery
        limit_kw = min(self.grid_charge_kw, (self.site.grid.max_import_kw or math.inf) - other_kw)
        target_pct = 100.0 if command.until_soc_pct is None else command.until_soc_pct
        to_target_kwh = (target_pct - self.soc_pct) * self._kwh_per_pct / battery.efficiency
        charge_kwh = max(0.0, min(limit_kw * hours * self._converter, room_kwh, to_target_kwh))
        self._store(out, charge_kwh)
        out.grid_charge = charge_kwh / self._converter
        out.imported += out.grid_charge
        if self.soc_pct < target_pct - 1e-9:
            self.mode = Mode.CHARGE

    def _store(self, out: Energies, charge_kwh: float) -> None:
        self.soc_pct += charge_kwh * self.site.battery.efficiency / self._kwh_per_pct
        out.charge += charge_kwh

    def _floor_pct(self, command: Command) -> float:
        return max(self.protection.fallback_soc_pct, command.until_soc_pct or 0.0)

    def _usable_kwh(self, floor_pct: float) -> float:
        return max(0.0, self.soc_pct - floor_pct) * self._kwh_per_pct * self.site.battery.efficiency

    def _room_kwh(self, hours: float) -> float:
        """What the battery accepts: full power up to the taper, then in step with the room left."""
        battery = self.site.battery
        pct_per_hour = battery.max_charge_kw * battery.efficiency / self._kwh_per_pct
        taper_pct = battery.taper_start_pct
        full_power_hours = min(hours, max(0.0, taper_pct - self.soc_pct) / pct_per_hour)
        reached_pct = self.soc_pct + pct_per_hour * full_power_hours
        if taper_pct < 100:
            decay = math.exp(-(hours - full_power_hours) * pct_per_hour / (100 - taper_pct))
            reached_pct = 100 - (100 - reached_pct) * decay
        return max(0.0, reached_pct - self.soc_pct) * self._kwh_per_pct / battery.efficiency
