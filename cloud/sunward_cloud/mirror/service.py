"""The mirror writes a process's counters, and the fleet's state, to InfluxDB."""

import logging
from collections.abc import Callable, Mapping

from sunward_cloud.log_throttle import LogThrottle
from sunward_cloud.mirror import sources
from sunward_cloud.mirror.copier import Copier
from sunward_cloud.mirror.lines import line
from sunward_cloud.periodic import PeriodicTask
from sunward_cloud.store.influx import InfluxSeries
from sunward_cloud.store.jobs import Jobs
from sunward_cloud.store.registry import Registry
from sunward_core.clock import Clock, to_unix

log = logging.getLogger(__name__)

_EVERY_S = 60


class Mirror(PeriodicTask):
    """Each process has one, with its own `worker` name. Only one of them needs `fleet`."""

    def __init__(
        self,
        registry: Registry,
        series: InfluxSeries,
        clock: Clock,
        worker: str,
        counters: Callable[[], Mapping[str, int]],
        fleet: bool,
    ) -> None:
        self._registry, self._series, self._clock = registry, series, clock
        kinds = sources.ALL if fleet else ()
        self._copiers = [Copier(kind(registry.database)) for kind in kinds]
        self._worker, self._counters = worker, counters
        self._refusals = LogThrottle(log)
        super().__init__("The copy for Grafana", self.run_once, clock, _EVERY_S, least_real_s=1)

    def run_once(self) -> None:
        now_s = to_unix(self._clock.now())
        counters = {"up": 1, **self._counters()}
        self._write([line("workers", {"worker": self._worker}, counters, now_s)])
        if self._copiers:
            self._write([self._fleet_line(now_s)])
        for copier in self._copiers:
            for lines in copier.batches(now_s):
                if self.stopping.is_set():
                    return
                self._write(lines)

    def _fleet_line(self, now_s: int) -> bytes:
        sites, online = self._registry.count_sites()
        due, failing = Jobs(self._registry.database).backlog(now_s)
        counts = {"online": online, "offline": sites - online}
        return line("fleet", {}, counts | {"checkups_due": due, "checkups_failing": failing}, now_s)

    def _write(self, lines: list[bytes]) -> None:
        for reason in self._series.write_lines(lines):
            self._refusals.warning("A point is missing from Grafana: %s", reason)
