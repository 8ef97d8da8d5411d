"""Time is passed in, so that the same code runs live, in the demo and in a backtest."""

import math
import time
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Protocol, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from sunward_core.errors import InputError
from sunward_core.records import SiteInfo

INTERVAL = timedelta(minutes=15)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
INTERVAL_S, HOUR_S, DAY_S = 900, 3600, 86_400

_LAST_S = 32_503_680_000  # the year 3000


class Clock(Protocol):
    @property
    def speed(self) -> float:
        """Seconds on this clock to one real second."""

    def now(self) -> datetime:
        """Give the present time, in UTC."""

    def steady_s(self) -> float:
        """Give seconds from an arbitrary moment. They do not jump when the time is set."""

    def sleep(self, seconds: float) -> None:
        """Wait for that many seconds on this clock."""


class SystemClock:
    speed = 1.0

    def now(self) -> datetime:
        return datetime.now(UTC)

    def steady_s(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


@dataclass(frozen=True)
class ScaledClock:
    """This clock showed `start` at the Unix time `origin_s`, and runs at `speed` times real time.

    Processes that are given the same text form keep the same time.
    """

    start: datetime
    speed: float
    origin_s: float

    @classmethod
    def starting_now(cls, start: datetime, speed: float) -> Self:
        return cls(start, speed, time.time())

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            start, speed, origin_s = text.split(",")
            clock = cls(datetime.fromisoformat(start), float(speed), float(origin_s))
            clock.now()  # not every number makes a date
        except (ValueError, OverflowError):
            clock = None
        if clock is None or clock.start.tzinfo is None or not 0 < clock.speed < math.inf:
            raise InputError(
                f"--clock: cannot read {text!r}. Write START,SPEED,ORIGIN, "
                "as in 2026-06-01T00:00:00Z,60,1780000000."
            )
        return clock

    def __str__(self) -> str:
        return f"{self.start.isoformat()},{self.speed},{self.origin_s}"

    def now(self) -> datetime:
        elapsed = timedelta(seconds=(time.time() - self.origin_s) * self.speed)
        return self.start.astimezone(UTC) + elapsed

    def steady_s(self) -> float:
        return time.monotonic() * max(self.speed, 1.0)

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds / max(self.speed, 1.0))


@dataclass
class ManualClock:
    """This clock stands still until it is moved."""

    time: datetime
    speed: float = 1.0
    passed_s: float = 0.0

    def now(self) -> datetime:
        return self.time.astimezone(UTC)

    def steady_s(self) -> float:
        return self.passed_s

    def sleep(self, seconds: float) -> None:
        self.advance(timedelta(seconds=seconds))

    def advance(self, step: timedelta) -> None:
        """Let time pass. To make the clock jump instead, assign to `time`."""
        self.time = self.now() + step
        self.passed_s += max(0.0, step.total_seconds())


def to_unix(moment: datetime) -> int:
    return math.floor(moment.timestamp())


def from_unix(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)


def floor_time(moment: datetime, step: timedelta = INTERVAL) -> datetime:
    step_s = step.total_seconds()
    return from_unix(moment.timestamp() // step_s * step_s)


def local_date(moment: datetime, zone: tzinfo) -> date:
    return moment.astimezone(zone).date()


def local_time(day: date, minute: int, zone: tzinfo) -> datetime:
    """Give the instant, in UTC, when the wall clock is `minute` minutes into `day`."""
    midnight = datetime(day.year, day.month, day.day, tzinfo=zone)
    return (midnight + timedelta(minutes=minute)).astimezone(UTC)


def day_bounds(day: date, zone: tzinfo) -> tuple[datetime, datetime]:
    """Give the start and end of a local day, which lasts 23, 24 or 25 hours."""
    return local_time(day, 0, zone), local_time(day + DAY, 0, zone)


def site_zone(info: SiteInfo | None) -> tzinfo:
    """Give the site's zone, or UTC if it has never connected or its zone is unknown here."""
    try:
        return ZoneInfo(info.timezone) if info else UTC
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return UTC


def wall_time(time_s: float, zone: tzinfo) -> datetime:
    """Give local time with a fixed offset, so that the two 03:30s of a 25-hour day differ."""
    # Clamped, because the time comes off the wire and one wild value must not break a page.
    moment = datetime.fromtimestamp(int(min(max(time_s, 0), _LAST_S)), zone)
    return moment.astimezone(timezone(moment.utcoffset() or UTC.utcoffset(None)))
