"""Keeps the PV forecast fresh, and on disk, so that a restart or a dead link loses nothing."""

import hashlib
from datetime import datetime, timedelta
from pathlib import Path

import httpx
import msgspec

from sunward_core.clock import to_unix
from sunward_edge.forecast.curve import Curve, PvForecast, Total
from sunward_edge.forecast.provider import FeedError, Provider, Request
from sunward_edge.state import load_or_reset, save

_RETRY = timedelta(minutes=15)
_LONGEST_WAIT = timedelta(hours=25)
_MAX_REPLY_BYTES = 4 * 1024 * 1024


class _Cache(msgspec.Struct):
    version: int = 1
    curves: dict[str, Curve] = {}  # by request, so that changed settings drop the old forecast
    due_s: dict[str, int] = {}
    barred_until_s: int = 0  # by the service's own rate limit


class ForecastService:
    """`refresh` may block on the network, so it has a thread of its own; `forecast` never does."""

    def __init__(self, provider: Provider, cache_path: Path) -> None:
        self._provider = provider
        self._path = cache_path
        self._cache = load_or_reset(cache_path, _Cache)
        # A list, as two equal arrays make the same request and yet both count.
        self._requests = [(_key(request), request) for request in provider.requests()]
        keys = {key for key, _ in self._requests}
        self._cache.curves = {k: v for k, v in self._cache.curves.items() if k in keys}
        self._cache.due_s = {k: v for k, v in self._cache.due_s.items() if k in keys}
        self._problems: dict[str, str] = {}
        self._client = httpx.Client(timeout=20, follow_redirects=True)
        self.problem: str | None = None

    @property
    def forecast(self) -> PvForecast | None:
        curves = self._cache.curves
        if all(key in curves for key, _ in self._requests):
            return Total([curves[key] for key, _ in self._requests])
        return None

    def refresh(self, now: datetime) -> None:
        cache = self._cache
        for part, (key, request) in enumerate(self._requests):
            wait_s = max(cache.due_s.get(key, 0), cache.barred_until_s) - to_unix(now)
            if 0 < wait_s <= _LONGEST_WAIT.total_seconds():  # longer: the clock has gone back
                continue
            try:
                curve = self._provider.parse(part, *self._fetch(request), now)
            except FeedError as error:
                self._problems[key] = f"No fresh forecast from {self._provider.name}: {error}."
                cache.due_s[key] = to_unix(now + _RETRY)
                if error.retry_at:
                    cache.barred_until_s = to_unix(min(error.retry_at, now + _LONGEST_WAIT))
            else:
                self._problems.pop(key, None)
                cache.curves[key] = curve
                cache.due_s[key] = to_unix(now + self._provider.period)
            self.problem = next(iter(self._problems.values()), None)
            save(self._path, cache)

    def close(self) -> None:
        self._client.close()

    def _fetch(self, request: Request) -> tuple[int, bytes]:
        body = bytearray()
        try:
            with self._client.stream("GET", request.url, headers=request.headers) as reply:
                for chunk in reply.iter_bytes():
                    body += chunk
                    if len(body) > _MAX_REPLY_BYTES:
                        raise FeedError("its reply is far too long")
                return reply.status_code, bytes(body)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            # The error's text may hold the URL, and the URL the key.
            raise FeedError(f"it cannot be reached ({type(error).__name__})") from None


def _key(request: Request) -> str:
    return hashlib.sha256(request.url.encode()).hexdigest()[:16]
