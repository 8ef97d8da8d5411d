"""This view lists what happened, newest first."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, tzinfo

from sunward_core.clock import wall_time
from sunward_core.i18n import ENGLISH, language, mark, sentences, shown, tr
from sunward_core.records import Event, Severity

_REPORTED = ("load_wh", "import_wh", "baseline_cost", "cost")
_SAVED = mark(
    "On {day:weekday} {day:date} the home used {load_kwh:.1f} kWh, the grid gave "
    "{import_kwh:.1f} kWh, and {money} was saved."
)
_LOST = mark(
    "On {day:weekday} {day:date} the home used {load_kwh:.1f} kWh, the grid gave "
    "{import_kwh:.1f} kWh, and {money} was lost."
)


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
            str(_text(e, zone, currency)),
            e.severity,
            e.subject,
            e.values,
        )
        for e in sorted(events, key=lambda event: event.time_s, reverse=True)
    ]


def _text(event: Event, zone: tzinfo, currency: str) -> str:
    """An older agent sends no message, so its commonest events are worded from kind and values."""
    if event.kind == "daily_report" and all(name in event.values for name in _REPORTED):
        return _daily_report(event, zone, currency)
    if event.message or language() == ENGLISH:
        return shown(event.message, event.text)
    if event.kind == "grid_lost":
        return tr("The grid is down.")
    if event.kind == "grid_back":
        in_gap = tr("It came back while there were no readings.")
        return sentences([tr("The grid is back."), in_gap if "gap_from_s" in event.values else ""])
    return event.text


def _daily_report(event: Event, zone: tzinfo, currency: str) -> str:
    load_wh, import_wh, baseline_cost, cost = (event.values[name] for name in _REPORTED)
    saved = round(baseline_cost - cost, 2)
    money = mark("{amount:.2f} {currency:currency}") if currency else mark("{amount:.2f}")
    return tr(
        _LOST if saved < 0 else _SAVED,
        day=wall_time(event.time_s - 1, zone),  # it is dated at its day's end
        load_kwh=load_wh / 1000,
        import_kwh=import_wh / 1000,
        money=tr(money, amount=abs(saved), currency=currency),
    )
