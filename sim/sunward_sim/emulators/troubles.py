"""What goes wrong at an emulated plant, and when."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Period:
    start: datetime
    end: datetime | None = None  # None: for good


@dataclass(frozen=True)
class Troubles:
    outage: Period | None = None
    refusal: Period | None = None  # of every write to the inverter
    fault: Period | None = None  # it is reported, and the power flows as before
    fault_code: int = 0  # one of the emulator's FAULT_CODES

    def grid_is_down(self, now: datetime) -> bool:
        return _holds(self.outage, now)

    def refuses(self, now: datetime) -> bool:
        return _holds(self.refusal, now)

    def fault_at(self, now: datetime) -> int:
        """Give the code of the fault at this time, or 0 if there is none."""
        return self.fault_code if _holds(self.fault, now) else 0


NO_TROUBLES = Troubles()


def _holds(period: Period | None, now: datetime) -> bool:
    return period is not None and period.start <= now and (period.end is None or now < period.end)
