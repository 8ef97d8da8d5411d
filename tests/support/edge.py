"""Running `sunward edge` commands."""

from sunward_core.clock import ScaledClock
from tests.support.cli import sunward


def refusal(*arguments):
    """The one line that a command refuses with."""
    result = sunward("edge", *arguments)
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1), result
    return result.err


def stopped_at(moment):
    """The flag for a clock that all but stands still."""
    return "--clock", ScaledClock.starting_now(moment, 1e-6)
