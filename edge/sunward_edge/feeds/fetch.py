"""Getting bytes from a URL or a file, within limits of size and time, and leaking no key."""

import logging
import ssl
import time
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import cache
from pathlib import Path

import httpx

from sunward_edge.feeds.source import FeedError, Reply

_MAX_BYTES = 8 * 1024 * 1024
_SILENCE_S = 20.0
_WHOLE_REPLY_S = 60.0

# httpx logs each URL at INFO, and some services want their key in the URL.
_fetching: ContextVar[bool] = ContextVar("fetching", default=False)
logging.getLogger("httpx").addFilter(lambda _: not _fetching.get())


class UnreachableError(FeedError):
    """No connection was made, so the service has counted no call."""


def download(url: str, now: datetime) -> Reply:
    body, deadline_s = bytearray(), time.monotonic() + _WHOLE_REPLY_S
    token = _fetching.set(True)
    try:
        with httpx.stream(
            "GET", url, timeout=_SILENCE_S, follow_redirects=True, verify=_tls()
        ) as reply:
            for chunk in reply.iter_bytes():
                body += chunk
                if len(body) > _MAX_BYTES or time.monotonic() > deadline_s:
                    raise FeedError("its reply is far too long")
            return Reply(reply.status_code, bytes(body), _retry_at(reply.headers, now))
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        unsent = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
        kind = UnreachableError if unsent else FeedError
        # The error's own text may hold the URL.
        raise kind(f"it cannot be reached ({type(error).__name__})") from None
    finally:
        _fetching.reset(token)


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            body = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise FeedError(f"{error.strerror}. Check the path in the site file") from None
    except UnicodeEncodeError:
        raise FeedError("this locale cannot spell the path. Set LC_ALL=C.UTF-8") from None
    if len(body) > _MAX_BYTES:
        raise FeedError(f"it is over {_MAX_BYTES >> 20} MiB. Leave out the old rows")
    return body


def file_stamp(path: Path) -> str:
    """Differs once the file has been written, replaced, removed or made readable."""
    try:
        stat = path.stat()
    except (OSError, ValueError):
        return "absent"
    return f"{stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"


@cache
def _tls() -> ssl.SSLContext:
    """Loading the certificates costs more than a call does."""
    return httpx.create_ssl_context()


def _retry_at(headers: httpx.Headers, now: datetime) -> datetime | None:
    text = headers.get("Retry-After") or headers.get("X-Ratelimit-Retry-At") or ""
    with suppress(ValueError, OverflowError):
        return now + timedelta(seconds=int(text))
    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        with suppress(ValueError, OverflowError):
            moment = parse(text)
            return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None
