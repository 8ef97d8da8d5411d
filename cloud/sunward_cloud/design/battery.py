"""A battery's charge is followed through the weather's steps, for many designs at once."""

from collections.abc import Callable, Iterator

import numpy as np

from sunward_core.arrays import Floats, Ints

_STEPS_AT_ONCE = 100  # so that a run stays in the processor's cache


def charges(
    gains_kwh: Callable[[Ints], Floats], steps: Ints, usable_kwh: Floats, kept: float = 1.0
) -> Iterator[tuple[Ints, Floats]]:
    """Yields runs of steps, each with the charge that they would have led to, were there no limits.

    Below zero, that much could not be given; above `usable_kwh`, it could not be taken.

    `gains_kwh` gives a row for each step and a column for each design. The battery starts empty,
    and keeps the share `kept` of its charge from one step to the next.
    """
    charge, nothing = np.zeros((2, usable_kwh.size))
    for first in range(0, steps.size, _STEPS_AT_ONCE):
        run = steps[first : first + _STEPS_AT_ONCE]
        unbounded = gains_kwh(run)
        for row in unbounded:
            charge *= kept
            row += charge
            np.maximum(row, nothing, out=charge)
            np.minimum(charge, usable_kwh, out=charge)
        yield run, unbounded
