"""The rest of the cloud reaches the alerts through this service."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from functools import partial

from sunward_cloud.alerts.delivery.audience import Audience
from sunward_cloud.alerts.delivery.dispatcher import Dispatcher
from sunward_cloud.alerts.delivery.outbox import Outbox
from sunward_cloud.alerts.findings import finding_causes
from sunward_cloud.alerts.owner.service import OwnerMessages
from sunward_cloud.alerts.records import Family, PricedFinding
from sunward_cloud.alerts.repository import AlertRepository
from sunward_cloud.alerts.scanner import AlertScanner
from sunward_cloud.periodic import PeriodicTask
from sunward_cloud.settings.alerts import AlertSettings
from sunward_cloud.store.database import Database
from sunward_cloud.store.series import SeriesStore
from sunward_core.clock import Clock, to_unix

_SCAN_EVERY_S = 5
_DELIVER_EVERY_S = 1
_SENDERS = 32


class Alerts:
    """`repository` has the crew's actions and queries: `find`, `tallies` and `verdicts`.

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
        self._audience = audience = Audience(database, settings.channels)
        self._dispatcher = Dispatcher(Outbox(database), audience, settings, clock)
        self.repository = AlertRepository(database, clock, audience.of_alert)
        owners = OwnerMessages(database, audience, settings)
        self._scanner = AlertScanner(
            database, series, self.repository, owners, settings, clock, listening
        )
        self._senders = ThreadPoolExecutor(_SENDERS, "alert-sender")
        self._sending: dict[str, Future[None]] = {}
        self._scanning = PeriodicTask("The scan for alerts", self.scan, clock, _SCAN_EVERY_S)
        self._delivering = PeriodicTask("Delivery of alerts", self.deliver, clock, _DELIVER_EVERY_S)

    def start(self) -> None:
        self._scanning.start()
        self._delivering.start()

    def stop(self) -> None:
        """Waits for messages that are on their way, so that none is sent again."""
        self._scanning.stop()
        self._delivering.stop()
        self._senders.shutdown(cancel_futures=True)

    def sync_findings(self, site: str, found: Iterable[PricedFinding], through: datetime) -> None:
        """Give all of a site's findings after each checkup; ended ones and shade are passed over.

        `through` is the end of the data that were judged. If it is over three days ago, the
        findings are history and raise nothing. A checkup that fails must not call this.
        """
        causes = finding_causes(found, to_unix(through), to_unix(self._clock.now()))
        self.repository.sync(site, [Family.FINDING], causes)

    def scan(self) -> None:
        """Scan every site that is due."""
        self._audience.refresh()
        while self._scanner.scan() and not self._scanning.stopping.is_set():
            pass

    def deliver(self) -> list[Future[None]]:
        """Starts on each recipient that has something due, so that none waits for another."""
        self._sending = {name: job for name, job in self._sending.items() if not job.done()}
        for name in self._dispatcher.ready():
            if name not in self._sending:
                serve = partial(self._dispatcher.serve, name)
                self._sending[name] = self._senders.submit(self._delivering.guarded, serve)
        return list(self._sending.values())

    def failing_channels(self) -> list[str]:
        """List the channels of the settings file whose last message did not go."""
        return self._dispatcher.failing()
