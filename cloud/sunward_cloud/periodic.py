"""A periodic task is repeated in the background, whatever goes wrong in it."""

import logging
import threading
from collections.abc import Callable

from sunward_cloud.log_throttle import LogThrottle
from sunward_cloud.store.series import StoreUnavailableError
from sunward_core.clock import Clock

log = logging.getLogger(__name__)


class PeriodicTask:
    """Runs the job at once, and again after each pause. A long job should watch `stopping`."""

    def __init__(
        self,
        name: str,
        job: Callable[[], object],
        clock: Clock,
        every_s: float,
        least_real_s: float = 0.25,
    ) -> None:
        self._name, self._job = name, job
        self._pause_s = max(every_s / clock.speed, least_real_s)
        self._throttle = LogThrottle(log)
        self.stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self.stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def guarded(self, job: Callable[[], object]) -> None:
        try:
            job()
        except StoreUnavailableError as error:
            self._throttle.warning("%s waits for a store: %s", self._name, error)
        except Exception:  # noqa: BLE001 - a bug must not end the work for good
            self._throttle.warning("%s failed, and will be tried again", self._name, exc_info=True)

    def _run(self) -> None:
        self.guarded(self._job)
        while not self.stopping.wait(self._pause_s):
            self.guarded(self._job)
