"""Refused messages are kept for inspection, as JSON lines in a bounded space."""

from datetime import datetime
from pathlib import Path

import msgspec

from sunward_cloud.ingest.checks import Delivery


class DeadLetters:
    """Two files share the space: when `path` has filled its half, it replaces `path`.old."""

    def __init__(self, path: Path, max_bytes: int) -> None:
        self.path = path
        self._file_bytes = max_bytes // 2

    def add(self, delivery: Delivery, reason: str, at: datetime) -> None:
        # A byte takes up to six once it is escaped, and the line must fit in one file.
        payload = delivery.payload[: self._file_bytes // 12]
        entry = {
            "time": at,
            "topic": delivery.topic[:200],
            "reason": reason[:400],
            "size_bytes": delivery.size_bytes,
            "payload": payload.decode(errors="backslashreplace"),
        }
        line = msgspec.json.encode(entry) + b"\n"
        if self.path.exists() and self.path.stat().st_size + len(line) > self._file_bytes:
            self.path.replace(self.path.with_name(self.path.name + ".old"))
        with self.path.open("ab") as file:
            file.write(line)
