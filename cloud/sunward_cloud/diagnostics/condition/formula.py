"""The product formula gives the condition index, and the index gives one of four states."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.i18n import Text, tr_in

# This value is Sunward's own. Each parameter starts with so many violations.
# Without them, a site's first violation would take all the weight from the other parameters.
_PRESUMED_VIOLATIONS = 3


class State(StrEnum):
    """The states are listed from best to worst. Each takes a quarter of the index."""

    NORMAL = "normal"
    MINOR = "minor_deviations"
    PRE_FAILURE = "pre_failure"
    FAILURE = "failure"

    @classmethod
    def of(cls, index: float) -> "State":
        return next((state for state in cls if index > state.floor), cls.FAILURE)

    @property
    def floor(self) -> float:
        """Give the index at which the next state begins."""
        return 0.75 - 0.25 * list(State).index(self)

    @property
    def label(self) -> Text:
        """Name the state in the present language, in lower case."""
        return {
            State.NORMAL: tr_in("condition", "normal"),
            State.MINOR: tr_in("condition", "minor deviations"),
            State.PRE_FAILURE: tr_in("condition", "pre-failure"),
            State.FAILURE: tr_in("condition", "failure"),
        }[self]

    @property
    def heading(self) -> Text:
        """Name the state in the present language, to stand alone or begin a sentence."""
        return {
            State.NORMAL: tr_in("condition", "Normal"),
            State.MINOR: tr_in("condition", "Minor deviations"),
            State.PRE_FAILURE: tr_in("condition", "Pre-failure"),
            State.FAILURE: tr_in("condition", "Failure"),
        }[self]


def violation_weights(violations: Sequence[int]) -> Floats:
    """Give each parameter's share of all limit violations. With none, the shares are equal."""
    counts = np.array(violations, float) + _PRESUMED_VIOLATIONS
    weights: Floats = counts / counts.sum()
    return weights


def product(coefficients: Floats, weights: Floats) -> Floats:
    """Compute k = Π k_j ^ p_j, over the last axis."""
    index: Floats = (coefficients**weights).prod(-1)
    return index
