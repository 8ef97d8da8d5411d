"""This module decides what to send next, and what an ack releases. It knows nothing of sockets."""

import itertools
import logging
import secrets
from collections.abc import Sequence
from typing import NamedTuple

from sunward_core import wire
from sunward_core.records import Event, Plan, Row
from sunward_edge.uplink.outbox import Entry, Outbox

log = logging.getLogger(__name__)

_WINDOW = 8  # messages awaiting an ack
_ROWS_PER_MESSAGE = 500


class Outgoing(NamedTuple):
    channel: wire.Channel
    payload: bytes


class _Sent(NamedTuple):
    at_s: float
    entry_ids: list[int]
    rows: int


class Sender:
    def __init__(self, outbox: Outbox, max_bytes: int, ack_timeout_s: float) -> None:
        self._outbox = outbox
        self._max_bytes = max_bytes
        self._ack_timeout_s = ack_timeout_s
        # Random, so that an ack meant for the process before this one matches nothing.
        prefix = secrets.token_hex(6)
        self._ids = (f"{prefix}-{number}" for number in itertools.count())
        self._waiting: dict[str, _Sent] = {}
        self._overdue: dict[str, _Sent] = {}  # sent again, but a slow cloud may yet answer
        self.rows_delivered = 0
        self.has_backlog = False

    def due(self, now_s: float) -> list[Outgoing]:
        """Return the messages to publish now. `now_s` is real, monotonic time."""
        for key, sent in list(self._waiting.items()):
            if now_s - sent.at_s >= self._ack_timeout_s:
                self._overdue[key] = self._waiting.pop(key)
        self._overdue = dict(list(self._overdue.items())[-8 * _WINDOW :])
        messages: list[Outgoing] = []
        while len(self._waiting) < _WINDOW:
            busy = {key for sent in self._waiting.values() for key in sent.entry_ids}
            entries = self._outbox.newest(_ROWS_PER_MESSAGE, busy)
            for kind in (Row, Plan, Event):
                messages += self._pack([e for e in entries if isinstance(e.item, kind)], now_s)
            if len(entries) < _ROWS_PER_MESSAGE:
                self.has_backlog = False
                return messages
        self.has_backlog = True
        return messages

    def acked(self, ack: wire.Ack) -> None:
        if sent := self._waiting.pop(ack.id, None) or self._overdue.pop(ack.id, None):
            removed = self._outbox.remove(sent.entry_ids)
            self.rows_delivered += min(removed, sent.rows)
            if ack.refused:
                log.warning("the cloud set aside %d rows that it cannot store", ack.refused)

    def reconnected(self) -> None:
        """Whatever was under way on the old connection is lost."""
        self._overdue |= self._waiting
        self._waiting = {}

    def _pack(self, entries: Sequence[Entry], now_s: float) -> list[Outgoing]:
        if not entries:
            return []
        key, items = next(self._ids), [entry.item for entry in reversed(entries)]
        rows = [item for item in items if isinstance(item, Row)]
        if rows:
            message = Outgoing("telemetry", wire.encode(wire.Telemetry(key, wire.to_blocks(rows))))
        elif isinstance(items[-1], Plan):
            message = Outgoing("plan", wire.encode(wire.PlanMessage(key, items[-1])))
        else:
            events = [item for item in items if isinstance(item, Event)]
            message = Outgoing("events", wire.encode(wire.Events(key, events)))
        if len(message.payload) > self._max_bytes and len(entries) > 1:
            half = len(entries) // 2
            return self._pack(entries[:half], now_s) + self._pack(entries[half:], now_s)
        self._waiting[key] = _Sent(now_s, [entry.id for entry in entries], len(rows))
        return [message]
