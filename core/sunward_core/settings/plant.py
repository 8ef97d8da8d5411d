"""The tables that describe the plant itself: place, PV, inverter, battery, grid and load."""

from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from sunward_core.settings.section import Id, Section

CELL_V = {"lead-acid": 2.0, "lifepo4": 3.2}  # nominal
_SAME_CLASS = 0.15  # 22.4 V and 25.6 V are both sold as 24 V


class Place(Section):
    id: Id
    """The site's id in MQTT topics and URLs: Latin letters, digits, - and _."""
    name: str = Field(default="", max_length=200)
    """The name shown on pages. It can be any text. Default: the id."""
    latitude: float = Field(ge=-90, le=90)
    """The latitude in degrees north, such as 50.45."""
    longitude: float = Field(ge=-180, le=180)
    """The longitude in degrees east, such as 30.52."""
    timezone: str
    """The time zone's IANA name, such as "Europe/Kyiv". Tariffs and days follow it."""
    simulated: bool = False
    """If true, every page says that the plant is simulated."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f'{name!r} is not a time zone. Use an IANA name, such as "Europe/Kyiv"'
            ) from None
        return name


class Array(Section):
    kwp: float = Field(gt=0, le=10_000)
    """The rated power of the modules, in kWp."""
    tilt_deg: float = Field(ge=0, le=90)
    """The tilt in degrees: 0 is flat, and 90 is vertical."""
    azimuth_deg: float = Field(ge=0, le=360)
    """The compass direction that the modules face, in degrees: 90 is east, and 180 is south."""


class Inverter(Section):
    coupling: Literal["switched", "parallel"] = "switched"
    """A "switched" inverter feeds the load from battery or grid. A "parallel" one can use both."""
    efficiency: float = Field(default=0.96, gt=0.5, le=1)
    """The efficiency of one conversion between DC and AC, as a fraction such as 0.96."""
    self_draw_w: float = Field(default=0, ge=0, le=1000)
    """The power that the inverter itself uses all the time, in W; about 40 for a 3 kW unit."""
    can_curtail: bool = True
    """Set it to false if the inverter cannot limit PV power, and a relay must disconnect the PV."""


class Battery(Section):
    capacity_kwh: float = Field(gt=0, le=2000)
    """The nominal energy, in kWh: volts times ampere-hours, divided by 1000."""
    min_soc_pct: float = Field(default=20, ge=0, le=90)
    """The lowest state of charge that a plan may use, in %."""
    efficiency: float = Field(default=0.96, gt=0.5, le=1)
    """The efficiency of charging, and also of discharging, as a fraction such as 0.96."""
    max_charge_kw: float = Field(gt=0)
    """The highest charging power, from all sources together, in kW."""
    max_discharge_kw: float = Field(gt=0)
    """The highest power that the battery can give to the load, in kW."""
    grid_charge_kw: float = Field(ge=0)
    """The highest charging power from the grid, in kW. 0 forbids charging from the grid."""
    wear_cost_per_kwh: float = Field(default=0, ge=0)
    """The cost of battery wear for each kWh discharged, in the tariff's currency."""
    chemistry: Literal["lead-acid", "lifepo4"] | None = None
    """The battery's type. Its voltage curve is used to correct the counted state of charge."""
    nominal_voltage_v: float | None = Field(default=None, ge=10, le=1000)
    """The voltage on the label. For LiFePO4: 12.8, 22.4, 25.6, 48 (15 cells) or 51.2 (16 cells)."""
    cells_in_series: int | None = Field(default=None, ge=4, le=500)
    """The number of cells; 12 V of lead-acid has 6. Default: from `nominal_voltage_v`."""
    taper_soc_pct: float | None = Field(default=None, ge=50, le=100)
    """The charge, in %, above which charging slows down. Default: 85 for lead-acid, else 100."""
    full_charge_days: float | None = Field(default=None, ge=0, le=90)
    """The most days between full charges; 0 is no limit. Default: 14 with `chemistry`, else 0."""

    @model_validator(mode="after")
    def _cells_suit_the_voltage(self) -> Self:
        if self.chemistry and self.cells_in_series and self.nominal_voltage_v:
            cells_v = self.cells_in_series * CELL_V[self.chemistry]
            if abs(cells_v / self.nominal_voltage_v - 1) > _SAME_CLASS:
                raise ValueError(
                    f"cells_in_series = {self.cells_in_series} makes {cells_v:g} V, but "
                    f"nominal_voltage_v is {self.nominal_voltage_v:g}. Correct one of them"
                )
        return self

    @property
    def taper_start_pct(self) -> float:
        return self.taper_soc_pct or (85 if self.chemistry == "lead-acid" else 100)

    @property
    def full_every_days(self) -> float:
        """Cells balance only at the top, and the counted charge is set there. 0 means never."""
        return 14 * bool(self.chemistry) if self.full_charge_days is None else self.full_charge_days


NO_BATTERY = Battery.model_construct(
    capacity_kwh=0, min_soc_pct=0, max_charge_kw=0, max_discharge_kw=0, grid_charge_kw=0
)


class Grid(Section):
    max_import_kw: float | None = Field(default=None, gt=0)
    """Grid charging is reduced to keep the import below this, in kW. Default: no limit."""
    max_export_kw: float = Field(default=0, ge=0)
    """The highest export power, in kW. Only a parallel inverter can export."""


class Load(Section):
    profile_w: tuple[Annotated[float, Field(ge=0)], ...] = Field(
        default=(400.0,) * 24, min_length=24, max_length=24
    )
    """The usual load, in W, in each of the 24 local hours. It is used until there is a history."""
    essential_w: float = Field(default=200, ge=0)
    """The load that must stay on in an outage, in W."""


class Circuit(Section):
    name: str = Field(min_length=1, max_length=64)
    """A name, such as "boiler". List only circuits that may be switched off in an outage."""
    power_w: float = Field(gt=0)
    """The circuit's average power, in W."""
    priority: int = 1
    """The circuit with the lowest priority is switched off first, and switched on last."""
