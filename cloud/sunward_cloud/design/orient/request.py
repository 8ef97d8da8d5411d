"""What `orient` is asked."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sunward_cloud.design.requests import LoadRequest, Month


class OrientRequest(LoadRequest):
    least_energy: float = Field(default=0.94, gt=0, le=1)
    """The paper's k: a flatter pair must keep this share of the best pair's energy."""
    least_evenness: float = Field(default=0.65, ge=0, le=1)
    """The paper's b: the power at the window's two ends, as a share of its peak."""
    anchored: bool = False
    """Keeps one group in the best single position, as the paper's example does."""
    azimuth_from: Literal["compass", "south-to-east", "south-to-west"] = "compass"
    """How a file of readings counts azimuths. Results are always by the compass."""
    from_hour: float = Field(default=9, ge=0, le=24)
    """With weather, the window of evenness opens at this solar hour."""
    to_hour: float = Field(default=15, ge=0, le=24)
    """And closes at this one."""
    months: tuple[Month, ...] = Field(default=(), max_length=12)
    """The season of use, such as 5, 6, 7, 8, 9. Left out, the whole year."""
    kwp: float | None = Field(default=None, gt=0, le=1e7)
    """With a load and a price, or a site file, the orientation worth most is found too."""
    price: float | None = Field(default=None, gt=0, le=1e9)
    """Of a kWh bought."""
    tariff: Literal["flat", "ua-two-zone", "ua-three-zone"] = "flat"
    """The zones on that price."""
    export_price: float = Field(default=0, ge=0, le=1e9)
    """Of a kWh sold."""
    battery_kwh: float = Field(default=0, ge=0, le=1e7)
    """Usable. It is charged by the sun and serves the load as it comes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.to_hour < self.from_hour + 1:
            raise ValueError("Give a --to-hour at least an hour after --from-hour")
        return self
