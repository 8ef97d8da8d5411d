"""The agent and one-shot commands share a feed's cache on disk, and so share one quota."""

import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Generic

import msgspec

from sunward_core.i18n import Message, keep_messages, sentences, shown
from sunward_edge import state_file
from sunward_edge.feeds.files import file_stamp
from sunward_edge.feeds.source import T

log = logging.getLogger(__name__)


class Part(msgspec.Struct, Generic[T]):
    content: T | None = None  # the last good one
    problem: str | None = None
    failures: int = 0
    due_s: int = 0
    message: Message | None = None  # of `problem`, which is its English

    def set_problem(self, text: str | None) -> None:
        self.problem, self.message = text, None
        keep_messages(self, problem="message")

    def worded_problem(self) -> str | None:
        """Give the problem with its message, unless that is missing or was damaged on disk."""
        if self.problem and self.message:
            with suppress(LookupError, ValueError, TypeError):
                return sentences([shown(self.message, self.problem)])
        return self.problem


class FeedCache(msgspec.Struct, Generic[T]):
    version: int = 1
    parts: dict[str, Part[T]] = {}  # by a hash of the settings, so that new ones start afresh
    barred_until_s: int = 0  # by the service's own rate limit
    utc_day: int = 0
    calls: int = 0  # on that day
    calls_before: tuple[int, int] = (0, 0)  # the day that was counted before it, and its calls
    refreshed_s: int = 0

    def count_on(self, utc_day: int) -> None:
        """When the clock goes back, the calls of the day that it leaves were really made today."""
        if utc_day > self.utc_day:
            self.calls_before, self.calls = (self.utc_day, self.calls), 0
        elif utc_day < self.utc_day:
            day, calls = self.calls_before
            self.calls_before, self.calls = (0, 0), self.calls + (calls if day == utc_day else 0)
        self.utc_day = utc_day


class CacheFile(Generic[T]):
    def __init__(self, path: Path, content: type[T]) -> None:
        self.path = path
        self.content: FeedCache[T] = FeedCache()
        self._kind: type[FeedCache[T]] = FeedCache[content]  # type: ignore[valid-type]
        self._stamp = ""
        self._can_save = True
        self.reload()

    def reload(self) -> None:
        """Take in what another process has saved."""
        if (stamp := file_stamp(self.path)) not in (self._stamp, "absent"):
            self._stamp = stamp
            with suppress(OSError):
                saved = state_file.load_or_reset(self.path, self._kind)
                saved.parts = self.content.parts | saved.parts
                self.content = saved

    def save(self) -> bool:
        try:
            state_file.save(self.path, self.content)
        except OSError as error:
            if self._can_save:
                log.warning("%s: %s. Going on without it.", self.path, error.strerror)
            self._can_save = False
        else:
            self._stamp, self._can_save = file_stamp(self.path), True
        return self._can_save

    @contextmanager
    def turn(self) -> Iterator[bool]:
        """Lock and reload the cache. Yield False while another process is refreshing this feed."""
        with ExitStack() as stack:
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                lock = os.open(self.path.with_suffix(".lock"), os.O_RDONLY | os.O_CREAT, 0o644)
                stack.callback(os.close, lock)
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                ours = True
            except OSError as error:  # a folder that cannot be written has no lock
                ours = not isinstance(error, BlockingIOError)
            self.reload()
            yield ours
