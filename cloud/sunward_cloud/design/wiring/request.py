"""What `shade` is asked. The default module is a Longi LR7-72HVH-655M."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sunward_cloud.design.requests import Share
from sunward_core.settings.section import Section

Irradiance = Annotated[float, Field(ge=1, le=1500)]


class ShadeRequest(Section):
    rows: int = Field(ge=1)
    """Of modules."""
    cols: int = Field(ge=1)
    """Modules in a row."""
    module: str | None = Field(default=None, max_length=200)
    """A name in pvlib's CEC table, or a part of one. It replaces the data-sheet values."""
    max_voltage_v: float | None = Field(default=None, gt=0, le=1e5)
    """The inverter's limit, which the open-circuit voltage must keep on the coldest day."""
    mppt_min_v: float | None = Field(default=None, gt=0, le=1e5)
    """Where its trackers' window begins."""
    mppt_max_v: float | None = Field(default=None, gt=0, le=1e5)
    """And where it ends."""
    max_input_a: float | None = Field(default=None, gt=0, le=1e5)
    """Its limit on the short-circuit current of one input."""
    trackers: int = Field(default=2, ge=1, le=26)
    """How many it has."""
    inputs_per_tracker: int = Field(default=2, ge=1, le=400)
    """More strings than this are joined before the inverter."""
    series: int | None = Field(default=None, ge=1)
    """Modules in series. Left out, as many as the inverter allows or, with none, a row's."""
    search: bool = True
    """Looks for better wirings than the usual ones."""
    voc_v: float = Field(default=54.0, ge=0.5, le=500)
    """From the data sheet, like the next five."""
    isc_a: float = Field(default=15.37, ge=0.05, le=100)
    """Short-circuit current."""
    vmp_v: float = Field(default=44.66, gt=0, le=500)
    """Voltage at the maximum power point."""
    imp_a: float = Field(default=14.67, gt=0, le=100)
    """Current there."""
    isc_pct_per_c: float = Field(default=0.05, ge=-0.2, le=0.3)
    """Temperature coefficient."""
    voc_pct_per_c: float = Field(default=-0.2, ge=-0.8, le=0)
    """Temperature coefficient."""
    cells: int = Field(default=72, ge=1, le=500)
    """In series: half of a half-cut module's."""
    bypass_diodes: int = Field(default=3, ge=1, le=20)
    """In a module."""
    module_area_m2: float = Field(default=2.701, ge=0.01, le=20)
    """For the efficiency."""
    fit: Literal["data-sheet", "paper"] = "data-sheet"
    """The diode that meets the data sheet's power, or the paper's ideality 1.1 and 2 mΩ a cell."""
    cell_c: float = Field(default=30, ge=-40, le=85)
    """The cells' temperature under the band."""
    coldest_c: float = Field(default=-25, ge=-70, le=25)
    """For the voltage limit."""
    band_w_m2: tuple[Irradiance, ...] = Field(
        default=(800, 600, 400, 500, 600, 700, 800), min_length=2, max_length=50
    )
    """The light across the band, from its front. The first value is that outside it."""
    band_step: float = Field(default=0.707, ge=0.05, le=100)
    """From one of those values to the next, in modules."""
    angles_deg: tuple[Annotated[float, Field(ge=0, le=90)], ...] = Field(
        default=(0, 14, 27, 45, 63, 76), min_length=1, max_length=12
    )
    """Between the band's path and the rows. It comes from either side."""
    speeds: tuple[Annotated[int, Field(ge=1, le=8)], ...] = Field(
        default=(1, 2, 3, 4), min_length=1, max_length=8
    )
    """How many frames the band moves at a time."""
    wind_rose: tuple[Share, ...] = Field(default=(), max_length=36)
    """How often the wind comes from N, NE, E and so on, as 8 or 16 numbers. Left out, all alike."""
    azimuth_deg: float = Field(default=180, ge=0, le=360)
    """Which way the array faces, for the wind rose."""
    max_modules: int = Field(default=400, ge=1, le=10_000)
    """A larger array is refused."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (count := self.rows * self.cols) > self.max_modules:
            raise ValueError(
                f"{count:,} modules are over the limit of {self.max_modules}. Study one inverter's "
                "part, or raise --max-modules (design.max_modules in a cloud)"
            )
        if not (0.6 < self.vmp_v / self.voc_v < 0.93 and 0.7 < self.imp_a / self.isc_a < 0.995):
            raise ValueError(
                "No module has these values. Give all of --voc-v, --isc-a, --vmp-v and --imp-a "
                "from its data sheet"
            )
        if self.series and count % self.series:
            raise ValueError(f"--series does not divide {count} modules. Give a number that does")
        if self.wind_rose and (len(self.wind_rose) < 4 or not any(self.wind_rose)):
            raise ValueError("--wind-rose needs a number for each direction. Give 8 or 16")
        if (self.mppt_min_v or 0) >= (self.mppt_max_v or 1e9):
            raise ValueError("--mppt-min-v is not below --mppt-max-v. Swap them")
        return self
