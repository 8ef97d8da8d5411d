"""MQTT topics and payloads, version 1. Unknown fields are ignored; see docs/reference/api.md."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal, TypeVar

import msgspec

from sunward_core.records import ID_PATTERN, Event, Plan, Row, SiteInfo, Stream

VERSION = 1
ROOT = "sunward/v1"
MAX_MESSAGE_BYTES = 256 * 1024
MAX_FIELDS = 512
MAX_DEVICES = 100

Channel = Literal["telemetry", "events", "plan", "status", "ack", "command"]
FROM_SITE: tuple[Channel, ...] = ("telemetry", "events", "plan", "status")
TO_SITE: tuple[Channel, ...] = ("ack", "command")


class WireError(ValueError):
    """A topic or payload that breaks the protocol."""


class Block(msgspec.Struct):
    """Rows of one device and stream, with the field names given once."""

    stream: Stream
    device: str
    fields: list[str]
    times_s: list[int]
    values: list[list[float | None]]  # one list to a time; None is a missing reading


class Message(msgspec.Struct, kw_only=True):
    v: int = VERSION


class Telemetry(Message):
    id: str
    blocks: list[Block]


class Events(Message):
    id: str
    events: list[Event]


class PlanMessage(Message):
    id: str
    plan: Plan


class Status(Message):
    """Retained. The last will is one too, so a cloud that starts late still learns the site."""

    online: bool
    site: SiteInfo


class Ack(Message):
    """Message `id` is in the store, but for `refused` rows, which the cloud has set aside."""

    id: str
    refused: int = 0


M = TypeVar("M", bound=Message)


def topic(site: str, channel: Channel) -> str:
    return f"{ROOT}/{site}/{channel}"


def split_topic(name: str) -> tuple[str, str]:
    """The site and the channel that a topic names."""
    root, *rest = name.rsplit("/", 2)
    if root != ROOT or len(rest) != 2 or not re.fullmatch(ID_PATTERN, rest[0]):
        raise WireError(f"{name[:200]!r} is not a topic of the form {ROOT}/<site>/<channel>")
    return rest[0], rest[1]


def encode(message: Message) -> bytes:
    return msgspec.json.encode(message)


def decode(payload: bytes, kind: type[M], max_bytes: int = MAX_MESSAGE_BYTES) -> M:
    if len(payload) > max_bytes:
        raise WireError(f"the message has {len(payload)} bytes; the limit is {max_bytes}")
    try:
        message = msgspec.json.decode(payload, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        with suppress(msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            _check_version(msgspec.json.decode(payload, type=Message))  # the likelier cause
        raise WireError(f"not a valid {kind.__name__} message: {error}") from None
    _check_version(message)
    return message


def _check_version(message: Message) -> None:
    if message.v != VERSION:
        cure = " Upgrade this one" * (message.v > VERSION)
        raise WireError(f"the message has version {message.v}; this Sunward reads {VERSION}.{cure}")


def to_blocks(rows: Iterable[Row]) -> list[Block]:
    groups: dict[tuple[Stream, str], list[Row]] = {}
    for row in rows:
        groups.setdefault((row.stream, row.device), []).append(row)
    blocks = []
    for (stream, device), group in groups.items():
        fields = list(dict.fromkeys(name for row in group for name in row.values))
        values = [[row.values.get(name) for name in fields] for row in group]
        blocks.append(Block(stream, device, fields, [row.time_s for row in group], values))
    return blocks


def to_rows(block: Block) -> list[Row]:
    return [
        Row(
            block.stream,
            block.device,
            time_s,
            {name: v for name, v in zip(block.fields, values, strict=True) if v is not None},
        )
        for time_s, values in zip(block.times_s, block.values, strict=True)
    ]
