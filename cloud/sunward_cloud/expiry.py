"""Deleting old samples in the background."""

import logging
import threading
from datetime import timedelta

from sunward_cloud.store.series import SeriesStore, StoreUnavailableError
from sunward_core.clock import Clock

log = logging.getLogger(__name__)

_EVERY_S = 6 * 3600


class SampleExpiry:
    """Runs at the start, then four times a day on the given clock, but at most once a minute."""

    def __init__(self, series: SeriesStore, keep: timedelta, clock: Clock) -> None:
        self._series = series
        self._keep = keep
        self._clock = clock
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="expiry", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        while True:
            try:
                self._series.expire_samples(self._clock.now() - self._keep)
            except StoreUnavailableError as error:
                log.warning("Old samples stay until the next attempt: %s", error)
            if self._stopping.wait(max(_EVERY_S / self._clock.speed, 60)):
                return
