"""The study finds the best orientation, from field readings or from the weather."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sunward_cloud.design.orient.modelled import ModelledSite, Retilting, refined
from sunward_cloud.design.orient.pairs import Choice, Pairs, Positions, all_pairs, choose
from sunward_cloud.design.orient.request import OrientRequest
from sunward_cloud.design.orient.savings import Household, savings
from sunward_core.weather import Plane, Weather


class Savings(NamedTuple):
    plane: Plane
    saved: float
    saved_at_best: float  # in the position that gives most energy
    currency: str


@dataclass(frozen=True)
class Orientation:
    """Energies are in Wh from a module's readings, or in kWh for each kWp from the weather."""

    request: OrientRequest
    positions: Positions
    best: Plane
    energy: float
    pairs: Pairs | None  # None if only energies are known
    choice: Choice | None
    weather: Weather | None = None
    retiltings: list[Retilting] = field(default_factory=list)
    by_season: dict[str, tuple[Plane, float]] = field(default_factory=dict)
    savings: Savings | None = None


def orient_by_readings(request: OrientRequest, seasons: Mapping[str, Positions]) -> Orientation:
    """The seasons count alike."""
    first, *others = each = list(seasons.values())
    curves = [season.power for season in each if season.power is not None]
    mean = replace(
        first,
        energy=np.mean([season.energy for season in each], 0),
        power=np.mean(curves, 0) if curves else None,
    )
    best = {n: (s.planes[s.energy.argmax()], float(s.energy.max())) for n, s in seasons.items()}
    return replace(_chosen(request, mean), by_season=best if others else {})


def orient_by_weather(
    request: OrientRequest,
    weather: Weather,
    home: Household | None = None,
) -> Orientation:
    site = ModelledSite(weather, request)
    found = _chosen(request, site.positions())
    best, energy = refined(found.best, site.energies_kwh)
    best_savings = None
    if home:
        saved = partial(savings, site, home)
        saves_most = refined(site.grid[saved(site.grid).argmax()], saved)
        best_savings = Savings(*saves_most, float(saved([best])[0]), home.currency)
    retiltings = site.retiltings(best) if weather.is_whole_year else []
    return replace(
        found,
        best=best,
        energy=energy,
        weather=weather,
        retiltings=retiltings,
        savings=best_savings,
    )


def _chosen(request: OrientRequest, positions: Positions) -> Orientation:
    best, pairs, choice = int(positions.energy.argmax()), None, None
    if positions.power is not None:
        pairs = all_pairs(positions, best if request.anchored else None)
        choice = choose(pairs, request.least_energy, request.least_evenness)
    plane, energy = positions.planes[best], float(positions.energy[best])
    return Orientation(request, positions, plane, energy, pairs, choice)
