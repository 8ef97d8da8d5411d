"""These routes tell whether this process is up and able to work, and give its metrics."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from fastapi import APIRouter, Depends, Response
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from sunward_cloud.serving.access import admin_only
from sunward_cloud.serving.backend import Backend, BackendDep
from sunward_cloud.store.jobs import Jobs
from sunward_cloud.store.series import StoreUnavailableError
from sunward_core.clock import to_unix

router = APIRouter()

_GAUGES = ("messages_waiting", "broker_connected")


@dataclass(frozen=True)
class Health:
    status: Literal["ok"]
    counters: dict[str, int]


@dataclass(frozen=True)
class Readiness:
    """`broker` is null in a process that takes no telemetry."""

    ready: bool
    database: bool
    series: bool
    broker: bool | None


@router.get("/healthz")
async def health(backend: BackendDep) -> Health:
    """The process answers. The counters are those of its ingest since it started."""
    return Health("ok", dict(backend.counters()))


@router.get("/readyz", responses={503: {"model": Readiness}})
def readiness(backend: BackendDep, response: Response) -> Readiness:
    """503 while a store or the broker cannot be reached."""
    connected = backend.counters().get("broker_connected")
    broker = None if connected is None else bool(connected)
    database, series = _works(backend.users.any), _works(backend.series.check)
    ready = database and series and broker is not False
    response.status_code = 200 if ready else 503
    return Readiness(ready, database, series, broker)


@router.get("/metrics", dependencies=[Depends(admin_only)], include_in_schema=False)
def metrics(backend: BackendDep) -> Response:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Figures(backend.counters(), _fleet(backend)))
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


class _Figures(Collector):
    def __init__(self, ingest: Mapping[str, int], fleet: Mapping[str, int]) -> None:
        self._ingest, self._fleet = ingest, fleet

    def collect(self) -> Iterator[Metric]:
        for name, value in self._ingest.items():
            kind = GaugeMetricFamily if name in _GAUGES else CounterMetricFamily
            yield kind(f"sunward_ingest_{name}", "Of this process's ingest.", value)
        for name, value in self._fleet.items():
            yield GaugeMetricFamily(f"sunward_{name}", "Of the whole cloud.", value)


def _fleet(backend: Backend) -> dict[str, int]:
    known, online = backend.registry.count_sites()
    due, failing = Jobs(backend.registry.database).backlog(to_unix(backend.clock.now()))
    return {
        "sites": known,
        "sites_online": online,
        "alerts_active": sum(
            tally.active for tally in backend.alerts.repository.tallies().values()
        ),
        "alert_channels_failing": len(backend.alerts.failing_channels()),
        "checkups_due": due,
        "checkups_failing": failing,
    }


def _works(check: Callable[[], object]) -> bool:
    try:
        check()
    except StoreUnavailableError:
        return False
    return True
