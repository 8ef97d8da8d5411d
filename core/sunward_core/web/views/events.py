"""What happened, newest first."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, tzinfo

from sunward_core.records import Event, Severity
from sunward_core.web.views.local import wall_time


@dataclass(frozen=True)
class EventView:
    time: datetime
    kind: str
    text: str
    severity: Severity
    subject: str
    values: dict[str, float]


def event_views(events: Iterable[Event], zone: tzinfo) -> list[EventView]:
    return [
        EventView(wall_time(e.time_s, zone), e.kind, e.text, e.severity, e.subject, e.values)
        for e in sorted(events, key=lambda event: event.time_s, reverse=True)
    ]
