"""Known dust, to lay over a real series."""

import numpy as np

CLEANINGS = ("rain", "washes", "fixed", "random", "partial")
SHAPES = ("linear", "growing", "levelling", "uneven")


def removals(
    kind: str, rain_mm: np.ndarray, washed: np.ndarray, chance: np.random.Generator
) -> np.ndarray:
    """The share of the dust that goes on each day. Only the first two kinds are in a record."""
    days = np.arange(rain_mm.size)
    if kind == "rain":
        return 1.0 * (rain_mm > chance.choice([0.5, 1, 2.9, 5, 6]))
    if kind == "washes":
        return 1.0 * np.roll(washed, chance.integers(2))
    if kind == "fixed":
        period = chance.integers(14, 91)
        return 1.0 * (days % period == chance.choice([0, chance.integers(period)]))
    cleaned = chance.random(days.size) < 1 / chance.uniform(20, 60)
    return cleaned * (chance.uniform(0.5, 1, days.size) if kind == "partial" else 1.0)


def laid(
    shape: str, removed: np.ndarray, loss: float, weights: np.ndarray, chance: np.random.Generator
) -> np.ndarray:
    """Each day's soiling ratio, such that the weighted loss is `loss`."""
    longest = np.diff(np.flatnonzero(removed), prepend=0, append=removed.size).max()
    dust, level, pace = np.zeros(removed.size), 0.0, 1.0
    for day, share in enumerate(removed):
        growth = {"growing": 1.5 / longest, "levelling": -1 / 30}.get(shape, 0)
        level = (level * (1 + growth) + pace) * (1 - share)
        if share and shape == "uneven":
            pace = chance.uniform(0.4, 1.6)
        dust[day] = level
    return 1 - dust * loss / np.average(dust, weights=weights)
