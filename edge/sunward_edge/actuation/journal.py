"""What must survive a crash: the owner's settings, and how many writes each day has had."""

from datetime import date
from pathlib import Path

import msgspec

from sunward_core.errors import InputError
from sunward_edge.devices.base import Settings
from sunward_edge.persistence.state import DamagedStateError, load, save

_KEPT_DAYS = 7


class _Content(msgspec.Struct):
    version: int = 1
    inverter: str = ""  # whose settings these are
    owner_settings: Settings | None = None
    # By date, so that a clock that jumps back and forth cannot renew the budget.
    writes: dict[date, int] = {}


class InverterJournal:
    """Every change is on disk before the call returns."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._content = load(path, _Content)
        except DamagedStateError as error:
            raise InputError(
                f"{error} It held the inverter's own settings: "
                "check them on the inverter's panel, then delete the file."
            ) from None

    @property
    def inverter(self) -> str:
        return self._content.inverter

    @property
    def owner_settings(self) -> Settings | None:
        """None while the inverter is as its owner left it."""
        return self._content.owner_settings

    def keep(self, inverter: str, owner_settings: Settings | None) -> None:
        self._commit(inverter=inverter, owner_settings=owner_settings)

    def writes_on(self, day: date) -> int:
        return self._content.writes.get(day, 0)

    def count_write(self, day: date) -> None:
        others = [item for item in self._content.writes.items() if item[0] != day]
        self._commit(writes=dict(others[-_KEPT_DAYS:]) | {day: self.writes_on(day) + 1})

    def _commit(self, **changes: object) -> None:
        content = msgspec.structs.replace(self._content, **changes)
        save(self._path, content)
        self._content = content
