"""A study draws its weather, load and site from these files and services."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from pathlib import Path
from typing import NamedTuple

from sunward_cloud.design.loads import LOAD, Measured, measured_load, stored_load
from sunward_cloud.design.requests import WeatherRequest
from sunward_cloud.store.series import SeriesStore
from sunward_core.clock import site_zone
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.records import SiteInfo
from sunward_core.settings import SiteSettings
from sunward_core.settings.reader import load_settings, settings_from
from sunward_core.table import Field, Table, TableOptions, read_table
from sunward_core.table.timeline import DATE, TIME
from sunward_core.weather import Plane, Service, Weather, WeatherHints, fetch_weather, read_weather
from sunward_core.weather.plain import FIELDS


class Upload(NamedTuple):
    name: str
    source: Path | bytes


class CloudSite(NamedTuple):
    latitude: float
    longitude: float
    load: Measured

    @classmethod
    def stored(cls, series: SeriesStore, id: str, info: SiteInfo, now: datetime) -> "CloudSite":
        return cls(info.latitude, info.longitude, stored_load(series, id, site_zone(info), now))


@dataclass(frozen=True)
class Inputs:
    files: Mapping[str, Upload] = field(default_factory=dict)
    options: TableOptions = field(default_factory=TableOptions)
    service: Service = field(default_factory=Service)
    cloud_site: CloudSite | None = None

    def site(self) -> SiteSettings | None:
        if (file := self.files.get("site")) is None:
            return None
        if isinstance(file.source, Path):
            return load_settings(file.source, SiteSettings)
        return settings_from(file.source, SiteSettings, file.name)

    def weather(self, request: WeatherRequest, plane: Plane | None = None) -> Weather:
        """`plane` is that of a tilted file which names none, unless the request does."""
        latitude, longitude = request.latitude, request.longitude
        site = self.site()
        if latitude is None and (place := self.cloud_site or (site.site if site else None)):
            latitude, longitude = place.latitude, place.longitude
        if request.file_tilt_deg is not None:
            facing_deg = request.file_azimuth_deg
            equator_deg = 180 * ((latitude or 0) >= 0)
            plane = Plane(request.file_tilt_deg, equator_deg if facing_deg is None else facing_deg)
        if file := self.files.get("weather"):
            known = WeatherHints(latitude, longitude, plane, request.max_gap_pct)
            options = self._options_for(list(FIELDS.values()))
            return read_weather(file.source, known, options, name=file.name)
        if latitude is None or longitude is None:
            raise InputError(
                tr("No weather. Give a file with --weather, or --latitude and --longitude.")
            )
        return fetch_weather(latitude, longitude, request.source, self.service)

    def load(self, zone: tzinfo) -> Measured | None:
        """`zone` is that of a file's times, unless it or the options name one."""
        if "load" in self.files:
            return measured_load(self.table("load", [LOAD]), zone)
        return self.cloud_site.load if self.cloud_site else None

    def table(self, name: str, fields: Sequence[Field]) -> Table:
        file = self.files[name]
        return read_table(file.source, self._options_for(fields), name=file.name, fields=fields)

    def _options_for(self, fields: Sequence[Field]) -> TableOptions:
        """With two tables, a --column or --unit goes to the one that it is about."""
        if len(self.files.keys() - {"site"}) < 2:
            return self.options

        def own(pairs: Mapping[str, str]) -> dict[str, str]:
            known = [TIME, DATE, *fields]
            return {k: v for k, v in pairs.items() if any(each.is_called(k) for each in known)}

        return replace(
            self.options, columns=own(self.options.columns), units=own(self.options.units)
        )
