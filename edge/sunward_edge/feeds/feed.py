"""This module keeps one source's content fresh, within its limits.

A restart or a dead link loses nothing.
"""

import hashlib
import logging
import threading
from datetime import datetime, timedelta
from pathlib import Path
from typing import Generic

from sunward_core.clock import DAY_S, HOUR, to_unix
from sunward_core.download import DownloadError, UnreachableError, download
from sunward_core.i18n import tr
from sunward_edge.feeds.cache import CacheFile, Part
from sunward_edge.feeds.files import file_stamp, read_file
from sunward_edge.feeds.source import CALLS_SPENT, FeedError, Source, T

log = logging.getLogger(__name__)

_RECONNECT_S = 300
_FIRST_RETRY_S = 900
_LONGEST_WAIT = timedelta(hours=36)
_CLOCK_SLACK_S = 300  # a process may have read the clock a while before it got its turn
_UNCOUNTED_WAIT = HOUR
_FORGET_AFTER_S = 7 * DAY_S


class Feed(Generic[T]):
    """`refresh` may block, and one thread at a time calls it. The properties never block."""

    def __init__(self, source: Source[T], folder: Path, stop: threading.Event) -> None:
        self.source = source
        self._stop = stop
        self._cache = CacheFile(folder / f"{source.cache_name}.json", source.content)
        # A list, as two equal arrays make the same request and yet both count.
        self._keys = [_key(place, source.reading) for place in source.places]
        self._file_stamps: dict[Path, str] = {}
        self._first_call_at: datetime | None = None

    @property
    def contents(self) -> list[T]:
        """Return the content of every part, or of none: half a plant's forecast would mislead."""
        found = [part.content for part in self._parts() if part.content is not None]
        return found if len(found) == len(self._keys) else []

    @property
    def problem(self) -> str | None:
        return next((part.worded_problem() for part in self._parts() if part.problem), None)

    def refresh(self, now: datetime) -> None:
        with self._cache.turn() as ours:
            if not ours:
                return
            content, now_s = self._cache.content, to_unix(now)
            self._follow_clock(now)
            # Parts for other settings stay a while: they may be another process's.
            kept = {k: p for k, p in content.parts.items() if now_s - p.due_s < _FORGET_AFTER_S}
            content.parts = kept | {key: content.parts.get(key) or Part() for key in self._keys}
            called = []
            for index, (place, part) in enumerate(
                zip(self.source.places, self._parts(), strict=True)
            ):
                if isinstance(place, Path):
                    self._read(index, place, part, now)
                elif self._is_due(part, now) and self._call(index, place, part, now):
                    called.append(part)
            for part in called:
                self._schedule(part, now)
            if called:
                self._cache.save()

    def _follow_clock(self, now: datetime) -> None:
        """Waits that were set before the clock went back would last too long, so they end."""
        content, now_s = self._cache.content, to_unix(now)
        last_due_s = max([content.barred_until_s, *(p.due_s for p in content.parts.values())])
        # A cache from an earlier release has no `refreshed_s`, but no wait is ever set so long.
        not_before_s = max(content.refreshed_s, last_due_s - _LONGEST_WAIT.total_seconds())
        if now_s < not_before_s - _CLOCK_SLACK_S:
            content.barred_until_s = 0
            for part in content.parts.values():
                part.due_s = min(part.due_s, now_s)
        content.refreshed_s = now_s
        content.count_on(now_s // DAY_S)

    def _parts(self) -> list[Part[T]]:
        parts = self._cache.content.parts
        return [parts[key] for key in self._keys if key in parts]

    def _read(self, index: int, path: Path, part: Part[T], now: datetime) -> None:
        stamp = file_stamp(path) + f" {now.date()}" * self.source.reads_daily
        if stamp == self._file_stamps.get(path):
            return
        self._file_stamps[path], part.due_s = stamp, to_unix(now)
        try:
            self._take(index, read_file(path), part, now)
        except FeedError as error:
            self._note_problem(part, error)
        self._cache.save()

    def _is_due(self, part: Part[T], now: datetime) -> bool:
        due_s = max(part.due_s, self._cache.content.barred_until_s)
        return due_s <= to_unix(now) and not self._stop.is_set()

    def _call(self, index: int, place: str, part: Part[T], now: datetime) -> bool:
        """Return true if the service may have been reached."""
        content = self._cache.content
        if not self._count_call(part, now):
            return False
        try:
            reply = download(self.source.url(place, now), now)
            self.source.check(reply, now)
            self._take(index, reply.body, part, now)
        except UnreachableError as error:
            self._note_problem(part, error)
            content.calls -= 1
            self._cache.save()
            return False
        except (DownloadError, FeedError) as error:
            self._note_problem(part, error)
            part.failures += 1
            if isinstance(error, FeedError) and error.retry_at:
                content.barred_until_s = to_unix(min(error.retry_at, now + _LONGEST_WAIT))
        return True

    def _take(self, index: int, body: bytes, part: Part[T], now: datetime) -> None:
        try:
            part.content = self.source.parse(index, body, part.content, now)
        except FeedError:
            raise
        except Exception:  # a surprise that no parser foresaw is told like any other
            log.exception("%s cannot be read", self.source.name)
            raise FeedError(tr("its content cannot be read")) from None
        part.set_problem(None)
        part.failures = 0

    def _count_call(self, part: Part[T], now: datetime) -> bool:
        """Count a call on disk before it is made, so that not even a crash loop overspends.

        With no disk the count is in memory, and only a process that has lasted a while may call.
        """
        content, quota = self._cache.content, self.source.calls_per_day
        part.due_s = to_unix(now) + _RECONNECT_S
        if quota is not None and content.calls >= quota:
            if part.content is None and not part.problem:
                self._note_problem(part, tr(CALLS_SPENT))
            return False
        content.calls += 1
        self._first_call_at = self._first_call_at or now
        has_lasted = abs(now - self._first_call_at) >= _UNCOUNTED_WAIT
        if not self._cache.save() and quota is not None and not has_lasted:
            content.calls -= 1
            cause = tr(
                "its calls cannot be counted in {path}, so they begin in an hour",
                path=self._cache.path,
            )
            self._note_problem(part, cause)
            return False
        return True

    def _schedule(self, part: Part[T], now: datetime) -> None:
        """After a failure the waits double, until they are the usual ones."""
        calls_left = max(0, (self.source.calls_per_day or 0) - self._cache.content.calls)
        part.due_s = to_unix(min(self.source.next_call(now, calls_left), now + _LONGEST_WAIT))
        if part.failures:
            retry_s = _FIRST_RETRY_S * 2 ** min(part.failures - 1, 8)
            part.due_s = min(part.due_s, to_unix(now) + retry_s)

    def _note_problem(self, part: Part[T], cause: Exception | str) -> None:
        part.set_problem(tr("{source}: {cause:clause}.", source=self.source.name, cause=cause))


def _key(place: str | Path, reading: str) -> str:
    return hashlib.sha256(ascii((str(place), reading)).encode()).hexdigest()[:16]
