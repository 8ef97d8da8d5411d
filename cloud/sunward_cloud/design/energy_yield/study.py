"""The study finds a plant's energy, and the losses on the way from the light to it."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sunward_cloud.design import albedo_soiling
from sunward_cloud.design.energy_yield.request import YieldRequest
from sunward_core.weather import Plane, Weather


class Loss(NamedTuple):
    cause: str
    loss_pct: float  # of what came to it
    left_kwh: float


class Period(NamedTuple):
    number: int  # a month's or a year's
    kwh: float
    ghi_kwh_m2: float
    poa_kwh_m2: float


@dataclass(frozen=True)
class Yield:
    """The figures are for a mean year or, with less than a year of weather, for its days."""

    weather: Weather
    kwp: float
    plane: Plane
    kwh: float
    ghi_kwh_m2: float
    poa_kwh_m2: float
    losses: list[Loss]
    months: list[Period]
    years: list[Period]  # the whole ones of a real record


def study_yield(request: YieldRequest, weather: Weather) -> Yield:
    azimuth_deg = weather.equator_deg if request.azimuth_deg is None else request.azimuth_deg
    plane = Plane(request.tilt_deg, azimuth_deg)
    system = replace(
        albedo_soiling.system(weather, request),
        inverter_efficiency=request.inverter_efficiency,
        dc_ac_ratio=request.dc_ac_ratio,
    )
    if request.losses_pct is not None:
        system = replace(system, losses_pct={"all others": request.losses_pct}, transmission=None)
    stages = system.stages(albedo_soiling.sky(weather, request).on(plane), weather)
    powers = np.array([request.kwp * stages[-1].power, weather.ghi / 1000, stages[0].power])
    left = [(stage.cause, request.kwp * float(stage.power @ weather.hours)) for stage in stages]
    calendar, step_h = weather.calendar, weather.step_s / 3600
    years, steps = np.unique(calendar.year, return_counts=True)
    whole_years = [] if weather.is_typical else years[steps * step_h >= 364 * 24].tolist()
    months, steps = np.unique(calendar.month, return_counts=True)
    kwh, ghi_kwh_m2, poa_kwh_m2 = (powers @ weather.hours).tolist()
    return Yield(
        weather,
        request.kwp,
        plane,
        kwh,
        ghi_kwh_m2,
        poa_kwh_m2,
        losses=[
            Loss(cause, 100 * (1 - after / before) if before else 0.0, after)
            for (_, before), (cause, after) in pairwise(left)
        ],
        months=[
            Period(month, *(powers @ (weather.hours * (calendar.month == month))).tolist())
            for month in months[steps * step_h > 12].tolist()
        ],
        years=[
            Period(year, *(step_h * powers[:, calendar.year == year].sum(1)).tolist())
            for year in whole_years
        ],
    )
