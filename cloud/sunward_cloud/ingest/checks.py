"""These checks decide what of a message may be stored. The time and the limits are passed in."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, starmap
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import msgspec

from sunward_cloud.ingest.messages import is_usable
from sunward_cloud.settings import Limits
from sunward_core import wire
from sunward_core.records import FIELD_PATTERN, ID_PATTERN, Advice, Event, Plan, SiteInfo
from sunward_core.wire import Block, Status, WireError

# Far above any reading, and far below where sums of readings overflow.
MAX_MAGNITUDE = 1e15
_MAX_NAME = 128
_MAX_PARAMS = 32
_MAX_PARAM_TEXT = 4096
_PLAN_REACH_S = 31 * 86400
RESERVED_FIELDS = frozenset({"time", "site", "device"})  # a row's key in InfluxDB
_ID_IN_WRECKAGE = re.compile(rb'"id"\s*:\s*"([ !#-\[\]-~]{1,%d})"' % _MAX_NAME)

_Worded = TypeVar("_Worded", Event, Advice)


class Delivery(NamedTuple):
    """This is a message as the broker gave it. Of an oversized one, `payload` is the start."""

    topic: str
    payload: bytes
    size_bytes: int
    retained: bool = False


@dataclass(slots=True)
class Validated:
    """This holds the parts of one message that may be stored, and why the rest may not."""

    site: str = ""
    id: str | None = None  # None: there is nothing to ack
    blocks: list[Block] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    plan: Plan | None = None
    status: Status | None = None
    refused: int = 0
    reason: str = ""  # of the first refusal

    def refuse(self, count: int, reason: str) -> None:
        self.refused += max(count, 1)
        self.reason = self.reason or reason


def check_message(delivery: Delivery, now_s: int, limits: Limits) -> Validated:
    checked = Validated()
    times_s = time_window(now_s, limits)
    channel = None
    try:
        checked.site, channel = wire.split_topic(delivery.topic)
        if delivery.size_bytes > limits.max_message_bytes:
            raise WireError(
                f"the message has {delivery.size_bytes} bytes; "
                f"limits.max_message_bytes is {limits.max_message_bytes}"
            )
        _check_payload(checked, channel, delivery.payload, times_s, limits)
    except WireError as error:
        id, count = _salvage(delivery.payload)
        checked.id = id if channel in ("telemetry", "events", "plan") else None
        checked.refuse(count, str(error)[:300])
    return checked


def time_window(now_s: int, limits: Limits) -> range:
    return range(now_s - limits.max_age_days * 86400, now_s + limits.max_ahead_s + 1)


def _check_payload(
    checked: Validated, channel: str, payload: bytes, times_s: range, limits: Limits
) -> None:
    if channel == "telemetry":
        telemetry = wire.decode(payload, wire.Telemetry, limits.max_message_bytes)
        checked.id = _checked_id(telemetry.id)
        for block in telemetry.blocks:
            check_block(checked, block, times_s, limits.max_fields)
    elif channel == "events":
        events = wire.decode(payload, wire.Events, limits.max_message_bytes)
        checked.id = _checked_id(events.id)
        for event in events.events:
            if fault := _event_fault(event, times_s):
                checked.refuse(1, f"event {event.kind[:80]!r}: {fault}")
            else:
                checked.events.append(_without_bad_message(event))
    elif channel == "plan":
        message = wire.decode(payload, wire.PlanMessage, limits.max_message_bytes)
        checked.id = _checked_id(message.id)
        if fault := _plan_fault(message.plan, times_s):
            checked.refuse(1, f"plan: {fault}")
        else:
            advice = [_without_bad_message(each) for each in message.plan.advice]
            checked.plan = msgspec.structs.replace(message.plan, advice=advice)
    elif channel == "status":
        status = wire.decode(payload, Status, limits.max_message_bytes)
        if fault := _site_fault(status.site):
            checked.refuse(1, f"status: {fault}")
        else:
            checked.status = status
    else:
        raise WireError(f"a site does not publish on {channel[:80]!r}")


def _checked_id(id: str) -> str:
    if not 0 < len(id) <= _MAX_NAME:
        raise WireError(f"a message's id must have 1 to {_MAX_NAME} characters")
    return id


def check_block(checked: Validated, block: Block, times_s: range, max_fields: int) -> None:
    if fault := _block_fault(block, max_fields):
        checked.refuse(len(block.times_s), f"device {block.device[:80]!r}: {fault}")
        return
    width = len(block.fields)
    # Nearly every block is sound, and these tests show it with no Python step for each row.
    if block.times_s and not (
        min(block.times_s) in times_s
        and max(block.times_s) in times_s
        and set(map(len, block.values)) == {width}
        and _in_range(chain.from_iterable(block.values))
    ):
        rows = list(zip(block.times_s, block.values, strict=True))
        block = Block(block.stream, block.device, block.fields, [], [])
        for time_s, values in rows:
            if fault := _time_fault(time_s, times_s) or _row_fault(values, width):
                checked.refuse(1, f"device {block.device!r}: {fault}")
            else:
                block.times_s.append(time_s)
                block.values.append(values)
    if block.times_s:
        checked.blocks.append(block)


def _block_fault(block: Block, max_fields: int) -> str | None:
    if not re.fullmatch(ID_PATTERN, block.device):
        return "a name has up to 64 Latin letters, digits, - and _"
    if len(block.times_s) != len(block.values):
        return f"{len(block.times_s)} times for {len(block.values)} rows of values"
    if len(block.fields) > max_fields:
        return f"{len(block.fields)} fields; limits.max_fields is {max_fields}"
    return _fields_fault(tuple(block.fields))


@lru_cache(maxsize=128)  # sites send the same few lists over and over
def _fields_fault(fields: tuple[str, ...]) -> str | None:
    for name in fields:
        if not re.fullmatch(FIELD_PATTERN, name) or name in RESERVED_FIELDS:
            return (
                f"{name[:80]!r} cannot name a field. Use up to 64 small Latin letters, digits "
                "and _, other than time, site and device"
            )
    return "a field is named twice" if len(set(fields)) < len(fields) else None


def _row_fault(values: Sequence[float | None], width: int) -> str | None:
    if len(values) != width:
        return f"a row has {len(values)} values for {width} fields"
    return _values_fault(values)


def _values_fault(values: Iterable[float | None]) -> str | None:
    wild = [value for value in values if value and not abs(value) <= MAX_MAGNITUDE]
    return f"the value {wild[0]} is beyond ±{MAX_MAGNITUDE:g}" if wild else None


def _in_range(values: Iterable[float | None]) -> bool:
    """The norm is at least the largest magnitude, and is not finite if any value is not."""
    return math.hypot(*filter(None, values)) <= MAX_MAGNITUDE


def _time_fault(time_s: int, times_s: range) -> str | None:
    if time_s in times_s:
        return None
    limit = "max_age_days" if time_s < times_s.start else "max_ahead_s"
    return f"the time {time_s} is beyond limits.{limit}. Check the site's clock and the cloud's"


def _without_bad_message(record: _Worded) -> _Worded:
    """Keep the record and its English even if its message is bad, as it may tell of an alarm."""
    if record.message is None or is_usable(record.message):
        return record
    return msgspec.structs.replace(record, message=None)


def _event_fault(event: Event, times_s: range) -> str | None:
    if not 0 < len(event.kind) <= _MAX_NAME or len(event.subject) > _MAX_NAME:
        return f"the kind is empty, or it or the subject has over {_MAX_NAME} characters"
    if "\0" in event.kind + event.subject:  # PostgreSQL cannot store it
        return "the kind or the subject holds a NUL character"
    return _time_fault(event.time_s, times_s) or _values_fault(event.values.values())


def _plan_fault(plan: Plan, times_s: range) -> str | None:
    if fault := _time_fault(plan.made_s, times_s):
        return fault
    lists: list[Sequence[float | None]]
    lists = [plan.price, plan.pv_forecast_w, plan.load_forecast_w, plan.soc_pct]
    if len(set(map(len, lists))) > 1:
        return "its prices, forecasts and states of charge differ in length"
    if not 0 < plan.step_s <= _PLAN_REACH_S or any(s.end_s < s.start_s for s in plan.spans):
        return "step_s is out of range, or a span ends before it starts"
    edges_s = [plan.start_s, plan.start_s + plan.step_s * len(plan.price)]
    edges_s += [edge_s for span in plan.spans for edge_s in (span.start_s, span.end_s)]
    if any(abs(edge_s - plan.made_s) > _PLAN_REACH_S for edge_s in edges_s):
        return f"it reaches over {_PLAN_REACH_S // 86400} days from when it was made"
    # An outage may reach any distance, as the plan does not clip it.
    if any(outage.end_s < outage.start_s for outage in plan.cuts):
        return "an outage ends before it starts"
    if len(plan.verdicts) > len(plan.cuts):
        return "it has more verdicts than outages"
    phrases: list[tuple[str, Mapping[str, float | str]]] = [
        (plan.summary_code, plan.summary_params),
        *((span.reason_code, span.reason_params) for span in plan.spans),
        *((verdict.code, verdict.params) for verdict in plan.verdicts),
        *((advice.code, advice.values) for advice in plan.advice),
    ]
    return next(filter(None, starmap(_phrase_fault, phrases)), None) or _values_fault(chain(*lists))


def _phrase_fault(code: str, params: Mapping[str, float | str]) -> str | None:
    """An unknown code is no fault: a newer agent may send it, and its English is shown."""
    if len(params) > _MAX_PARAMS:
        return f"{code[:80]!r} has over {_MAX_PARAMS} parameters"
    if any(len(name) > _MAX_NAME for name in (code, *params)):
        return f"a code or a parameter's name has over {_MAX_NAME} characters"
    if any(isinstance(value, str) and len(value) > _MAX_PARAM_TEXT for value in params.values()):
        return f"a parameter of {code!r} has over {_MAX_PARAM_TEXT} characters"
    return _values_fault(value for value in params.values() if not isinstance(value, str))


def _site_fault(site: SiteInfo) -> str | None:
    try:
        ZoneInfo(site.timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return f"{site.timezone[:80]!r} is not a time zone"
    if abs(site.latitude) > 90 or abs(site.longitude) > 180:
        return "the latitude or the longitude is not on Earth"
    if min(site.pv_kwp, site.battery_kwh) < 0 or not 0 <= site.min_soc_pct <= 100:
        return "pv_kwp or battery_kwh is negative, or min_soc_pct is not from 0 to 100"
    if not 0 < site.poll_s <= 86400:
        return "poll_s must be above 0 and at most a day"
    return _values_fault((site.pv_kwp, site.battery_kwh))


class _BlockOutline(msgspec.Struct):
    times_s: list[msgspec.Raw] = []


class _Outline(msgspec.Struct):
    id: str
    blocks: list[_BlockOutline] = []
    events: list[msgspec.Raw] = []


def _salvage(payload: bytes) -> tuple[str | None, int]:
    """Find a bad message's id, so that it is not sent for ever, and try to count its rows."""
    try:
        outline = msgspec.json.decode(payload, type=_Outline)
        count = len(outline.events) + sum(len(block.times_s) for block in outline.blocks)
        return _checked_id(outline.id), count
    except (msgspec.DecodeError, ValueError, RecursionError):
        found = _ID_IN_WRECKAGE.search(payload)
        return found[1].decode() if found else None, 0
