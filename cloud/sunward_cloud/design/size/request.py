"""What `size` is asked. Whichever of the PV and the battery is left out is what it finds."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from sunward_cloud.design.requests import LoadRequest, Month
from sunward_core.settings.tariff import DailyHours

Efficiency = Annotated[float, Field(ge=0.3, le=1)]

_HOURS = re.compile(r"(\d{1,2})(:\d\d)?[-–](\d{1,2})(:\d\d)?")


class SizeRequest(LoadRequest):
    battery_kwh: float | None = Field(default=None, ge=0, le=1e7)
    """Nominal. Given, the least PV is found."""
    kwp: float | None = Field(default=None, ge=0, le=1e7)
    """Given, the least battery is found. With both, their reliability."""
    reliability: float | None = Field(default=None, gt=0, le=1)
    """The share of hours to serve, such as 0.95, the default. With outages, of theirs: 1."""
    tilt_deg: float | None = Field(default=None, ge=0, le=90)
    """Left out, the best is found."""
    outages: tuple[str, ...] = Field(default=(), max_length=24)
    """For a home on the grid: its daily cuts, such as 08:00-12:00, 17:00-21:00."""
    method: Literal["hourly", "daily", "mean-days"] = "hourly"
    """The real hours; or the paper's balance, on the real days or on each month's mean day."""
    azimuth_deg: float | None = Field(default=None, ge=0, le=360)
    """By the compass. Left out, towards the equator."""
    area_m2: float | None = Field(default=None, ge=0, le=1e8)
    """In place of kwp."""
    months: tuple[Month, ...] = Field(default=(), max_length=12)
    """The season of use, such as 5, 6, 7, 8, 9. Left out, the whole year."""
    price_per_kwp: float | None = Field(default=None, gt=0, le=1e12)
    """With the battery's price, it gives the cheapest design."""
    price_per_battery_kwh: float | None = Field(default=None, gt=0, le=1e12)
    """Of nominal capacity."""
    grid_charge_kw: float = Field(default=2, ge=0, le=1e6)
    """What the charger takes from the grid between cuts."""
    module_efficiency: float = Field(default=0.21, ge=0.03, le=0.5)
    """It turns kWp into area. The paper has 0.13."""
    depth_of_discharge: float = Field(default=0.8, ge=0.1, le=1)
    """The share of the battery that may be used."""
    controller_efficiency: Efficiency = 0.9
    """Of the charge controller and the wiring."""
    inverter_efficiency: Efficiency = 0.95
    """From DC to the load."""
    charge_efficiency: Efficiency = 0.8
    """The paper's lead-acid. LiFePO4 has about 0.97."""
    discharge_efficiency: Efficiency = 0.9
    """Likewise."""
    self_discharge_per_day: float = Field(default=0.0015, ge=0, le=0.1)
    """As a share of the charge."""
    dull_days: float = Field(default=3, gt=0, le=30)
    """That the rule of thumb's battery must last."""

    @field_validator("outages")
    @classmethod
    def _readable(cls, outages: tuple[str, ...]) -> tuple[str, ...]:
        for text in outages:
            daily_hours(text)
        return outages

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kwp is not None and self.area_m2 is not None:
            raise ValueError("Give --kwp or --area-m2, not both")
        if (self.price_per_kwp is None) != (self.price_per_battery_kwh is None):
            raise ValueError("Give --price-per-kwp and --price-per-battery-kwh together")
        return self


def daily_hours(text: str) -> DailyHours:
    try:
        if found := _HOURS.fullmatch(text):
            start, end = (found[at] + (found[at + 1] or ":00") for at in (1, 3))
            return DailyHours.model_validate({"from": start, "to": end})
    except ValueError:
        pass
    raise ValueError("Write each as 17:00-21:00, with no spaces in it")
