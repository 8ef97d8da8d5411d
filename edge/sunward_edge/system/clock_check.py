"""This module checks whether the clock is right.

A Pi has no clock battery, and starts in the past.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import msgspec

from sunward_core.i18n import sentences, tr

_EARLIEST = datetime(2025, 1, 1, tzinfo=UTC)  # this software is younger
_JUMP_S = 20
_SET_S = 2  # a smaller step cannot be told from a pause between reading the two clocks
_SLACK = timedelta(minutes=2)


@dataclass(frozen=True)
class ClockStatus:
    """It holds what the system knows of its own clock."""

    steady_s: float  # seconds on a clock that nobody sets
    synchronised: bool = False  # by a time server
    forgets: bool = False  # it does not run while the power is off
    boot: str = ""  # differs after each start of the system
    has_module: bool = False  # a board has a clock module, and it agrees with the system's time


class Doubt(msgspec.Struct):
    """It is the clock's state when first doubted. It is saved, to notice when the time is set."""

    version: int = 1
    boot: str | None = None
    offset_s: float = 0.0  # from the steady clock; it changes only when the time is set


class ClockCheck:
    def __init__(
        self, trusted: bool, last_time: datetime | None, right_in_boot: str | None, doubt: Doubt
    ) -> None:
        self._trusted = trusted
        self._offset_s: float | None = None
        self._last_time = last_time  # the latest that was believed
        self.right_in_boot = right_in_boot
        self.doubt = doubt
        self.jumped = False  # since the previous check
        self.problem: str | None = None

    def check(self, now: datetime, status: ClockStatus) -> bool:
        offset_s = now.timestamp() - status.steady_s
        self.jumped = self._offset_s is not None and abs(offset_s - self._offset_s) > _JUMP_S
        self._offset_s = offset_s
        was_set = self.doubt.boot == status.boot and abs(offset_s - self.doubt.offset_s) > _SET_S
        if reason := self._reason_to_doubt(now, status, was_set):
            if self.doubt.boot != status.boot:
                self.doubt = Doubt(boot=status.boot, offset_s=offset_s)
            self.problem = sentences([reason, _advice(now)])
            return False
        self.problem, self._last_time, self.right_in_boot = None, now, status.boot
        return True

    def _reason_to_doubt(self, now: datetime, status: ClockStatus, was_set: bool) -> str | None:
        if now < _EARLIEST:
            return tr(
                "The clock says that it is {year}, so the inverter is left alone and nothing is "
                "sent.",
                year=now.year,
            )
        # While the system runs, its clock jumps only when someone sets it.
        was_right = status.boot == self.right_in_boot
        if self._trusted or status.synchronised or status.has_module or was_set or was_right:
            return None
        if self._last_time and now < self._last_time - _SLACK:
            return tr(
                "The clock has gone back from {time:numeric_date_time} UTC, so the inverter is "
                "left alone and nothing is sent.",
                time=self._last_time,
            )
        if status.forgets:
            return tr(
                "The clock has not been set since the power came back, so the inverter is left "
                "alone and nothing is sent."
            )
        return None


def _advice(now: datetime) -> str:
    if now < _EARLIEST:  # agent.trust_clock would not help
        return tr("Connect the internet, set the time, or fit a clock module.")
    return tr(
        "Connect the internet, set the time, or fit a clock module; or set agent.trust_clock."
    )
