"""This module holds what waits in the outbox, and its stored form."""

import math
from typing import NamedTuple

import msgspec

from sunward_core.records import Event, Plan, Row

Item = Row | Event | Plan
ROW_KINDS = ("samples", "intervals")
_TYPES: dict[str, type[Item]] = {"samples": Row, "intervals": Row, "event": Event, "plan": Plan}


class Record(NamedTuple):
    id: int
    kind: str
    body: bytes


def to_record(id: int, item: Item) -> Record:
    kind = item.stream if isinstance(item, Row) else type(item).__name__.lower()
    return Record(id, kind, msgspec.json.encode(_finite(item)))


def to_item(record: Record) -> Item | None:
    """Decode the record, or return None if it is garbled."""
    try:
        return msgspec.json.decode(record.body, type=_TYPES[record.kind])
    except (msgspec.DecodeError, UnicodeError, KeyError, TypeError, RecursionError):
        return None


def _finite(item: Item) -> Item:
    """JSON has no NaN or infinity, so such a value counts as missing."""
    if isinstance(item, Plan):
        return item
    values = {name: value for name, value in item.values.items() if math.isfinite(value)}
    return msgspec.structs.replace(item, values=values)
