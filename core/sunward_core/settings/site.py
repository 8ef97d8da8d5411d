"""The site file: one TOML file that describes a plant and how to run it."""

from functools import cached_property
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from sunward_core.errors import InputError
from sunward_core.records import SiteInfo
from sunward_core.settings.agent import Agent, Control, Mqtt
from sunward_core.settings.device import Device
from sunward_core.settings.forecast import Forecast
from sunward_core.settings.home_assistant import HomeAssistant
from sunward_core.settings.outages import Outages
from sunward_core.settings.panel import Panel
from sunward_core.settings.plant import (
    NO_BATTERY,
    Array,
    Battery,
    Circuit,
    Grid,
    Inverter,
    Load,
    Place,
)
from sunward_core.settings.reader import load_settings
from sunward_core.settings.relays import Relay
from sunward_core.settings.section import Section
from sunward_core.settings.tariff import TariffSettings


class SiteSettings(Section):
    version: int = 1
    """The version of the file's format."""
    site: Place
    """A [site] table with id, latitude, longitude and timezone."""
    arrays: tuple[Array, ...] = Field(alias="array", default=())
    """An [[array]] table, with kwp, tilt_deg and azimuth_deg, for each plane of modules, if any."""
    inverter: Inverter = Field(default_factory=Inverter)
    battery: Battery = NO_BATTERY
    """A [battery] table with capacity_kwh, max_charge_kw, max_discharge_kw and grid_charge_kw."""
    grid: Grid = Field(default_factory=Grid)
    load: Load = Field(default_factory=Load)
    circuits: tuple[Circuit, ...] = Field(alias="circuit", default=())
    outages: Outages = Field(default_factory=Outages)
    tariff: TariffSettings
    """A [tariff] table with base_price, and a preset or zones."""
    devices: tuple[Device, ...] = Field(alias="device", default=())
    relays: tuple[Relay, ...] = Field(alias="relay", default=())
    control: Control = Field(default_factory=Control)
    forecast: Forecast = Field(default_factory=Forecast)
    mqtt: Mqtt | None = None
    panel: Panel | None = None
    home_assistant: HomeAssistant | None = None
    agent: Agent = Field(default_factory=Agent)

    @model_validator(mode="before")
    @classmethod
    def _no_forecast_without_panels(cls, tables: object) -> object:
        if isinstance(tables, dict) and not tables.get("array") and not tables.get("arrays"):
            forecast = tables.get("forecast", {})
            if isinstance(forecast, dict):
                return tables | {"forecast": {"provider": "none"} | forecast}
        return tables

    @model_validator(mode="after")
    def _check(self) -> Self:
        roles = {device.role for device in self.devices}
        if not self.has_battery and ("inverter" in roles or "pv" not in roles):
            raise ValueError(
                "battery: missing. Add a [battery] table with capacity_kwh, max_charge_kw, "
                'max_discharge_kw and grid_charge_kw. Only a plant of "pv" devices can do without'
            )
        if not self.arrays and "pv" in roles:
            raise ValueError(
                'array: missing, though a device has the role "pv". '
                "Add an [[array]] table with kwp, tilt_deg and azimuth_deg"
            )
        if self.inverter.coupling == "switched" and self.grid.max_export_kw:
            raise ValueError(
                "grid.max_export_kw: a switched inverter never exports. "
                'Set it to 0, or set inverter.coupling = "parallel"'
            )
        if len(self.devices) > self.agent.max_devices:
            raise ValueError(
                f"device: {len(self.devices)} devices are over the limit of "
                f"{self.agent.max_devices}. Split the site, or raise agent.max_devices"
            )
        for table, items in (("device", self.devices), ("circuit", self.circuits)):
            names = [item.name for item in items]
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(
                    f"{table}.name: {twice[0]!r} is used twice. Give each its own name"
                )
        if sum(device.role == "inverter" for device in self.devices) > 1:
            raise ValueError(
                'device.role: only one device can be the "inverter". Mark the rest as "other"'
            )
        return self

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.site.timezone)

    @property
    def has_battery(self) -> bool:
        return self.battery.capacity_kwh > 0

    @property
    def has_pv(self) -> bool:
        return bool(self.arrays)

    @property
    def pv_kwp(self) -> float:
        return sum(array.kwp for array in self.arrays)

    @property
    def named_files(self) -> list[Path]:
        profiles = (device.profile_file for device in self.devices)
        return [path for path in (self.tariff.market.file, self.outages.file, *profiles) if path]

    def info(self) -> SiteInfo:
        return SiteInfo(
            name=self.site.name or self.site.id,
            timezone=self.site.timezone,
            currency=self.tariff.currency,
            latitude=self.site.latitude,
            longitude=self.site.longitude,
            pv_kwp=self.pv_kwp,
            battery_kwh=self.battery.capacity_kwh,
            min_soc_pct=self.battery.min_soc_pct,
            poll_s=self.agent.poll_s,
            simulated=self.site.simulated,
        )


def load_battery_site(path: Path) -> SiteSettings:
    """Load a site, and refuse one that has no battery."""
    if not (site := load_site(path)).has_battery:
        raise InputError(f"{path}: this plant has no battery to plan for. Add a [battery] table.")
    return site


def load_site(path: Path) -> SiteSettings:
    """Load a site file. The paths in it are relative to its folder."""
    return placed_in(path.resolve().parent, load_settings(path, SiteSettings))


def placed_in(folder: Path, site: SiteSettings) -> SiteSettings:
    """Give the site with its paths resolved against `folder`."""
    tariff = site.tariff.model_copy(update={"market": site.tariff.market.beside(folder)})
    devices = tuple(device.beside(folder) for device in site.devices)
    return site.model_copy(
        update={"tariff": tariff, "outages": site.outages.beside(folder), "devices": devices}
    )
