"""The journal holds what must survive a crash: the owner's settings and each day's count of writes.

It is kept in two files, in different folders. The one with the higher revision counts.
"""

import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

import msgspec

from sunward_core.i18n import tr
from sunward_edge.actuation.holdings import Holdings
from sunward_edge.devices.base import Settings
from sunward_edge.state_file import DamagedStateError, load, save

log = logging.getLogger(__name__)

_KEPT_DAYS = 7


class _Content(msgspec.Struct):
    version: int = 1
    revision: int = 0
    inverter: str = ""  # whose settings these are
    owner_settings: Settings | None = None
    # By date, so that a clock that jumps back and forth cannot renew the budget.
    writes: dict[date, int] = {}
    known: Settings = {}
    sent: dict[str, list[int]] = {}
    caps: Settings = {}
    locked: dict[str, int] = {}
    site_limit: int | None = None


class InverterJournal:
    def __init__(self, path: Path, copies: Sequence[Path] = ()) -> None:
        """`copies` are the places for the second file, the best first."""
        self.path, self._copies = path, copies
        self.damaged: list[Path] = []
        found = [content for each in (path, *copies) if (content := self._load(each))]
        content = max(found, key=lambda each: each.revision, default=_Content())
        self.is_lost = bool(self.damaged) and not found
        if found and path not in self.damaged:
            self.damaged = []  # a damaged copy is simply written again
        self.inverter = content.inverter
        self.holdings = Holdings(
            owner=content.owner_settings or {},
            known=content.known,
            sent=content.sent,
            caps=content.caps,
            locked=content.locked,
            site_limit=content.site_limit,
        )
        self._writes, self._revision = content.writes, content.revision
        self._saved = msgspec.json.encode(self._content())

    @property
    def problem(self) -> str | None:
        if not self.damaged:
            return None
        if self.is_lost:
            return tr(
                "{path} is damaged, and no copy has the inverter's own settings. Check them on "
                "the inverter, then run `sunward edge restore --forget`.",
                path=self.damaged[0],
            )
        return tr(
            "{path} is damaged, so its copy is used. Check the disk, then stop the agent and run "
            "`sunward edge restore`.",
            path=self.path,
        )

    def writes_on(self, day: date) -> int:
        return self._writes.get(day, 0)

    def count_writes(self, day: date, more: int) -> None:
        others = [item for item in self._writes.items() if item[0] != day]
        self._writes = dict(others[-_KEPT_DAYS:]) | {day: self.writes_on(day) + more}

    def forget(self) -> None:
        """Drop all that is known of the inverter's settings."""
        self.inverter = ""
        for name, value in msgspec.structs.asdict(Holdings()).items():
            setattr(self.holdings, name, value)

    def save(self) -> None:
        """Raise OSError unless the main file is on disk. A damaged file is not overwritten."""
        if msgspec.json.encode(self._content()) == self._saved:
            return
        self._revision += 1
        content = self._content()
        try:
            if self.path in self.damaged:
                raise OSError(f"{self.path} is damaged")
            save(self.path, content)
            self._saved = msgspec.json.encode(content)
        finally:
            self._save_copy(content)

    def set_damaged_aside(self) -> None:
        """Rename the damaged files, so that new ones can be written. This may raise OSError."""
        for path in self.damaged:
            path.replace(path.with_name(f"{path.name}.damaged"))
        self.damaged, self.is_lost, self._saved = [], False, b""

    def _content(self) -> _Content:
        held = msgspec.structs.asdict(self.holdings)
        owner = held.pop("owner") or None
        return _Content(1, self._revision, self.inverter, owner, self._writes, **held)

    def _load(self, path: Path) -> _Content | None:
        try:
            if not os.access(path, os.F_OK):
                return None
            content = load(path, _Content)
            if content.sent.keys() - (content.owner_settings or {}).keys():
                raise DamagedStateError(f"{path}: damaged (a write has no owner's value).")
        except (DamagedStateError, OSError) as error:
            log.warning("%s", error)
            self.damaged.append(path)
            return None
        return content

    def _save_copy(self, content: _Content) -> None:
        for path in self._copies:
            with suppress(OSError):
                save(path, content)
                return
