"""The request of `yield` describes one plant."""

from pydantic import Field

from sunward_cloud.design.requests import WeatherRequest
from sunward_core.i18n import mark


class YieldRequest(WeatherRequest):
    kwp: float = Field(
        gt=0, le=1e7, title=mark("PV, kWp"), description=mark("The modules' rated power.")
    )
    tilt_deg: float = Field(
        ge=0, le=90, title=mark("Tilt, °"), description=mark("0 is flat, and 90 is upright.")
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
    losses_pct: float | None = Field(
        default=None,
        ge=0,
        lt=100,
        title=mark("Losses, %"),
        description=mark(
            "One figure for soiling, shade, wiring and the like. Default: the 14.08 of "
            "PVWatts, item by item."
        ),
    )
    inverter_efficiency: float = Field(
        default=0.96,
        gt=0.5,
        le=0.995,
        title=mark("Inverter efficiency"),
        description=mark("The inverter's efficiency at its rated power."),
    )
    dc_ac_ratio: float = Field(
        default=1.2,
        ge=0.3,
        le=5,
        title=mark("DC/AC ratio"),
        description=mark("The modules' power divided by the inverter's."),
    )
