"""This module joins day summaries into one index, corrected for heat and for the kind of light.

A day's level is the logarithm of its output per unit of light. It is first corrected with a usual
temperature coefficient. Days of snow are dropped, and changes of scale are joined up. What is left
of the effects of heat, dim light and passing clouds is then fitted to the site's own days.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import msgspec
import numpy as np

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.performance.day import Day
from sunward_cloud.diagnostics.quality.windows import moving_max
from sunward_cloud.diagnostics.robust import filled, median, only
from sunward_core.arrays import Bools, Floats
from sunward_core.errors import InputError
from sunward_core.i18n import tr

_PER_KELVIN = -0.004  # usual for crystalline silicon; the site's own days correct it
_RATED_C = 25  # the cell temperature of standard test conditions
_MAD_TO_SD = 1.48  # for a normal distribution

# These values are Sunward's own.
_RISE_K = 28.0  # of a module over the air, in full sun
_RISE_LIGHT_W_M2 = 500  # the least light in which that rise is measured
_USUAL_AIR_C = 15  # for a site that has no temperature readings
# A sensor is loose if its rise, in some run of this many days, is under this share of the greatest.
_LOOSE_DAYS, _LOOSE_SHARE = 20, 0.6
# A day is clear if its light reaches this share of the brightest of the days around it.
_CLEAR_SHARE, _CLEAR_DAYS = 0.8, 15
_JOIN_DAYS = 7  # on each side of a change of scale
_BRIGHT_W_M2 = 900  # the light that needs no correction
_ENOUGH_HOURS = 4  # more hours of readings make a day no more certain
_LEAST_FIT_DAYS = 10
_FIT_ROUNDS = 6
_PAIRS_PER_GROUP, _MOST_GROUPS = 60, 5  # in which the scatter is measured
_LEAST_NOISE = 0.002
_USUAL_NOISE = 0.01
# Each correction is expected to be about this large: heat, light, its square, and unrest.
_EFFECTS = np.array([0.001, 0.1, 0.05, 0.03])


@dataclass(frozen=True)
class Index:
    """Every array has a value for each day from `first`, and NaN where there is none."""

    first: date
    level: Floats  # the logarithm of output per unit of light; 0 is the median
    noise: Floats  # its standard deviation from day to day
    in_plane: bool
    insolation_kwh_m2: Floats
    energy_kwh: Floats
    rain_mm: Floats
    humidity_pct: Floats
    snow: Bools
    shifts: list[int]  # days of other units or more modules; the level is joined up across them
    notes: list[str]

    @property
    def usable_days(self) -> int:
        return int(np.isfinite(self.level).sum())

    @property
    def has_rain(self) -> bool:
        """Tell whether rain was recorded, even as none."""
        return bool(np.isfinite(self.rain_mm).any())

    @property
    def dates(self) -> list[date]:
        return [self.first + timedelta(day) for day in range(self.level.size)]


def daily_index(summaries: Iterable[Day]) -> Index:
    """Make the index of one day or more, in any order. Days may be missing."""
    by_date = {day.date: day for day in summaries}
    if not by_date:
        raise InputError("An index needs the summary of at least one day.")
    first = min(by_date)
    dates = (first + timedelta(day) for day in range((max(by_date) - first).days + 1))
    days = [by_date.get(each) or Day(date=each) for each in dates]

    def column(name: str) -> Floats:
        return np.array([getattr(day, name) for day in days], dtype=float)

    # Light in the plane and light on the ground give two scales, so the commoner one counts.
    kinds = [day.in_plane for day in days if day.sample]
    in_plane = 2 * sum(kinds) >= len(kinds)
    samples = [day.sample if day.in_plane == in_plane else None for day in days]
    rows = [msgspec.structs.astuple(each) if each else (None,) * 6 for each in samples]
    power_w, light, module_c, air_c, hours, unrest = np.array(rows, dtype=float).T
    notes: list[str] = []
    heat_k = _cell_c(module_c, air_c, light, notes) - _RATED_C
    level = np.log(power_w / light) - _PER_KELVIN * heat_k
    if not in_plane:
        notes.append(
            tr(
                "Irradiance was measured on the horizontal, not in the modules' plane, "
                "so the estimate is less certain."
            )
        )
        # Only under a clear sky does light on the ground tell the light on a slope.
        level[light < _CLEAR_SHARE * moving_max(light, _CLEAR_DAYS)] = np.nan
    cold = column("coldest_c"), column("mean_c"), column("snowfall_mm")
    snow = quality.snow_days(np.exp(level), *cold)
    level[snow] = np.nan
    shifts = quality.level_shifts(np.exp(level))
    for day in shifts:
        notes.append(
            tr(
                "The output changed its scale on {day:numeric_date}. "
                "That was not counted as soiling or degradation.",
                day=days[day].date,
            )
        )
        before, after = (part[~np.isnan(part)] for part in np.split(level, [day]))
        level[day:] -= median(after[:_JOIN_DAYS]) - median(before[-_JOIN_DAYS:])
    dimness = np.log(light / _BRIGHT_W_M2)
    causes = np.column_stack([heat_k, dimness, dimness**2, np.sqrt(unrest)])
    level, noise = _corrected(level, causes, light * np.sqrt(np.minimum(hours, _ENOUGH_HOURS)))
    return Index(
        first=first,
        level=level - median(level),
        noise=noise,
        in_plane=in_plane,
        insolation_kwh_m2=column("insolation_kwh_m2"),
        energy_kwh=column("energy_kwh"),
        rain_mm=column("rain_mm"),
        humidity_pct=column("humidity_pct"),
        snow=snow,
        shifts=shifts,
        notes=notes,
    )


def _cell_c(module_c: Floats, air_c: Floats, light: Floats, notes: list[str]) -> Floats:
    """Use the module's temperature, or else the air's, or else a usual one, plus the sun's heat."""
    rise_k = only((module_c - air_c) / light * 1000, light > _RISE_LIGHT_W_M2)
    if _came_loose(rise_k[~np.isnan(rise_k)]):
        notes.append(
            tr(
                "The module's temperature sensor seems to have come loose. "
                "The air temperature was used instead."
            )
        )
        module_c = rise_k = np.full(light.size, np.nan)
    warming_k = filled(median(rise_k), _RISE_K) * light / 1000
    cell_c = filled(module_c, air_c + warming_k)
    if 2 * np.isfinite(cell_c).sum() >= np.isfinite(light).sum():
        return cell_c
    notes.append(
        tr("With no temperature readings, the scatter is greater, and snow is not recognised.")
    )
    return _USUAL_AIR_C + warming_k


