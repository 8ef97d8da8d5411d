"""The agent's data folder, which one process at a time may use."""

import fcntl
from pathlib import Path

from sunward_core.errors import InputError
from sunward_core.settings import SiteSettings
from sunward_core.settings.section import path_from


def data_dir(site: SiteSettings, site_file: Path) -> Path:
    """Relative to the site file, so that `edge restore` finds it from any working directory."""
    chosen = site.agent.data_dir or Path("sunward-data", site.site.id)
    return path_from(site_file.resolve().parent, chosen)


class DataFiles:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.outbox = path / "outbox.sqlite"
        self.journal = path / "inverter.json"
        self.memory = path / "memory.json"
        self.history = path / "history.jsonl"
        self.override = path / "override.json"
        self.lock = path / "lock"

    def agent_runs(self) -> bool:
        try:
            with self.lock.open("rb") as lock:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False


class DataFolder(DataFiles):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._lock = self.lock.open("a")
        except OSError as error:
            raise InputError(
                f"{path}: {error.strerror}. Set agent.data_dir to a folder that you can write to."
            ) from None
        except UnicodeEncodeError:
            raise InputError(
                f"{path}: this locale cannot spell agent.data_dir. Set LC_ALL=C.UTF-8."
            ) from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._lock.close()
            raise InputError(
                f"{path}: an agent is running on this folder. Stop it first."
            ) from None

    def close(self) -> None:
        self._lock.close()
