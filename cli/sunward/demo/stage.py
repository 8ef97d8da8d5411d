"""What the demo's sites share."""

from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from sunward_cloud.service import Cloud
from sunward_core.clock import ScaledClock
from sunward_edge.folder import DataFolder


class DemoClock:
    """Stands still while the parts start, and is then left to run."""

    def __init__(self, start: datetime) -> None:
        self.time = start
        self._running: ScaledClock | None = None

    @property
    def speed(self) -> float:
        return self._running.speed if self._running else 1.0

    def now(self) -> datetime:
        return self._running.now() if self._running else self.time

    def run(self, speed: float) -> None:
        self._running = ScaledClock.starting_now(self.time, speed)


@dataclass(frozen=True)
class Stage:
    stack: ExitStack
    cloud: Cloud
    clock: DemoClock
    data_dir: Path
    speed: float

    def folder(self, site_id: str) -> DataFolder:
        return self.stack.enter_context(closing(DataFolder(self.data_dir / f"{site_id}-agent")))

    def link_tables(self, site_id: str) -> dict[str, object]:
        """The tables of a site file that join it to the cloud."""
        password = self.cloud.registry.add_site(site_id)
        return {
            "mqtt": {"host": "127.0.0.1", "port": self.cloud.broker_port, "password": password},
            "agent": {"poll_s": min(300.0, max(10.0, self.speed / 2))},
        }
