"""What `yield` is asked."""

from pydantic import Field

from sunward_cloud.design.requests import WeatherRequest


class YieldRequest(WeatherRequest):
    kwp: float = Field(gt=0, le=1e7)
    """The modules' rated power."""
    tilt_deg: float = Field(ge=0, le=90)
    """0 is flat, 90 upright."""
    azimuth_deg: float | None = Field(default=None, ge=0, le=360)
    """By the compass: 180 is south. Left out, towards the equator."""
    losses_pct: float | None = Field(default=None, ge=0, lt=100)
    """One figure for dust, shade, wiring and the like. Left out, PVWatts' 14.08, itemised."""
    inverter_efficiency: float = Field(default=0.96, gt=0.5, le=0.995)
    """At its rated power."""
    dc_ac_ratio: float = Field(default=1.2, ge=0.3, le=5)
    """The modules' power over the inverter's."""
