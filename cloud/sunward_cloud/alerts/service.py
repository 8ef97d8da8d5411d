"""The alerts as the rest of the cloud sees them."""

import logging
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime

from sunward_cloud.alerts.book import Book
from sunward_cloud.alerts.delivery.courier import Courier
from sunward_cloud.alerts.delivery.outbox import Outbox
from sunward_cloud.alerts.findings import finding_causes
from sunward_cloud.alerts.records import Family, Found
from sunward_cloud.alerts.settings import AlertSettings
from sunward_cloud.alerts.watch import Watch
from sunward_cloud.store.database import Database
from sunward_cloud.store.series import SeriesStore, StoreUnavailableError
from sunward_cloud.throttle import Throttle
from sunward_core.clock import Clock, to_unix

log = logging.getLogger(__name__)

_SCAN_EVERY_S = 5
_DELIVER_EVERY_S = 1
_LEAST_PAUSE_S = 0.25  # real seconds, however fast the clock
_SENDERS = 32


class Alerts:
    """`book` has the crew's actions and the queries: `find`, `tallies` and `verdicts`.

    `listening` tells whether the cloud can hear the sites now: whether ingest has its broker.
    Everything works without `start`, which only repeats `scan` and `deliver` in the background.
    """

    def __init__(
        self,
        database: Database,
        series: SeriesStore,
        settings: AlertSettings,
        clock: Clock,
        listening: Callable[[], bool] = lambda: True,
    ) -> None:
        self._clock = clock
        self._courier = Courier(Outbox(database), settings, clock)
        self.book = Book(database, clock, self._courier.route)
        self._watch = Watch(database, series, self.book, settings, clock, listening)
        self._senders = ThreadPoolExecutor(_SENDERS, "alert-sender")
        self._sending: dict[str, Future[None]] = {}
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        self._throttle = Throttle(log)

    def start(self) -> None:
        for job, every_s in ((self.scan, _SCAN_EVERY_S), (self.deliver, _DELIVER_EVERY_S)):
            name = f"alert-{job.__name__}"
            thread = threading.Thread(None, self._repeat, name, (job, every_s), daemon=True)
            self._threads.append(thread)
            thread.start()

    def stop(self) -> None:
        """Waits for messages that are on their way, so that none is sent again."""
        self._stopping.set()
        for thread in self._threads:
            thread.join()
        self._senders.shutdown(cancel_futures=True)

    def sync_findings(self, site: str, found: Iterable[Found], through: datetime) -> None:
        """Give all of a site's findings after each checkup; ended ones and shade are passed over.

        `through` is the end of the data that were judged. If it is over three days ago, the
        findings are history and raise nothing. A checkup that fails must not call this.
        """
        causes = finding_causes(found, to_unix(through), to_unix(self._clock.now()))
        self.book.sync(site, [Family.FINDING], causes)

    def scan(self) -> None:
        """Looks at every site that is due."""
        while self._watch.scan() and not self._stopping.is_set():
            pass

    def deliver(self) -> list[Future[None]]:
        """Starts on each recipient that has something due, so that none waits for another."""
        self._sending = {name: job for name, job in self._sending.items() if not job.done()}
        for name in self._courier.ready():
            if name not in self._sending:
                self._sending[name] = self._senders.submit(self._guarded, self._courier.serve, name)
        return list(self._sending.values())

    def failing_channels(self) -> list[str]:
        """Those whose last message did not go."""
        return self._courier.failing()

    def _repeat(self, job: Callable[[], object], every_s: float) -> None:
        while True:
            self._guarded(job)
            if self._stopping.wait(max(every_s / self._clock.speed, _LEAST_PAUSE_S)):
                return

    def _guarded(self, job: Callable[..., object], *arguments: str) -> None:
        try:
            job(*arguments)
        except StoreUnavailableError as error:
            self._throttle.warning("Alerts wait for a store: %s", error)
        except Exception:  # noqa: BLE001 - a bug must not end the alerts for good
            self._throttle.warning("Alerts failed, and will be tried again", exc_info=True)
