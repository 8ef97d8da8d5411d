"""Check a file's times against the sun.

The middle of the daylight is compared with solar noon. That finds the zone of a file that names
none, and whether its times are the starts or the ends of steps. A finer check shifts the sun until
GHI = DHI + DNI cos z fits best.
"""

import numpy as np

from sunward_core import sun
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import HOUR_S
from sunward_core.errors import InputError
from sunward_core.i18n import mark, tr
from sunward_core.weather.record import Name, RawWeather

# These limits are rules of thumb.
_NOTED_OFF_S = 1200  # a sun that is further off gets a note
_MOST_OFF_S = 1.6 * HOUR_S  # daylight that is further off is refused
_SAMPLE = 10_000

_TOO_LATE = mark(
    "its daylight comes {hours:.1f} hours late for longitude {longitude:g}. "
    "Check the longitude, which is negative in the west, and --timezone."
)
_TOO_EARLY = mark(
    "its daylight comes {hours:.1f} hours early for longitude {longitude:g}. "
    "Check the longitude, which is negative in the west, and --timezone."
)
_ARE_ENDS = mark("By the sun, its times are the ends of their steps. If not, give --stamps.")
_ARE_INSTANTS = mark(
    "By the sun, its times are the instants of their values. If not, give --stamps."
)
_FITS_LATER = mark(
    "Its direct and diffuse light fit a sun {minutes:.0f} minutes later than its times do. "
    "Totals and tilts are still right, but do not use it to compare east with west."
)
_FITS_EARLIER = mark(
    "Its direct and diffuse light fit a sun {minutes:.0f} minutes earlier than its times do. "
    "Totals and tilts are still right, but do not use it to compare east with west."
)

Place = tuple[float, float]


def settled(
    found: RawWeather, values: dict[Name, Floats], starts_s: Ints, step_s: int, place: Place
) -> tuple[int, float]:
    """Give what to add to the starts, and how long after its start a step's sun is taken.

    Each format's own convention holds. The light decides only what a format leaves open.
    """
    after_s = step_s / 2 if found.instant_s is None else found.instant_s
    late_s = _light_late_s(values, starts_s.astype(float) + after_s, place)
    moved_s = 0
    if found.doubt == "zone" and (moved_s := -1800 * round(late_s / 1800)):
        found.notes.append(
            tr(
                "It names no zone. By its sunrises and sunsets, its times were taken for "
                "UTC{hours:+g}.",
                hours=-moved_s / HOUR_S,
            )
        )
    elif abs(late_s) > _MOST_OFF_S:
        template = _TOO_LATE if late_s > 0 else _TOO_EARLY
        raise InputError(tr(template, hours=abs(late_s) / HOUR_S, longitude=place[1]))
    elif found.doubt == "stamps" and step_s >= 1800 and 0.25 * step_s < late_s:
        are_ends = late_s > 0.75 * step_s
        moved_s, after_s = (-step_s, after_s) if are_ends else (0, 0)
        found.instant_s = None if are_ends else 0
        found.notes.append(tr(_ARE_ENDS if are_ends else _ARE_INSTANTS))
    best_s = _best_closure_s(values, starts_s.astype(float) + moved_s + after_s, place)
    if found.instant_s is not None and found.doubt in ("instant", "zone"):
        after_s += best_s
    elif abs(best_s) >= _NOTED_OFF_S:
        template = _FITS_LATER if best_s > 0 else _FITS_EARLIER
        found.notes.append(tr(template, minutes=abs(best_s) / 60))
    return moved_s, after_s


def lit_middles_s(starts_s: Ints, step_s: int, place: Place) -> Floats:
    """A mean that holds a sunrise or a sunset goes with the sun of its lit part."""
    first, last = (sun.direction(starts_s + at_s, *place)[2] for at_s in (0, step_s))
    crossing = first / np.where(first == last, 1, first - last)
    share = np.where(first * last < 0, np.where(first < 0, 1 + crossing, crossing) / 2, 0.5)
    return np.asarray(starts_s + step_s * share)


def _light_late_s(values: dict[Name, Floats], times_s: Floats, place: Place) -> float:
    """Estimate how late the daylight is. Faint light counts fully, so clouds hardly matter."""
    light = next(values[name] for name in ("ghi", "dhi", "poa") if name in values)
    east, _, up = sun.direction(times_s, 0, place[1])
    weights = np.nan_to_num(light / 10).clip(0, 1)
    turns = np.exp(1j * np.arctan2(-east, up))
    # Under the midnight sun, only the strength of the light tells noon.
    if abs(weights @ turns) < 0.1 * weights.sum():
        weights = np.nan_to_num(light)
    return float(np.angle(weights @ turns)) / (2 * np.pi) * 86_400


def _best_closure_s(values: dict[Name, Floats], times_s: Floats, place: Place) -> float:
    """Find the shift of the sun at which GHI = DHI + DNI cos z fits clearly better, or else 0."""
    if not {"ghi", "dni", "dhi"} <= values.keys():
        return 0
    ghi, dni, dhi = values["ghi"], values["dni"], values["dhi"]
    rows = np.flatnonzero((dni > 100) & np.isfinite(ghi + dhi))[:_SAMPLE]
    if rows.size < 50:
        return 0
    shifts_s = np.arange(-HOUR_S, HOUR_S + 1, 300)
    up = sun.direction(times_s[rows] + shifts_s[:, None], *place)[2].clip(0)
    misfits = np.sqrt(((dhi[rows] + dni[rows] * up - ghi[rows]) ** 2).mean(1))
    best = misfits.argmin()
    return float(shifts_s[best]) if misfits[best] < misfits[shifts_s.size // 2] / 2 else 0
