"""The owner's override is kept on disk, where a command can leave it for the running agent."""

import logging
from pathlib import Path

import msgspec

from sunward_core.errors import InputError
from sunward_edge import state_file
from sunward_edge.control.override import Override

log = logging.getLogger(__name__)


class _Content(msgspec.Struct):
    version: int = 1
    override: Override | None = None


class OverrideFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._stamp: tuple[int, int] | None = None
        self._override: Override | None = None

    @property
    def order(self) -> int:
        """Return a number that differs each time an override is given, or 0 if there is none."""
        return self._stamp[1] if self._stamp else 0

    def read(self) -> Override | None:
        """Return the override, or None if it cannot be read. It is cheap enough for every turn."""
        try:
            status = self._path.stat()
            if (stamp := (status.st_ino, status.st_mtime_ns)) != self._stamp:
                self._stamp, self._override = stamp, None
                self._override = state_file.load(self._path, _Content).override
        except FileNotFoundError:
            self._stamp = self._override = None
        except (OSError, InputError) as error:
            log.warning("the override is ignored: %s", error)
        return self._override

    def write(self, override: Override | None) -> None:
        if override:
            state_file.save(self._path, _Content(override=override))
        else:  # which works on a full disk too
            self._path.unlink(missing_ok=True)
