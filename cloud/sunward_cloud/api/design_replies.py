"""Scripts may rely on these keys of each study's reply. The replies have more."""

from pydantic import BaseModel


class _Reply(BaseModel, extra="allow"):
    pass


class Position(_Reply):
    tilt_deg: float
    azimuth_deg: float


class Yield(_Reply):
    annual_kwh: float
    ghi_kwh_m2: float
    poa_kwh_m2: float


class Size(Position):
    kwp: float
    area_m2: float
    reliability: float


class Orientation(_Reply):
    best: Position
    flattest: list[dict[str, object]]


class RankedWiring(_Reply):
    name: str
    mean_power_w: float
    mismatch_pct: float
    voltage_swing_v: float


class Shade(_Reply):
    wirings: list[RankedWiring]


REPLIES: dict[str, type[BaseModel]] = {
    "yield": Yield,
    "size": Size,
    "orient": Orientation,
    "shade": Shade,
}
