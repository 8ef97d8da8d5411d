"""This worker claims the checkups that are due, and runs them."""

import logging

from sunward_cloud.alerts.service import Alerts
from sunward_cloud.checkups.run import CheckupRun, ClaimLostError, Services
from sunward_cloud.checkups.weather import WeatherService
from sunward_cloud.periodic import PeriodicTask
from sunward_cloud.settings.checkups import CheckupSettings
from sunward_cloud.store.jobs import Job, Jobs
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore, StoreUnavailableError
from sunward_core.clock import Clock, to_unix

log = logging.getLogger(__name__)

_EVERY_S = 10


class Checkups(PeriodicTask):
    """Several processes share the sites. `start` only repeats `run_due` in the background."""

    def __init__(
        self,
        registry: Registry,
        series: SeriesStore,
        alerts: Alerts,
        settings: CheckupSettings,
        clock: Clock,
    ) -> None:
        weather = WeatherService(settings)
        self._services = Services(registry.database, series, alerts, weather, settings, clock)
        self._registry = registry
        self._jobs = Jobs(registry.database)
        self._clock = clock
        super().__init__("The next checkup", self.run_due, clock, _EVERY_S)

    def run_due(self) -> int:
        """Run the due checkups, and count those tried. One site's failure does not stop others."""
        self._jobs.enrol()
        tried = 0
        while not self.stopping.is_set() and (job := self._jobs.claim(self._now_s())):
            tried += 1
            try:
                self._check_site(job)
            except ClaimLostError:
                log.warning("The checkup of %s took so long that another worker has it", job.site)
            except StoreUnavailableError:
                self._jobs.fail(job, self._now_s())
                raise
            except Exception:
                log.exception("The checkup of %s failed, and will be tried again", job.site)
                self._jobs.fail(job, self._now_s())
        return tried

    def _check_site(self, job: Job) -> None:
        record = self._registry.site(job.site)
        assert record
        assert record.info
        for _ in CheckupRun(self._services, job, record.info).steps():
            if self.stopping.is_set():
                return self._jobs.release(job)
        return None

    def _now_s(self) -> int:
        return to_unix(self._clock.now())
