"""What the demo's sites share."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from sunward.signals import wait_until_stopped
from sunward_cloud.broker.password_file import write_password_file
from sunward_cloud.settings import CloudSettings
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore
from sunward_cloud.tls import authority_text
from sunward_core.clock import ScaledClock
from sunward_core.errors import InputError
from sunward_core.network import own_address
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.runtime import Runtime


class DemoClock:
    """This clock stands still while the parts start, and then runs."""

    def __init__(self, start: datetime) -> None:
        self.time = start
        self._running: ScaledClock | None = None

    @property
    def speed(self) -> float:
        return self._running.speed if self._running else 1.0

    def now(self) -> datetime:
        return self._running.now() if self._running else self.time

    def steady_s(self) -> float:
        return self.now().timestamp()  # it is only ever moved forwards

    def sleep(self, seconds: float) -> None:
        if self._running:
            self._running.sleep(seconds)
        else:
            self.time += timedelta(seconds=seconds)

    def run(self, speed: float) -> None:
        self._running = ScaledClock.starting_now(self.time, speed)


@dataclass(frozen=True)
class Stage:
    stack: ExitStack
    settings: CloudSettings
    registry: Registry
    series: SeriesStore
    clock: DemoClock
    data_dir: Path
    speed: float

    def folder(self, site_id: str) -> DataFolder:
        """Open a site's folder. A real site's id is refused, as its data would be lost."""
        if (known := self.registry.site(site_id)) and known.info and not known.info.simulated:
            raise InputError(f"This cloud has a real site named {site_id}. Simulate in another.")
        return self.stack.enter_context(closing(DataFolder(self.data_dir / f"{site_id}-agent")))

    def link_tables(self, site_id: str) -> dict[str, object]:
        """Give the tables of a site file that connect it to the cloud at its internal address."""
        broker, password = self.settings.broker, self.registry.add_site(site_id)
        write_password_file(self.registry, broker)
        mqtt = {"host": own_address(broker.host), "port": broker.port, "password": password}
        if broker.tls:
            mqtt |= {"tls": True, "authority": authority_text(self.settings.tls)}
        return {"mqtt": mqtt, "agent": {"poll_s": min(300.0, max(10.0, self.speed / 2))}}


@contextmanager
def running(runtimes: Sequence[Runtime], stop: threading.Event, drain_s: float) -> Iterator[None]:
    """Run the agents on threads, and wait for `stop` at the end of the block."""
    with ThreadPoolExecutor(len(runtimes)) as pool:
        runs = [pool.submit(runtime.run, stop, drain_s) for runtime in runtimes]
        try:
            yield
            wait_until_stopped(stop)
        finally:
            stop.set()
    for run in runs:
        run.result()
