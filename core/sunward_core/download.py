"""This module gets bytes from a URL, within limits of size and time, and leaks no key."""

import logging
import ssl
import time
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import cache

import httpx

from sunward_core.i18n import tr

MAX_BYTES = 8 * 1024 * 1024
_SILENCE_S = 20.0
_WHOLE_REPLY_S = 60.0

# httpx logs each URL at INFO, and some services want their key in the URL.
_fetching: ContextVar[bool] = ContextVar("fetching", default=False)
logging.getLogger("httpx").addFilter(lambda _: not _fetching.get())


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    retry_at: datetime | None = None  # from the headers


class DownloadError(Exception):
    """Its text never holds the URL."""


class UnreachableError(DownloadError):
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
                if len(body) > MAX_BYTES or time.monotonic() > deadline_s:
                    raise DownloadError(tr("its reply is far too long"))
            return Reply(reply.status_code, bytes(body), _retry_at(reply.headers, now))
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        unsent = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
        kind = UnreachableError if unsent else DownloadError
        # The error's own text may hold the URL.
        raise kind(tr("it cannot be reached ({cause})", cause=type(error).__name__)) from None
    finally:
        _fetching.reset(token)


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
