"""The study solves the paper's three problems, and draws the curve of PV against battery."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sunward_cloud.design.size.balance import Balance, Designs
from sunward_cloud.design.size.request import SizeRequest
from sunward_cloud.design.size.steps import Demand, balance
from sunward_core.arrays import Floats
from sunward_core.weather import Plane, Weather

_TILTS_DEG = np.arange(0.0, 91, 5)
_CURVE_DAYS = np.geomspace(0.3, 10, 20)  # the batteries of the curve, in days of load
_MOST_KWP_PER_KWH = 30  # of a day's load; far beyond any sane plant
_MOST_BATTERY_DAYS = 40  # likewise
_NEAR_THE_BEST = 0.005  # of reliability; our own choice of what to give up for a smaller plant

Unknown = Literal["pv", "battery", "both", "reliability"]


@dataclass(frozen=True)
class Design:
    kwp: float
    battery_kwh: float
    tilt_deg: float
    reliability: float
    llp: float


@dataclass(frozen=True)
class Sizing:
    request: SizeRequest
    weather: Weather
    unknown: Unknown
    target: float
    has_grid: bool
    daily_kwh: float  # that PV and battery must give
    azimuth_deg: float
    design: Design  # if the target cannot be reached, the best that can
    by_tilt: list[Design]  # those that reach it
    sunniest_deg: float  # the tilt that yields most
    curve: list[Design]
    cheapest: Design | None
    rule_of_thumb: Design
    real_days: Design | None  # a mean-day design, on the real days

    @property
    def is_reached(self) -> bool:
        return self.design.reliability >= self.target - 1e-6


def study_size(request: SizeRequest, weather: Weather, demand: Demand) -> Sizing:
    azimuth_deg = weather.equator_deg if request.azimuth_deg is None else request.azimuth_deg
    tilts_deg = _TILTS_DEG if request.tilt_deg is None else np.array([request.tilt_deg])
    planes = [Plane(tilt_deg, azimuth_deg) for tilt_deg in tilts_deg.tolist()]
    target = request.reliability or (1.0 if demand.outages else 0.95)
    solver = _Solver(balance(request, weather, demand, planes, request.method), tilts_deg, target)
    kwp, battery_kwh = request.kwp, request.battery_kwh
    if request.area_m2 is not None:
        kwp = request.area_m2 * request.module_efficiency
    curve, thumb = solver.curve(), solver.rule_of_thumb()
    cheapest = (
        min(curve, key=lambda d: cost(d, request) or 0) if request.price_per_kwp and curve else None
    )
    unknown: Unknown = "reliability" if kwp is not None else "pv"
    if battery_kwh is None and (kwp is not None or demand.outages):
        unknown, kwp = "battery", kwp or 0.0
    elif battery_kwh is None:
        unknown, battery_kwh = "both", (cheapest or thumb).battery_kwh
    design, by_tilt = solver.solve(kwp, battery_kwh)
    real_days = None
    if request.method == "mean-days":
        days = balance(request, weather, demand, planes, "daily")
        real_days = replace(solver, balance=days).again(design)
    return Sizing(
        request=request,
        weather=weather,
        unknown=unknown,
        target=target,
        has_grid=bool(demand.outages),
        daily_kwh=solver.balance.daily_kwh,
        azimuth_deg=azimuth_deg,
        design=design,
        by_tilt=by_tilt,
        sunniest_deg=float(tilts_deg[solver.sunniest]),
        curve=curve,
        cheapest=cheapest,
        rule_of_thumb=thumb,
        real_days=real_days,
    )


def cost(design: Design, request: SizeRequest) -> float | None:
    if request.price_per_kwp is None or request.price_per_battery_kwh is None:
        return None
    return design.kwp * request.price_per_kwp + design.battery_kwh * request.price_per_battery_kwh


@dataclass(frozen=True)
class _Solver:
    balance: Balance
    tilts_deg: Floats
    target: float

    @property
    def sunniest(self) -> int:
        return int(self._season_kwh().argmax())

    def solve(self, kwp: float | None, battery_kwh: float | None) -> tuple[Design, list[Design]]:
        """Solve for whichever is None. Give the best design, and the design at each tilt."""
        planes, ones = np.arange(self.tilts_deg.size), np.ones(self.tilts_deg.size)
        given = Designs(planes, (kwp or 0) * ones, (battery_kwh or 0) * ones)
        of_battery = battery_kwh is None

        def designs(sizes: Floats) -> Designs:
            return given.sized(sizes, of_battery)

        most = self.balance.daily_kwh * (_MOST_KWP_PER_KWH if kwp is None else _MOST_BATTERY_DAYS)
        if kwp is not None and battery_kwh is not None:
            found = self._judged(given)
            return max(found, key=lambda design: design.reliability), found
        sizes = self.balance.least(given, of_battery, most, self.target)
        is_reached = bool(np.isfinite(sizes).any())
        if not is_reached:  # the least that comes within half a point of the best there is
            best = float(self.balance.service(designs(most * ones)).reliability.max())
            sizes = self.balance.least(given, of_battery, most, best - _NEAR_THE_BEST)
        fits = np.isfinite(sizes)
        found = self._judged(designs(sizes).only(fits))
        # Where the tilt makes no difference, as with no PV, the sunniest.
        design = found[np.lexsort((-self._season_kwh()[fits], sizes[fits]))[0]]
        return design, found if is_reached else []

    def curve(self) -> list[Design]:
        """Find the least PV for each battery, each at its own best tilt."""
        daily_kwh, request = self.balance.daily_kwh, self.balance.request
        batteries_kwh = _CURVE_DAYS * daily_kwh / request.depth_of_discharge
        planes = np.tile(np.arange(self.tilts_deg.size), batteries_kwh.size)
        battery_kwh = np.repeat(batteries_kwh, self.tilts_deg.size)
        designs, most = Designs(planes, 0 * battery_kwh, battery_kwh), daily_kwh * _MOST_KWP_PER_KWH
        kwp = self.balance.least(designs, False, most, self.target).reshape(batteries_kwh.size, -1)
        least = kwp.min(1)
        # More battery for no less PV is no design.
        useful = least < np.append(np.inf, np.minimum.accumulate(least)[:-1])
        planes = np.where(least == 0, self.sunniest, kwp.argmin(1))
        return self._judged(Designs(planes, least, batteries_kwh).only(useful))

    def rule_of_thumb(self) -> Design:
        request, daily_kwh = self.balance.request, self.balance.daily_kwh
        stored = request.charge_efficiency * request.discharge_efficiency
        needed_kwh = daily_kwh / stored / request.inverter_efficiency
        sun_hours = max(float(self._season_kwh().max()), 0.01)
        battery_kwh = request.dull_days * needed_kwh / request.depth_of_discharge
        tilt_deg = float(self.tilts_deg[self.sunniest])
        return self.again(Design(needed_kwh / sun_hours, battery_kwh, tilt_deg, 0, 0))

    def again(self, design: Design) -> Design:
        plane = np.flatnonzero(self.tilts_deg == design.tilt_deg)
        one = Designs(plane, np.array([design.kwp]), np.array([design.battery_kwh]))
        return self._judged(one)[0]

    def _season_kwh(self) -> Floats:
        """Give each plane's energy from 1 kWp in a mean day, on the days that have a load."""
        per_day = round(24 / self.balance.step_h)
        day = np.arange(self.balance.weights.size) // per_day
        counts = (np.bincount(day, self.balance.weights) > 0)[day]
        mean_kwh: Floats = self.balance.pv_kwh[counts].mean(0) * per_day
        return mean_kwh

    def _judged(self, designs: Designs) -> list[Design]:
        if not designs.plane.size:
            return []
        columns = *designs[1:], self.tilts_deg[designs.plane], *self.balance.service(designs)
        return [Design(*row) for row in np.array(columns).T.tolist()]
