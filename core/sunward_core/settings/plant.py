"""The tables that describe the plant itself: place, PV, inverter, battery, grid and load."""

from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from sunward_core.settings.section import Id, Section

CELL_V = {"lead-acid": 2.0, "lifepo4": 3.2}  # nominal
_SAME_CLASS = 0.15  # 22.4 V and 25.6 V are both sold as 24 V


class Place(Section):
    id: Id
    """Names the site in topics and URLs: letters, digits, - and _."""
    name: str = Field(default="", max_length=200)
    """Shown on pages; any text. The id if left out."""
    latitude: float = Field(ge=-90, le=90)
    """Degrees north, such as 50.45."""
    longitude: float = Field(ge=-180, le=180)
    """Degrees east, such as 30.52."""
    timezone: str
    """An IANA name, such as "Europe/Kyiv". Tariffs and days follow it."""
    simulated: bool = False
    """Makes every page say that the plant is not real."""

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
    """Rated power of the modules."""
    tilt_deg: float = Field(ge=0, le=90)
    """0 is flat, 90 upright."""
    azimuth_deg: float = Field(ge=0, le=360)
    """Compass direction: 90 is east, 180 south."""


class Inverter(Section):
    coupling: Literal["switched", "parallel"] = "switched"
    """"switched" feeds the load from the battery or the grid; "parallel" can blend them."""
    efficiency: float = Field(default=0.96, gt=0.5, le=1)
    """Of one conversion, as a fraction such as 0.96."""
    self_draw_w: float = Field(default=0, ge=0, le=1000)
    """What the inverter itself uses, day and night; about 40 W for a 3 kW unit."""
    can_curtail: bool = True
    """False if it cannot hold back PV by itself, and a relay must disconnect the array."""


class Battery(Section):
    capacity_kwh: float = Field(gt=0, le=2000)
    """Nominal energy: volts times ampere-hours, divided by 1000."""
    min_soc_pct: float = Field(default=20, ge=0, le=90)
    """The lowest state of charge that any plan counts on."""
    efficiency: float = Field(default=0.96, gt=0.5, le=1)
    """Each way, as a fraction such as 0.96."""
    max_charge_kw: float = Field(gt=0)
    """The most that the battery can take, from all sources together."""
    max_discharge_kw: float = Field(gt=0)
    """The most that the battery can give to the load."""
    grid_charge_kw: float = Field(ge=0)
    """The most that the charger takes from the grid; 0 forbids charging from it."""
    wear_cost_per_kwh: float = Field(default=0, ge=0)
    """The price of ageing, for each kWh discharged."""
    chemistry: Literal["lead-acid", "lifepo4"] | None = None
    """Selects the charging curve on which the counted state of charge is re-anchored."""
    nominal_voltage_v: float | None = Field(default=None, ge=10, le=1000)
    """As on the label. LiFePO4 has 3.2 V a cell: 12.8, 22.4, 25.6, 48 (15 cells) or 51.2 (16)."""
    cells_in_series: int | None = Field(default=None, ge=4, le=500)
    """Follows from `nominal_voltage_v` if left out. A 12 V lead-acid battery has 6 cells."""
    taper_soc_pct: float | None = Field(default=None, ge=50, le=100)
    """Where constant-voltage charging starts and power falls off. 85 for lead-acid, else 100."""
    full_charge_days: float | None = Field(default=None, ge=0, le=90)
    """The most days between full charges; 0 for none. 14 if `chemistry` is given, else none."""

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
    """Grid charging is held back to stay below this. No limit if left out."""
    max_export_kw: float = Field(default=0, ge=0)
    """Only a parallel inverter exports."""


class Load(Section):
    profile_w: tuple[Annotated[float, Field(ge=0)], ...] = Field(
        default=(400.0,) * 24, min_length=24, max_length=24
    )
    """The usual load in each of the 24 local hours. Used until the site has its own history."""
    essential_w: float = Field(default=200, ge=0)
    """What must stay on in an outage."""


class Circuit(Section):
    name: str = Field(min_length=1, max_length=64)
    """Such as "boiler". List only circuits that may be switched off in an outage."""
    power_w: float = Field(gt=0)
    """What it uses on average."""
    priority: int = 1
    """The lowest is shed first and restored last."""
