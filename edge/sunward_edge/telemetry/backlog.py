"""Readings taken while the clock is wrong. They get their true times once it is right."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import msgspec

from sunward_core.clock import DAY, to_unix
from sunward_core.records import Event
from sunward_edge.telemetry.recorder import Reading

News = tuple[list[Reading], list[Event]]

_MOST_VALUES = 100_000  # about 10 MB: six hours of a usual home


class Backlog:
    def __init__(self) -> None:
        self._turns: deque[tuple[float, News]] = deque()
        self._values = 0

    def hold(self, steady_s: float, news: News) -> None:
        self._turns.append((steady_s, news))
        self._values += _size(news[0])
        while self._values > _MOST_VALUES:
            self._values -= _size(self._turns.popleft()[1][0])

    def release(self, now: datetime, steady_s: float) -> Iterator[tuple[datetime, News]]:
        while self._turns:
            then_s, news = self._turns.popleft()
            if (age := timedelta(seconds=steady_s - then_s)) < DAY:
                yield now - age, dated(news, now - age)
        self._values = 0


def dated(news: News, time: datetime) -> News:
    return (
        [replace(reading, time=time) for reading in news[0]],
        [msgspec.structs.replace(event, time_s=to_unix(time)) for event in news[1]],
    )


def _size(readings: Sequence[Reading]) -> int:
    return 5 + sum(5 + len(reading.values) for reading in readings)
