"""`size` finds whichever of the PV and the battery its request leaves out."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from sunward_cloud.design.requests import LoadRequest, Month
from sunward_core.errors import InputError
from sunward_core.i18n import mark, tr
from sunward_core.settings.tariff import DailyHours

Efficiency = Annotated[float, Field(ge=0.3, le=1)]

_HOURS = re.compile(r"(\d{1,2})(:\d\d)?[-–](\d{1,2})(:\d\d)?")


class SizeRequest(LoadRequest):
    battery_kwh: float | None = Field(
        default=None,
        ge=0,
        le=1e7,
        title=mark("Battery, kWh"),
        description=mark("The nominal capacity. If you give it, the least PV is found."),
    )
    kwp: float | None = Field(
        default=None,
        ge=0,
        le=1e7,
        title=mark("PV, kWp"),
        description=mark(
            "If you give it, the least battery is found. If you give both, their "
            "reliability is found."
        ),
    )
    reliability: float | None = Field(
        default=None,
        gt=0,
        le=1,
        title=mark("Reliability"),
        description=mark(
            "The share of hours to serve, such as 0.95, the default. With outages, only "
            "their hours count, and the default is 1."
        ),
    )
    tilt_deg: float | None = Field(
        default=None,
        ge=0,
        le=90,
        title=mark("Tilt, °"),
        description=mark("If you leave it out, the best tilt is found."),
    )
    outages: tuple[str, ...] = Field(
        default=(),
        max_length=24,
        title=mark("Daily outages"),
        description=mark(
            "For a home on the grid: its daily outages, such as 08:00-12:00, 17:00-21:00."
        ),
    )
    method: Literal["hourly", "daily", "mean-days"] = Field(
        default="hourly",
        title=mark("Method"),
        description=mark(
            "Follow the real hours, or use the paper's daily balance on the real days "
            "or on each month's mean day."
        ),
    )
    azimuth_deg: float | None = Field(
        default=None,
        ge=0,
        le=360,
        title=mark("Azimuth, °"),
        description=mark(
            "The compass direction that the modules face: 180 is south. Default: "
            "towards the equator."
        ),
    )
    area_m2: float | None = Field(
        default=None,
        ge=0,
        le=1e8,
        title=mark("Area, m²"),
        description=mark("The modules' area, in place of their power."),
    )
    months: tuple[Month, ...] = Field(
        default=(),
        max_length=12,
        title=mark("Months of use"),
        description=mark("The season of use, such as 5, 6, 7, 8, 9. Default: the whole year."),
    )
    price_per_kwp: float | None = Field(
        default=None,
        gt=0,
        le=1e12,
        title=mark("Price of a kWp"),
        description=mark("With the battery's price, it is used to find the cheapest design."),
    )
    price_per_battery_kwh: float | None = Field(
        default=None,
        gt=0,
        le=1e12,
        title=mark("Price of a kWh of battery"),
        description=mark("The price of a kWh of nominal capacity."),
    )
    grid_charge_kw: float = Field(
        default=2,
        ge=0,
        le=1e6,
        title=mark("Grid charger, kW"),
        description=mark("The power that the charger takes from the grid between outages."),
    )
    module_efficiency: float = Field(
        default=0.21,
        ge=0.03,
        le=0.5,
        title=mark("Module efficiency"),
        description=mark("It converts kWp to area. The paper uses 0.13."),
    )
    depth_of_discharge: float = Field(
        default=0.8,
        ge=0.1,
        le=1,
        title=mark("Depth of discharge"),
        description=mark("The share of the battery's capacity that may be used."),
    )
    controller_efficiency: Efficiency = Field(
        default=0.9,
        title=mark("Controller efficiency"),
        description=mark("The efficiency of the charge controller and the wiring."),
    )
    inverter_efficiency: Efficiency = Field(
        default=0.95,
        title=mark("Inverter efficiency"),
        description=mark("The efficiency from DC to the load."),
    )
    charge_efficiency: Efficiency = Field(
        default=0.8,
        title=mark("Charge efficiency"),
        description=mark("The default is the paper's lead-acid battery. LiFePO4 has about 0.97."),
    )
    discharge_efficiency: Efficiency = Field(
        default=0.9,
        title=mark("Discharge efficiency"),
        description=mark("The default is the paper's lead-acid battery. LiFePO4 has about 0.97."),
    )
    self_discharge_per_day: float = Field(
        default=0.0015,
        ge=0,
        le=0.1,
        title=mark("Self-discharge a day"),
        description=mark("The share of its charge that the battery loses in a day."),
    )
    dull_days: float = Field(
        default=3,
        gt=0,
        le=30,
        title=mark("Dull days"),
        description=mark("How many days without sun the battery must last, in the rule of thumb."),
    )

    @field_validator("outages")
    @classmethod
    def _readable(cls, outages: tuple[str, ...]) -> tuple[str, ...]:
        for text in outages:
            daily_hours(text)
        return outages

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kwp is not None and self.area_m2 is not None:
            raise InputError(tr("Give --kwp or --area-m2, not both."))
        if (self.price_per_kwp is None) != (self.price_per_battery_kwh is None):
            raise InputError(tr("Give --price-per-kwp and --price-per-battery-kwh together."))
        return self


def daily_hours(text: str) -> DailyHours:
    try:
        if found := _HOURS.fullmatch(text):
            start, end = (found[at] + (found[at + 1] or ":00") for at in (1, 3))
            return DailyHours.model_validate({"from": start, "to": end})
    except ValueError:
        pass
    raise InputError(tr("Write each outage as 17:00-21:00, with no spaces in it."))
