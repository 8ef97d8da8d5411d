"""Weather as a file has it, and as the models take it."""

from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.weather.calendar import Calendar

Name = Literal[
    "ghi", "dni", "dhi", "air_c", "wind_m_s", "humidity_pct", "rain_mm", "snow_cm",
    "poa", "poa_beam", "poa_ground",
]  # fmt: skip


class Plane(NamedTuple):
    tilt_deg: float
    azimuth_deg: float  # compass


@dataclass(frozen=True)
class WeatherHints:
    """What the user says. It counts only where the file does not say it."""

    latitude: float | None = None
    longitude: float | None = None
    plane: Plane | None = None  # in which the file's irradiance was taken, if it is tilted
    max_gap_pct: float = 5.0  # of the daylight


@dataclass
class RawWeather:
    """A file's rows in any order, in the units of `Weather`, with NaN or a marker in the gaps."""

    format: str
    starts_s: Ints  # of each row's step
    values: dict[Name, Floats]
    latitude: float | None = None
    longitude: float | None = None
    utc_offset_s: int | None = None  # of the place's standard time
    plane: Plane | None = None
    is_typical: bool = False  # one year, joined from the months of several
    instant_s: float | None = None  # point values, taken this long after the start; else means
    doubt: Literal["none", "instant", "stamps", "zone"] = "none"  # what the light must settle
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Weather:
    """Even steps of at most an hour, with no gaps. Irradiances are in W/m²."""

    format: str
    latitude: float
    longitude: float
    utc_offset_s: int
    start_s: int
    step_s: int
    sun_s: Floats  # the instant whose sun goes with each step's light
    ghi: Floats
    dni: Floats
    dhi: Floats
    air_c: Floats
    wind_m_s: Floats
    humidity_pct: Floats | None
    rain_mm: Floats | None  # in each step
    snow_cm: Floats | None
    measured: tuple[Plane, Floats] | None  # the file's own irradiance, if that is on a tilt
    is_typical: bool
    notes: list[str]

    @property
    def starts_s(self) -> Ints:
        return self.start_s + self.step_s * np.arange(self.ghi.size)

    @property
    def zone(self) -> tzinfo:
        return timezone(timedelta(seconds=self.utc_offset_s))

    @property
    def equator_deg(self) -> float:
        """The azimuth that faces the equator."""
        return 180.0 if self.latitude >= 0 else 0.0

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.starts_s + self.step_s // 2, self.zone)

    @cached_property
    def _month_counts(self) -> Floats:
        """How many times each month is there, in whole and in part."""
        days = self.step_s / 86_400 / self.calendar.month_days
        return np.bincount(self.calendar.month - 1, days, 12).astype(float)

    @property
    def is_whole_year(self) -> bool:
        return bool(self._month_counts.min() > 0.9)

    @cached_property
    def hours(self) -> Floats:
        """What each step counts for in a mean year or, with less than a year, in the period."""
        counts = self._month_counts if self.is_whole_year else np.ones(12)
        hours: Floats = self.step_s / 3600 / counts[self.calendar.month - 1]
        return hours
