"""Announced power cuts."""

from collections.abc import Iterable

import msgspec
import numpy as np

from sunward_core.arrays import Floats, Ints


class Cut(msgspec.Struct, frozen=True, order=True, omit_defaults=True):
    start_s: int
    end_s: int
    certain: bool = True  # False: the operator says only that power may be off


def off_share(cuts: Iterable[Cut], starts_s: Ints, step_s: int) -> Floats:
    """The part of each step that lies in a cut. Cuts must not overlap."""
    off_s = np.zeros(starts_s.size)
    for cut in cuts:
        overlap_s = np.minimum(starts_s + step_s, cut.end_s) - np.maximum(starts_s, cut.start_s)
        off_s += np.maximum(overlap_s, 0)
    return off_s / step_s
