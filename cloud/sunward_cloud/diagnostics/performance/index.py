"""Day summaries as one index, corrected for heat and for the kind of light."""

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

_PER_KELVIN = -0.004  # crystalline silicon; the site's own days correct it
_RISE_K = 28.0  # of a module over the air, in full sun
_LEAST_NOISE = 0.002
_USUAL_NOISE = 0.01
# How far each correction may be expected to go: heat, light, its square, and unrest.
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
        """Whether rain was recorded, even as none."""
        return bool(np.isfinite(self.rain_mm).any())

    @property
    def dates(self) -> list[date]:
        return [self.first + timedelta(day) for day in range(self.level.size)]


def daily_index(summaries: Iterable[Day]) -> Index:
    """Of one day or more, in any order. Days may be missing."""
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
    heat_k = _cell_c(module_c, air_c, light, notes) - 25
    level = np.log(power_w / light) - _PER_KELVIN * heat_k
    if not in_plane:
        notes.append(
            tr(
                "Irradiance was measured on the horizontal, not in the modules' plane, "
                "so the estimate is less certain."
            )
        )
        # Only under a clear sky does light on the ground tell the light on a slope.
        level[light < 0.8 * moving_max(light, 15)] = np.nan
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
        level[day:] -= median(after[:7]) - median(before[-7:])
    dimness = np.log(light / 900)
    causes = np.column_stack([heat_k, dimness, dimness**2, np.sqrt(unrest)])
    level, noise = _corrected(level, causes, light * np.sqrt(np.minimum(hours, 4)))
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
    """The module's own temperature, else the air's and the sun's heat, else the sun's alone."""
    rise_k = only((module_c - air_c) / light * 1000, light > 500)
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
    return 15 + warming_k


def _came_loose(rise_k: Floats) -> bool:
    """Its rise over the air has shrunk by more than a windy season would explain."""
    months = median(rise_k[rise_k.size % 20 :].reshape(-1, 20))
    return bool(months.size and months.min() < 0.6 * months.max())


def _corrected(level: Floats, causes: Floats, strength: Floats) -> tuple[Floats, Floats]:
    """Fitted to changes between near days, in which dust, seasons and ageing have next to no part.

    Returns the level and its noise, which is greater on days of little `strength`.
    """
    known = np.flatnonzero(~np.isnan(level))
    noise = only(np.full(level.size, _USUAL_NOISE), ~np.isnan(level))
    if known.size < 10:
        return level, noise
    earlier, later = np.append(known[:-1], known[:-2]), np.append(known[1:], known[2:])
    change, moved = level[later] - level[earlier], causes[later] - causes[earlier]
    poorer, misfit = np.minimum(strength[earlier], strength[later]), change
    for _ in range(6):
        scatter = _scatter(misfit, poorer, poorer)
        trust = 1 / (scatter**2 + misfit**2 / 3)
        gram = moved.T * trust @ moved + np.diag(_EFFECTS**-2)
        effects = np.linalg.solve(gram, moved.T * trust @ change)
        misfit = change - moved @ effects
    noise[known] = _scatter(misfit, poorer, strength[known]) / np.sqrt(2)
    return level - causes @ effects, noise


def _scatter(misfit: Floats, strength: Floats, at: Floats) -> Floats:
    """The standard deviation of the misfits of about that strength."""
    groups = np.array_split(np.argsort(strength), np.clip(strength.size // 60, 1, 5))
    spreads = [1.48 * np.median(np.abs(misfit[group])) for group in groups]
    found: Floats = np.interp(at, [np.median(strength[group]) for group in groups], spreads)
    return found.clip(_LEAST_NOISE * 2**0.5)
