"""This module handles the agent's data folder, which one process at a time may use."""

import errno
import fcntl
import os
from pathlib import Path
from typing import BinaryIO

from sunward_core.errors import InputError
from sunward_core.settings import SiteSettings
from sunward_core.settings.section import path_from

_DISK_FAULTS = (errno.EROFS, errno.ENOSPC, errno.EDQUOT, errno.EIO)


def data_dir(site: SiteSettings, site_file: Path) -> Path:
    """Return the data folder. It is relative to the site file, so any working directory will do."""
    chosen = site.agent.data_dir or Path("sunward-data", site.site.id)
    return path_from(site_file.resolve().parent, chosen)


class DataFiles:
    def __init__(self, path: Path, spare: Path | None = None) -> None:
        self.path = path
        # Where second copies go: outside this folder if that can be written, or else inside it.
        self.spares = [*filter(None, [spare]), path / "spare"]
        self.outbox = path / "outbox.sqlite"
        self.journal = path / "inverter.json"
        self.memory = path / "memory.json"
        self.history = path / "history.jsonl"
        self.override = path / "override.json"
        self.clock = path / "clock.json"
        self.selftest = path / "selftest.json"
        self.resume = path / "resume"  # left by `edge resume` for the agent to take
        self.lock = path / "lock"

    @property
    def journal_copies(self) -> list[Path]:
        return [folder / self.journal.name for folder in self.spares]

    def agent_runs(self) -> bool:
        try:
            with self.lock.open("rb") as lock:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False


class DataFolder(DataFiles):
    """It opens on a disk that takes no writes too. Then `write_error` says why."""

    def __init__(self, path: Path, spare: Path | None = None) -> None:
        super().__init__(path, spare)
        self.write_error: str | None = None
        self._lock = self._open_lock()
        try:
            if self._lock:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError(
                f"{path}: an agent is running on this folder. Stop it first."
            ) from None

    def close(self) -> None:
        if self._lock:
            self._lock.close()

    def _open_lock(self) -> BinaryIO | None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            return self.lock.open("ab")
        except OSError as error:
            if error.errno not in _DISK_FAULTS and not os.path.isdir(self.path):  # noqa: PTH112
                raise InputError(
                    f"{self.path}: {error.strerror}. "
                    "Set agent.data_dir to a folder that you can write to."
                ) from None
            self.write_error = error.strerror
        except UnicodeEncodeError:
            raise InputError(
                f"{self.path}: this locale cannot spell agent.data_dir. Set LC_ALL=C.UTF-8."
            ) from None
        try:
            return self.lock.open("rb")
        except OSError:
            return None
