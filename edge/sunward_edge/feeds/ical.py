"""This module reads a calendar of outages, in iCalendar (RFC 5545).

It is worked out in a short-lived process. One line of a rule can keep the libraries busy for hours
and fill the memory, and a thread cannot be stopped. This also keeps them out of the agent's memory.
"""

import json
import re
import subprocess
import sys
from datetime import date, datetime, tzinfo
from pathlib import Path

import msgspec

from sunward_core.clock import DAY_S, to_unix
from sunward_core.i18n import mark, tr
from sunward_core.outages import merged
from sunward_core.records import Outage
from sunward_edge.feeds.outage_table import LONGEST_DAYS
from sunward_edge.feeds.source import FeedError

_PROGRAM = Path(__file__).with_name("ical_events.py")
_CPU_S, _WAIT_S = 20, 120
_MOST_BYTES = 1 << 20
_START = re.compile(r"^[ \t]*(BEGIN):VCALENDAR", re.IGNORECASE | re.MULTILINE)
_EDGE = re.compile(r"^(BEGIN|END):([\w-]+)", re.IGNORECASE | re.MULTILINE)
# By the codes of `ical_events.py`.
_FAULTS = {
    "too_often": mark("{event} repeats more than {detail} times a day. Correct its RRULE"),
    "bad_field": mark("{event} has a {detail} that cannot be read. Correct it"),
    "bad_line": mark("{event} has a line that cannot be read. Correct it"),
    "no_start": mark("{event} has no start. Give it a DTSTART"),
    "two_times": mark("{event} has two starts or two ends. Keep one of each"),
    "unknown_zone": mark(
        '{event} has the unknown time zone {detail}. Use a name such as "Europe/Kyiv"'
    ),
    "backwards": mark("{event} ends before it starts. Correct its start or its end"),
    "no_frequency": mark("{event} has an RRULE with no FREQ. Correct it"),
    "broken": mark("its calendar is broken ({detail}). Export it again"),
}

_Name = tuple[str, str | None]  # of an event: its summary and its date


class _Answer(msgspec.Struct):
    events: list[tuple[_Name, str, str, bool]] = []
    fault: tuple[str, _Name, str] | None = None


def calendar_in(body: bytes) -> str | None:
    """Return the calendar without what pasting has put around it, or None if it is no calendar."""
    text = body.decode(json.detect_encoding(body), errors="replace")
    if not _START.search(text):
        return None
    if len(body) > _MOST_BYTES:
        raise FeedError(tr("its calendar is over 1 MiB. Leave out the old events"))
    if "\ufffd" in text and not re.search("[а-я]{3}", text):  # only the events' names differ
        text = body.decode("cp1251", errors="replace")
    text = "\n".join(line.rstrip() for line in re.split(r"\r{0,2}\n|\r", text))
    start = _START.search(text)
    return text[start.start(1) : _end(text, start.end())] if start else None


def _end(text: str, start: int) -> int:
    """Return where the last part ends.

    The library would drop a part that has no end, without a word.
    """
    end, open_parts = start, ["VCALENDAR"]
    for edge in _EDGE.finditer(text, start):
        if edge[1].upper() == "BEGIN":
            open_parts.append(edge[2].upper())
        elif not open_parts or open_parts.pop() != edge[2].upper():
            line = text.count("\n", 0, edge.start()) + 1
            raise FeedError(
                tr("line {line} ends a part that is not the last one begun. Correct it", line=line)
            )
        end = edge.end()
    if open_parts:
        raise FeedError(tr("its calendar is cut short. Export it again"))
    return end


def outages_in(text: str, zone: tzinfo, first: date, end: date) -> list[Outage]:
    """Return the outages from `first` until `end`. Times that name no zone are in `zone`."""
    outages = []
    for name, start, stop, certain in _events(text, first, end):
        outage = Outage(_unix_s(start, zone), _unix_s(stop, zone), certain)
        if start == stop:
            raise FeedError(tr("{event} has no length. Give it an end", event=_event(*name)))
        if outage.end_s - outage.start_s > LONGEST_DAYS * DAY_S:
            raise FeedError(
                tr(
                    "{event} lasts over {days} days. Correct it",
                    event=_event(*name),
                    days=LONGEST_DAYS,
                )
            )
        outages.append(outage)
    return merged(outages)


def _events(text: str, first: date, end: date) -> list[tuple[_Name, str, str, bool]]:
    request = msgspec.json.encode({"text": text, "days": (first, end), "cpu_s": _CPU_S})
    command = [sys.executable, "-P", str(_PROGRAM)]
    too_much = FeedError(
        tr(
            "its calendar takes too long, or too much memory, to work out. Correct the events "
            "that repeat, or leave out the old ones"
        )
    )
    try:
        done = subprocess.run(command, input=request, capture_output=True, timeout=_WAIT_S)
    except subprocess.TimeoutExpired:
        raise too_much from None
    except OSError as error:
        raise FeedError(
            tr("the reader of calendars cannot start ({error})", error=error.strerror)
        ) from None
    if done.returncode < 0 or b"MemoryError" in done.stderr:
        raise too_much
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise FeedError(tr("its calendar cannot be read ({error})", error=cause[:120]))
    answer = msgspec.json.decode(done.stdout, type=_Answer)
    if answer.fault:
        code, name, detail = answer.fault
        raise FeedError(tr(_FAULTS[code], event=_event(*name), detail=detail))
    return answer.events


def _unix_s(stamp: str, zone: tzinfo) -> int:
    moment = datetime.fromisoformat(stamp)
    return to_unix(moment if moment.tzinfo else moment.replace(tzinfo=zone))


def _event(summary: str, day: str | None) -> str:
    if day:
        return tr("the event {summary} of {day:numeric_date}", summary=repr(summary), day=day)
    return tr("the event {summary}", summary=repr(summary))
