"""What a forecast service must offer: requests and parsing, with no I/O."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Protocol

from sunward_edge.forecast.curve import Curve


class FeedError(Exception):
    """The service gave nothing usable. `retry_at` is when it asked to be called again."""

    def __init__(self, text: str, retry_at: datetime | None = None) -> None:
        super().__init__(text)
        self.retry_at = retry_at


@dataclass(frozen=True)
class Request:
    url: str
    headers: dict[str, str] = field(default_factory=dict)


class Provider(Protocol):
    name: str

    @property
    def period(self) -> timedelta:
        """How often every request may be repeated within the service's limits."""

    def requests(self) -> list[Request]:
        """One for each part of the plant; their curves add up."""

    def parse(self, part: int, status: int, body: bytes, now: datetime) -> Curve:
        """Raises FeedError for anything but a usable forecast."""
