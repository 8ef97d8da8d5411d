"""An orientation is valued by what it saves for a load, under a tariff."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunward_cloud.design.battery import charges
from sunward_cloud.design.orient.modelled import ModelledSite
from sunward_core.arrays import Floats
from sunward_core.weather import Plane

_ROUND_TRIP = 0.9  # the battery's efficiency; our own round figure
_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Household:
    """The arrays have a value for each step of the weather."""

    kwp: float
    usable_kwh: float
    load_kw: Floats
    price: Floats
    export_price: Floats
    most_export_kw: float
    currency: str = ""


def savings(site: ModelledSite, home: Household, planes: Sequence[Plane]) -> Floats:
    """Give each plane's savings in a mean year, against buying the whole load."""
    at_once = max(_CELLS_AT_ONCE // home.load_kw.size, 1)
    parts = (planes[first : first + at_once] for first in range(0, len(planes), at_once))
    return np.concatenate([_savings(site, home, part) for part in parts])


def _savings(site: ModelledSite, home: Household, planes: Sequence[Plane]) -> Floats:
    step_h = site.weather.step_s / 3600
    spare_kw = (home.kwp * np.array([site.power_kw(plane) for plane in planes]) - home.load_kw).T
    saved = np.full(len(planes), (home.load_kw * home.price) @ site.hours)
    for run, charge_kwh in charges(
        lambda run: step_h * np.minimum(spare_kw[run], _ROUND_TRIP * spare_kw[run]),
        np.arange(home.load_kw.size),
        np.full(len(planes), home.usable_kwh),
    ):
        sold_kw = ((charge_kwh - home.usable_kwh) / step_h / _ROUND_TRIP).clip(
            0, home.most_export_kw
        )
        saved += (site.hours * home.export_price)[run] @ sold_kw
        saved += (site.hours * home.price)[run] @ np.minimum(charge_kwh / step_h, 0)
    return saved
