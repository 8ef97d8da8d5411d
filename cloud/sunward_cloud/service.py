"""The whole cloud in one process: broker, ingest, expiry, checkups, alerts and web server."""

from contextlib import ExitStack
from datetime import timedelta
from typing import Protocol, Self

from sunward_cloud.alerts.service import Alerts
from sunward_cloud.api.app import create_app
from sunward_cloud.api.dependencies import Backend
from sunward_cloud.broker.access import CLOUD_USER, Access
from sunward_cloud.broker.embedded import EmbeddedBroker
from sunward_cloud.checkups.service import Checkups
from sunward_cloud.expiry import SampleExpiry
from sunward_cloud.http_server import HttpServer
from sunward_cloud.ingest.pipeline import Pipeline
from sunward_cloud.ingest.set_aside import SetAside
from sunward_cloud.ingest.worker import Account, IngestWorker
from sunward_cloud.network import listen, own_address
from sunward_cloud.settings import CloudSettings
from sunward_cloud.store.opening import open_registry, open_series
from sunward_core.clock import Clock


class _Part(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...


class Cloud:
    """The stores can be used before `start` and after `stop`. The ports are known once started."""

    def __init__(self, settings: CloudSettings, clock: Clock) -> None:
        self.settings = settings
        self.registry = open_registry(settings)
        self.series = open_series(settings)
        self.http_port = settings.http.port
        self.broker_port = settings.broker.port
        self._clock = clock
        self._ingest: IngestWorker | None = None
        self._running = ExitStack()

    @property
    def url(self) -> str:
        host = own_address(self.settings.http.host)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.http_port}"

    def counters(self) -> dict[str, int]:
        return self._ingest.counters() if self._ingest else {}

    def start(self) -> None:
        """Returns once all parts listen. An outside broker or InfluxDB may come up later."""
        try:
            self._start()
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        self._running.close()
        self.series.close()
        self.registry.close()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _start(self) -> None:
        settings, limits, clock = self.settings, self.settings.limits, self._clock
        http_listener = self._running.enter_context(
            listen(settings.http.host, self.http_port, "--host or http.host", "--port or http.port")
        )
        self.http_port = http_listener.getsockname()[1]
        database, series = self.registry.database, self.series
        alerts = Alerts(database, series, settings.alerts, clock, self._is_listening)
        app = create_app(Backend(settings, series, self.registry, alerts, clock, self.counters))

        account = self._start_broker() if settings.broker.embedded else self._outside_account()
        set_aside = SetAside(settings.data_dir / "set-aside.jsonl", limits.set_aside_bytes)
        pipeline = Pipeline(self.series, self.registry, set_aside, limits, clock)
        self._ingest = IngestWorker(account, pipeline, limits)
        self._run(self._ingest)
        keep = timedelta(days=settings.series.keep_samples_days)
        self._run(SampleExpiry(self.series, keep, clock))
        self._run(alerts)
        self._run(Checkups(self.registry, series, alerts, settings.checkups, clock))
        self._run(HttpServer(http_listener, app))

    def _is_listening(self) -> bool:
        return bool(self.counters().get("broker_connected"))

    def _start_broker(self) -> Account:
        host = self.settings.broker.host
        listener = self._running.enter_context(
            listen(host, self.broker_port, "broker.host", "--broker-port or broker.port")
        )
        bound_host, self.broker_port = listener.getsockname()[:2]
        self.registry.mark_all_offline()  # the last broker took their wills with it
        access = Access(self.registry)
        self._run(EmbeddedBroker(listener, access))
        return Account(own_address(bound_host), self.broker_port, CLOUD_USER, access.cloud_password)

    def _outside_account(self) -> Account:
        broker = self.settings.broker
        password = broker.password.get_secret_value() if broker.password else None
        return Account(broker.host, broker.port, broker.username, password)

    def _run(self, part: _Part) -> None:
        part.start()
        self._running.callback(part.stop)
