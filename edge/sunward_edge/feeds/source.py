"""This module holds what a feed's source must offer: addresses, timing and parsing, with no I/O."""

import contextlib
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from types import MappingProxyType
from typing import Any, Generic, TypeVar

from sunward_core.clock import HOUR
from sunward_core.download import Reply
from sunward_core.i18n import mark, tr

T = TypeVar("T")

NOT_A_FORECAST = mark("its content is not a forecast")
CALLS_SPENT = mark("today's calls are spent")


class FeedError(Exception):
    """The source gave nothing usable. `retry_at` is when it asked to be called again."""

    def __init__(self, text: str, retry_at: datetime | None = None) -> None:
        super().__init__(text)
        self.text = text  # `str(error)` would lose its message
        self.retry_at = retry_at


class Source(ABC, Generic[T]):
    name: str  # in messages, so never a URL, which may hold a key
    cache_name: str
    content: type[T]
    places: Sequence[str | Path]  # a URL or a file for each part, such as each array
    reading = ""  # the settings that change what the same bytes mean
    reads_daily = False  # a file is read again each day, as what it means depends on the date
    calls_per_day: int | None = None  # by UTC day
    advice: Mapping[int, str] = MappingProxyType({})  # templates, by HTTP status

    @abstractmethod
    def parse(self, part: int, body: bytes, previous: T | None, now: datetime) -> T:
        """Raise FeedError for anything but usable content."""

    def url(self, place: str, now: datetime) -> str:
        return place

    def next_call(self, now: datetime, calls_left: int) -> datetime:
        """`calls_left` is what remains of `calls_per_day`."""
        return now + HOUR

    def check(self, reply: Reply, now: datetime) -> None:
        """Raise FeedError if the reply is a refusal."""
        if reply.status == 429:
            raise FeedError(tr("its limit of calls is used up"), reply.retry_at or now + HOUR)
        if reply.status != 200:
            text = tr("it answered HTTP {status}", status=reply.status)
            if advice := self.advice.get(reply.status):
                text = tr("{problem}; {advice}", problem=text, advice=tr(advice))
            raise FeedError(text, reply.retry_at)


@contextlib.contextmanager
def expecting(otherwise: str) -> Iterator[None]:
    """Turn the many errors of JSON of another shape into one, with the template `otherwise`."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise FeedError(tr(otherwise)) from None


def json_in(body: bytes) -> Any:
    """Parse JSON, or return None if it is not meant as JSON. Only ASCII matters in these feeds."""
    text = body.decode(json.detect_encoding(body), errors="replace")
    text = re.sub(r"(?m)^(```|//|#).*", "", text)  # fences and comments that pasting brings along
    if re.match(r"\s*<(!doctype|html)", text, re.IGNORECASE):
        raise FeedError(tr("it is a web page, not data"))
    if not re.match(r'\s*(\{|\[\s*[\[\]{"\d])', text):
        return None
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise FeedError(tr("its JSON is broken at line {line}", line=error.lineno)) from None
    except (ValueError, RecursionError):
        raise FeedError(tr("its JSON is broken")) from None
