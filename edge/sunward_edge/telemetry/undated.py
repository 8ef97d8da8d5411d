"""Readings that are taken while the clock is wrong get their true times once it is right."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import msgspec

from sunward_core.clock import DAY, to_unix
from sunward_core.records import Event
from sunward_edge.telemetry.recorder import Reading

Inbox = tuple[list[Reading], list[Event]]

_MOST_VALUES = 100_000  # about 10 MB: six hours of a usual home


class UndatedReadings:
    def __init__(self) -> None:
        self._turns: deque[tuple[float, Inbox]] = deque()
        self._values = 0

    def hold(self, steady_s: float, inbox: Inbox) -> None:
        self._turns.append((steady_s, inbox))
        self._values += _size(inbox[0])
        while self._values > _MOST_VALUES:
            self._values -= _size(self._turns.popleft()[1][0])

    def release(self, now: datetime, steady_s: float) -> Iterator[tuple[datetime, Inbox]]:
        while self._turns:
            then_s, inbox = self._turns.popleft()
            if (age := timedelta(seconds=steady_s - then_s)) < DAY:
                yield now - age, dated(inbox, now - age)
        self._values = 0


def dated(inbox: Inbox, time: datetime) -> Inbox:
    return (
        [replace(reading, time=time) for reading in inbox[0]],
        [msgspec.structs.replace(event, time_s=to_unix(time)) for event in inbox[1]],
    )


def _size(readings: Sequence[Reading]) -> int:
    return 5 + sum(5 + len(reading.values) for reading in readings)
