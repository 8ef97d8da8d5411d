"""What happened, newest first."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, tzinfo

from sunward_core.clock import wall_time
from sunward_core.records import Event, Severity

_REPORTED = ("load_wh", "import_wh", "baseline_cost", "cost")


@dataclass(frozen=True)
class EventView:
    time: datetime
    kind: str
    text: str
    severity: Severity
    subject: str
    values: dict[str, float]


def event_views(events: Iterable[Event], zone: tzinfo, currency: str) -> list[EventView]:
    return [
        EventView(
            wall_time(e.time_s, zone),
            e.kind,
            _text(e, zone, currency),
            e.severity,
            e.subject,
            e.values,
        )
        for e in sorted(events, key=lambda event: event.time_s, reverse=True)
    ]


def _text(event: Event, zone: tzinfo, currency: str) -> str:
    """A daily report is worded from its values, so that stored ones are in plain words too."""
    if event.kind != "daily_report" or not all(name in event.values for name in _REPORTED):
        return event.text
    load_wh, import_wh, baseline_cost, cost = (event.values[name] for name in _REPORTED)
    day = wall_time(event.time_s - 1, zone)  # it is dated at its day's end
    saved = round(baseline_cost - cost, 2)
    money = f"{abs(saved):.2f} {currency}".strip()
    return (
        f"On {day:%A} {day.day} {day:%B} the home used {load_wh / 1000:.1f} kWh, the grid gave "
        f"{import_wh / 1000:.1f} kWh, and {money} was {'lost' if saved < 0 else 'saved'}."
    )
