"""Whether the clock can be believed. A Pi has no battery for it, and wakes in the past."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

_EARLIEST = datetime(2025, 1, 1, tzinfo=UTC)  # this software is younger
_JUMP = timedelta(seconds=20)
_SLACK = timedelta(minutes=2)
_CURE = "Connect the internet, set the time, or fit a clock module"


@dataclass(frozen=True)
class ClockStatus:
    """What the system knows of its own clock."""

    steady_s: float  # seconds on a clock that nobody sets
    synchronised: bool = False  # by a time server
    forgets: bool = False  # it does not run while the power is off
    boot: str = ""  # differs after each start of the system


class ClockCheck:
    def __init__(
        self, trusted: bool, last_time: datetime | None, right_in_boot: str | None
    ) -> None:
        self._trusted = trusted
        self._before: tuple[datetime, float] | None = None
        self._last_time = last_time  # the latest that was believed
        self.right_in_boot = right_in_boot
        self.jumped = False  # since the previous check
        self.problem: str | None = None

    def check(self, now: datetime, clock_status: ClockStatus) -> bool:
        steady_s = clock_status.steady_s
        then, then_s = self._before or (now, steady_s)
        self._before = now, steady_s
        self.jumped = abs(now - then - timedelta(seconds=steady_s - then_s)) > _JUMP
        if doubt := self._doubt(now, clock_status):
            cure = _CURE if now < _EARLIEST else f"{_CURE}; or set agent.trust_clock"
            self.problem = f"The clock {doubt}, so nothing is controlled or sent. {cure}."
            return False
        self.problem, self._last_time, self.right_in_boot = None, now, clock_status.boot
        return True

    def _doubt(self, now: datetime, clock_status: ClockStatus) -> str | None:
        if now < _EARLIEST:
            return f"says that it is {now.year}"
        if self._trusted or clock_status.synchronised:
            return None
        if self._last_time and now < self._last_time - _SLACK:
            return f"has gone back from {self._last_time:%Y-%m-%d %H:%M} UTC"
        if clock_status.forgets and clock_status.boot != self.right_in_boot and not self.jumped:
            return "has not been set since the power came back"
        return None
