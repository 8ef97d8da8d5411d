"""The request of `shade` describes an array. The default module is a Longi LR7-72HVH-655M."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sunward_cloud.design.requests import Share
from sunward_core.errors import InputError
from sunward_core.i18n import mark, tr
from sunward_core.settings.section import Section

Irradiance = Annotated[float, Field(ge=1, le=1500)]

# Wide bounds, chosen to catch values that were mistyped or taken from different modules.
_VMP_OVER_VOC = (0.6, 0.93)
_IMP_OVER_ISC = (0.7, 0.995)


class ShadeRequest(Section):
    rows: int = Field(
        ge=1, title=mark("Rows of modules"), description=mark("How many rows the array has.")
    )
    cols: int = Field(
        ge=1, title=mark("Modules in a row"), description=mark("How many columns the array has.")
    )
    module: str | None = Field(
        default=None,
        max_length=200,
        title=mark("Module name"),
        description=mark(
            "A name in pvlib's CEC table, or a part of one. It replaces the data-sheet values."
        ),
    )
    max_voltage_v: float | None = Field(
        default=None,
        gt=0,
        le=1e5,
        title=mark("Max voltage, V"),
        description=mark(
            "The inverter's limit. The open-circuit voltage must stay under it on the coldest day."
        ),
    )
    mppt_min_v: float | None = Field(
        default=None,
        gt=0,
        le=1e5,
        title=mark("MPPT from, V"),
        description=mark("The lowest voltage at which the inverter's trackers work."),
    )
    mppt_max_v: float | None = Field(
        default=None,
        gt=0,
        le=1e5,
        title=mark("MPPT to, V"),
        description=mark("The highest voltage at which the inverter's trackers work."),
    )
    max_input_a: float | None = Field(
        default=None,
        gt=0,
        le=1e5,
        title=mark("Max input current, A"),
        description=mark("The inverter's limit on the short-circuit current of one input."),
    )
    trackers: int = Field(
        default=2,
        ge=1,
        le=26,
        title=mark("Number of trackers"),
        description=mark("How many trackers the inverter has."),
    )
    inputs_per_tracker: int = Field(
        default=2,
        ge=1,
        le=400,
        title=mark("Inputs per tracker"),
        description=mark("More strings than this are joined before the inverter."),
    )
    series: int | None = Field(
        default=None,
        ge=1,
        title=mark("Modules in series"),
        description=mark(
            "Default: as many as the inverter allows, or one row if no voltage limit is given."
        ),
    )
    search: bool = Field(
        default=True,
        title=mark("Search for wirings"),
        description=mark("Look for better wirings than the usual ones."),
    )
    voc_v: float = Field(
        default=54.0,
        ge=0.5,
        le=500,
        title=mark("Voc, V"),
        description=mark("The module's open-circuit voltage, from its data sheet."),
    )
    isc_a: float = Field(
        default=15.37,
        ge=0.05,
        le=100,
        title=mark("Isc, A"),
        description=mark("The module's short-circuit current."),
    )
    vmp_v: float = Field(
        default=44.66,
        gt=0,
        le=500,
        title=mark("Vmp, V"),
        description=mark("The voltage at the maximum power point."),
    )
    imp_a: float = Field(
        default=14.67,
        gt=0,
        le=100,
        title=mark("Imp, A"),
        description=mark("The current at the maximum power point."),
    )
    isc_pct_per_c: float = Field(
        default=0.05,
        ge=-0.2,
        le=0.3,
        title=mark("Isc coefficient, %/°C"),
        description=mark("The temperature coefficient of the short-circuit current."),
    )
    voc_pct_per_c: float = Field(
        default=-0.2,
        ge=-0.8,
        le=0,
        title=mark("Voc coefficient, %/°C"),
        description=mark("The temperature coefficient of the open-circuit voltage."),
    )
    cells: int = Field(
        default=72,
        ge=1,
        le=500,
        title=mark("Cells in series"),
        description=mark("For a half-cut module, give half of its cells."),
    )
    bypass_diodes: int = Field(
        default=3,
        ge=1,
        le=20,
        title=mark("Bypass diodes"),
        description=mark("How many bypass diodes a module has."),
    )
    module_area_m2: float = Field(
        default=2.701,
        ge=0.01,
        le=20,
        title=mark("Module area, m²"),
        description=mark("It is used only to work out the efficiency."),
    )
    fit: Literal["data-sheet", "paper"] = Field(
        default="data-sheet",
        title=mark("Diode model"),
        description=mark(
            "Fit the diode to the data sheet's power, or use the paper's ideality of "
            "1.1 and 2 mΩ a cell."
        ),
    )
    cell_c: float = Field(
        default=30,
        ge=-40,
        le=85,
        title=mark("Cell temperature, °C"),
        description=mark("The cells' temperature while the band of shade passes."),
    )
    coldest_c: float = Field(
        default=-25,
        ge=-70,
        le=25,
        title=mark("Lowest temperature, °C"),
        description=mark("The temperature at which the voltage limit is checked."),
    )
    band_w_m2: tuple[Irradiance, ...] = Field(
        default=(800, 600, 400, 500, 600, 700, 800),
        min_length=2,
        max_length=50,
        title=mark("Band of shade, W/m²"),
        description=mark(
            "The irradiance across the band, from its front. The first value is that "
            "outside the band."
        ),
    )
    band_step: float = Field(
        default=0.707,
        ge=0.05,
        le=100,
        title=mark("Band step"),
        description=mark("The distance from one of the band's values to the next, in modules."),
    )
    angles_deg: tuple[Annotated[float, Field(ge=0, le=90)], ...] = Field(
        default=(0, 14, 27, 45, 63, 76),
        min_length=1,
        max_length=12,
        title=mark("Angles, °"),
        description=mark(
            "The angles between the band's path and the rows. The band comes from either side."
        ),
    )
    speeds: tuple[Annotated[int, Field(ge=1, le=8)], ...] = Field(
        default=(1, 2, 3, 4),
        min_length=1,
        max_length=8,
        title=mark("Speeds"),
        description=mark("How many frames the band moves at a time."),
    )
    wind_rose: tuple[Share, ...] = Field(
        default=(),
        max_length=36,
        title=mark("Wind rose"),
        description=mark(
            "How often the wind comes from N, NE, E and so on, as 8 or 16 numbers. "
            "Default: all alike."
        ),
    )
    azimuth_deg: float = Field(
        default=180,
        ge=0,
        le=360,
        title=mark("Azimuth, °"),
        description=mark(
            "The compass direction that the array faces. It is used with the wind rose."
        ),
    )
    max_modules: int = Field(
        default=400,
        ge=1,
        le=10_000,
        title=mark("Most modules"),
        description=mark("A larger array is refused."),
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (count := self.rows * self.cols) > self.max_modules:
            raise InputError(
                tr(
                    "The number of modules, {modules:,}, is over the limit of {most}. Study one "
                    "inverter's part, or raise --max-modules (design.max_modules in a cloud).",
                    modules=count,
                    most=self.max_modules,
                )
            )
        ratios = (self.vmp_v / self.voc_v, _VMP_OVER_VOC), (self.imp_a / self.isc_a, _IMP_OVER_ISC)
        if not all(low < ratio < high for ratio, (low, high) in ratios):
            raise InputError(
                tr(
                    "No module has these values. Give all of --voc-v, --isc-a, --vmp-v and "
                    "--imp-a from its data sheet."
                )
            )
        if self.series and count % self.series:
            raise InputError(
                tr(
                    "--series does not divide the number of modules, {modules}. Give a number "
                    "that does.",
                    modules=count,
                )
            )
        if self.wind_rose and (len(self.wind_rose) < 4 or not any(self.wind_rose)):
            raise InputError(tr("--wind-rose needs a number for each direction. Give 8 or 16."))
        if (self.mppt_min_v or 0) >= (self.mppt_max_v or 1e9):
            raise InputError(tr("--mppt-min-v is not below --mppt-max-v. Swap them."))
        return self
