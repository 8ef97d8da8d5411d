"""The request of `orient` says what makes an orientation good."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sunward_cloud.design.requests import LoadRequest, Month
from sunward_core.errors import InputError
from sunward_core.i18n import mark, tr


class OrientRequest(LoadRequest):
    least_energy: float = Field(
        default=0.94,
        gt=0,
        le=1,
        title=mark("Least energy"),
        description=mark(
            "The paper's k: a flatter pair must keep this share of the best pair's energy."
        ),
    )
    least_evenness: float = Field(
        default=0.65,
        ge=0,
        le=1,
        title=mark("Least evenness"),
        description=mark(
            "The paper's b: the power at the two ends of the window, as a share of its peak."
        ),
    )
    anchored: bool = Field(
        default=False,
        title=mark("Fix one group"),
        description=mark(
            "Keep one group in the best single position, as the paper's example does."
        ),
    )
    azimuth_from: Literal["compass", "south-to-east", "south-to-west"] = Field(
        default="compass",
        title=mark("Azimuths in the readings"),
        description=mark(
            "How a file of readings counts azimuths. Results are always by the compass."
        ),
    )
    from_hour: float = Field(
        default=9,
        ge=0,
        le=24,
        title=mark("From hour"),
        description=mark(
            "The solar hour at which the window of evenness opens, in a study from weather."
        ),
    )
    to_hour: float = Field(
        default=15,
        ge=0,
        le=24,
        title=mark("To hour"),
        description=mark("The solar hour at which the window of evenness closes."),
    )
    months: tuple[Month, ...] = Field(
        default=(),
        max_length=12,
        title=mark("Months of use"),
        description=mark("The season of use, such as 5, 6, 7, 8, 9. Default: the whole year."),
    )
    kwp: float | None = Field(
        default=None,
        gt=0,
        le=1e7,
        title=mark("PV, kWp"),
        description=mark(
            "With a load and a price, or a site file, the orientation that saves most is found too."
        ),
    )
    price: float | None = Field(
        default=None,
        gt=0,
        le=1e9,
        title=mark("Import price"),
        description=mark("The price of a kWh from the grid."),
    )
    tariff: Literal["flat", "ua-two-zone", "ua-three-zone"] = Field(
        default="flat",
        title=mark("Tariff"),
        description=mark("The day and night rates that apply to that price."),
    )
    export_price: float = Field(
        default=0,
        ge=0,
        le=1e9,
        title=mark("Export price"),
        description=mark("The price of a kWh sold to the grid."),
    )
    battery_kwh: float = Field(
        default=0,
        ge=0,
        le=1e7,
        title=mark("Battery, kWh"),
        description=mark(
            "The usable capacity. The battery charges from the sun, and serves the load "
            "as it comes."
        ),
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.to_hour < self.from_hour + 1:
            raise InputError(tr("Give a --to-hour at least an hour after --from-hour."))
        return self
