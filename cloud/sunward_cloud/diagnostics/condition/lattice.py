"""This module tabulates a function of the coefficients, so that it never falls as one rises.

An ANFIS ripples, and crews contradict each other. So its values on a lattice are put in order, and
read by multilinear interpolation, which keeps that order. The sums are in whole numbers, so that
not even a rounding error can break it.
"""

import zlib
from collections.abc import Callable

import numpy as np

from sunward_cloud.diagnostics.condition.parameters import PARAMETERS
from sunward_core.arrays import Floats

NODES = np.array([0, 0.02, 0.12, 0.3, 0.55, 0.78, 1])
_SHAPE = (NODES.size,) * len(PARAMETERS)
_STRIDES = NODES.size ** np.arange(len(_SHAPE))[::-1]
_CORNERS = _STRIDES @ np.indices((2,) * len(_SHAPE)).reshape(len(_SHAPE), -1)
_LEVELS = 250
_PARTS = 256  # of a cell's edge; to the sixth power, times the levels, it fits 64 bits


def tabulate(function: Callable[[Floats], Floats]) -> bytes:
    points = NODES[np.indices(_SHAPE).reshape(len(_SHAPE), -1).T]
    # Small pieces stay in the processor's cache.
    values = np.concatenate([function(piece) for piece in np.array_split(points, 100)])
    above = below = values.reshape(_SHAPE).clip(0, 1)
    for axis in range(len(_SHAPE)):
        above = np.maximum.accumulate(above, axis)
        below = np.flip(np.minimum.accumulate(np.flip(below, axis), axis), axis)
    return zlib.compress(np.round(_LEVELS * (above + below) / 2).astype(np.uint8).tobytes())


def look_up(table: bytes, roots: Floats, coefficients: Floats) -> Floats:
    """Interpolate over the last axis, linearly in each coefficient's root. NaN gives NaN."""
    rows = coefficients.reshape(-1, len(_SHAPE))
    steps = np.column_stack(
        [np.searchsorted(_edges(root), column) for root, column in zip(roots, rows.T, strict=True)]
    )
    cells = np.minimum(steps // _PARTS, NODES.size - 2)
    levels = np.frombuffer(zlib.decompress(table), np.uint8)
    sums = levels[_CORNERS[:, None] + cells @ _STRIDES].astype(np.int64)
    for part in (steps - _PARTS * cells).T:
        low, high = np.split(sums, 2)
        sums = low * (_PARTS - part) + high * part
    index = sums.reshape(coefficients.shape[:-1]) / (_LEVELS * _PARTS ** len(_SHAPE))
    return np.where(np.isnan(coefficients).any(-1), np.nan, index)


def _edges(root: float) -> Floats:
    """Give the coefficients at which one part of a cell's edge gives way to the next."""
    places = (np.arange(_PARTS * (NODES.size - 1)) + 0.5) / _PARTS
    edges: Floats = np.interp(places, np.arange(NODES.size), NODES**root) ** (1 / root)
    return edges
