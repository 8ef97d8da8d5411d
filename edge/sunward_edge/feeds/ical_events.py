"""This module lists the events of an iCalendar text, with their recurrences worked out.

This file is also a program, which `ical.py` runs: a request on stdin, an answer on stdout, both in
JSON. It imports nothing of Sunward's, so that it starts quickly and stays small.
"""

import json
import resource
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import icalendar
import recurring_ical_events

_MOST_A_DAY = 48
_MOST_BYTES = 160 << 20
_STEP_S = {"SECONDLY": 1, "MINUTELY": 60}
_TIMES = ("DTSTART", "DTEND", "RECURRENCE-ID", "EXDATE", "RDATE")
_NEEDED = (*_TIMES, "DURATION", "RRULE", "STATUS")

Name = tuple[str, str | None]  # of an event: its summary, and its date in ISO 8601


class CalendarError(Exception):
    """Its arguments are a code that `ical.py` has words for, the event's name, and a detail."""


def events(text: str, first: date, end: date) -> Iterator[tuple[Name, str, str, bool]]:
    """Yield each event's name, start, end and certainty. The ISO 8601 times may lack an offset."""
    for calendar in icalendar.Calendar.from_ical(text, multiple=True):
        if str(calendar.get("METHOD", "")).upper() == "CANCEL":
            continue
        _prepare(calendar.walk("VEVENT"))
        counts: Counter[tuple[str, int]] = Counter()
        for event in recurring_ical_events.of(calendar).between(first, end):
            start = event["DTSTART"].dt
            counts[key := (str(event["UID"]), start.toordinal())] += 1
            if counts[key] > _MOST_A_DAY:
                raise _fault(event, "too_often", str(_MOST_A_DAY))
            if (status := _status(event)) != "CANCELLED":
                times = start.isoformat(), event["DTEND"].dt.isoformat()
                yield _name(event), *times, status != "TENTATIVE"


def _prepare(listed: list[Any]) -> None:
    """Refuse or correct all that the libraries would silently drop or misread."""
    seen = set()
    for number, event in enumerate(listed):
        if "DTSTART" not in event and "RECURRENCE-ID" in event and _status(event) == "CANCELLED":
            event["DTSTART"] = event["RECURRENCE-ID"]
        _check_times(event)
        for rule in _all(event, "RRULE"):
            _prepare_rule(event, rule)
        # An event that was copied by hand keeps its UID, and would replace the one it came from.
        version = str(event.get("UID", "")), str(event.get("SEQUENCE", 0))
        is_copy = version in seen and _status(event) != "CANCELLED"
        if "RECURRENCE-ID" not in event:
            seen.add(version)
            if is_copy:
                del event["UID"]
        if not event.get("UID"):
            event["UID"] = f"event {number}"


def _check_times(event: Any) -> None:
    for name, _ in event.errors:
        if name is None or name.upper() in _NEEDED:
            raise _fault(event, "bad_field", name) if name else _fault(event, "bad_line")
    if "DTSTART" not in event:
        raise _fault(event, "no_start")
    if any(len(_all(event, name)) > 1 for name in ("DTSTART", "DTEND", "DURATION")):
        raise _fault(event, "two_times")
    for value in (value for name in _TIMES for value in _all(event, name)):
        moments = [each.dt for each in getattr(value, "dts", [value])]
        is_floating = any(isinstance(at, datetime) and not at.tzinfo for at in moments)
        if is_floating and (zone := value.params.get("TZID")):
            raise _fault(event, "unknown_zone", repr(str(zone)[:40]))
    start = event["DTSTART"].dt
    is_backwards = "DURATION" in event and event["DURATION"].dt < timedelta(0)
    with suppress(KeyError, TypeError):  # no end, or one of another kind than the start
        is_backwards |= event["DTEND"].dt < start
    if is_backwards:
        raise _fault(event, "backwards")


def _prepare_rule(event: Any, rule: Any) -> None:
    frequency, interval = str(rule.get("FREQ", [""])[0]).upper(), rule.get("INTERVAL", [1])[0]
    if not frequency:
        raise _fault(event, "no_frequency")
    if interval * _STEP_S.get(frequency, 3600) * _MOST_A_DAY < 86_400:
        raise _fault(event, "too_often", str(_MOST_A_DAY))
    # An UNTIL with no time includes its day, and one with no zone is in the event's.
    start, until = event["DTSTART"].dt, rule.get("UNTIL", [None])[0]
    if until and isinstance(start, datetime) and not getattr(until, "tzinfo", None):
        last = until if isinstance(until, datetime) else datetime.combine(until, time(23, 59, 59))
        rule["UNTIL"] = [
            last.replace(tzinfo=start.tzinfo).astimezone(UTC) if start.tzinfo else last
        ]


def _all(event: Any, name: str) -> list[Any]:
    found = event.get(name, [])
    return found if isinstance(found, list) else [found]


def _status(event: Any) -> str:
    return str(event.get("STATUS", "")).strip().upper().replace("CANCELED", "CANCELLED")


def _name(event: Any) -> Name:
    day = None
    with suppress(KeyError, AttributeError, ValueError):
        if isinstance(start := event["DTSTART"].dt, date):
            day = start.isoformat()[:10]
    return str(event.get("SUMMARY") or event.get("UID", ""))[:40], day


def _fault(event: Any, code: str, detail: str = "") -> CalendarError:
    return CalendarError(code, _name(event), detail)


def _main() -> None:
    request = json.load(sys.stdin)
    limits = {resource.RLIMIT_CPU: request["cpu_s"], resource.RLIMIT_DATA: _MOST_BYTES}
    for kind, most in limits.items():
        with suppress(ValueError, OSError):  # a lower limit is already set
            resource.setrlimit(kind, (most, most))
    answer: dict[str, object]
    try:
        first, end = map(date.fromisoformat, request["days"])
        answer = {"events": list(events(request["text"], first, end))}
    except CalendarError as error:
        answer = {"fault": error.args}
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        answer = {"fault": ("broken", ("", None), repr(str(error)[:120]))}
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    _main()