def _came_loose(rise_k: Floats) -> bool:
    """Tell whether the module's rise over the air shrank more than a windy season explains."""
    months = median(rise_k[rise_k.size % _LOOSE_DAYS :].reshape(-1, _LOOSE_DAYS))
    return bool(months.size and months.min() < _LOOSE_SHARE * months.max())


def _corrected(level: Floats, causes: Floats, strength: Floats) -> tuple[Floats, Floats]:
    """Take the effects of the `causes` out of the level, and give the level and its noise.

    The effects are fitted to changes between near days, in which soiling, seasons and degradation
    have almost no part. The noise is greater on days of little `strength`: dim or short ones.
    """
    known = np.flatnonzero(~np.isnan(level))
    noise = only(np.full(level.size, _USUAL_NOISE), ~np.isnan(level))
    if known.size < _LEAST_FIT_DAYS:
        return level, noise
    earlier, later = np.append(known[:-1], known[:-2]), np.append(known[1:], known[2:])
    change, moved = level[later] - level[earlier], causes[later] - causes[earlier]
    poorer, misfit = np.minimum(strength[earlier], strength[later]), change
    for _ in range(_FIT_ROUNDS):
        scatter = _scatter(misfit, poorer, poorer)
        trust = 1 / (scatter**2 + misfit**2 / 3)
        gram = moved.T * trust @ moved + np.diag(_EFFECTS**-2)
        effects = np.linalg.solve(gram, moved.T * trust @ change)
        misfit = change - moved @ effects
    noise[known] = _scatter(misfit, poorer, strength[known]) / np.sqrt(2)
    return level - causes @ effects, noise


def _scatter(misfit: Floats, strength: Floats, at: Floats) -> Floats:
    """Give the standard deviation of the misfits whose strength is near each of `at`."""
    groups = np.array_split(
        np.argsort(strength), np.clip(strength.size // _PAIRS_PER_GROUP, 1, _MOST_GROUPS)
    )
    spreads = [_MAD_TO_SD * np.median(np.abs(misfit[group])) for group in groups]
    found: Floats = np.interp(at, [np.median(strength[group]) for group in groups], spreads)
    return found.clip(_LEAST_NOISE * 2**0.5)
