"""The cloud runs in one process, or with some of its roles in each of several."""

import socket
from collections.abc import Collection
from contextlib import ExitStack
from typing import Literal, Protocol, Self, get_args

from sunward_cloud import tls
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.app import create_app
from sunward_cloud.broker.access import CLOUD_USER, Access
from sunward_cloud.broker.embedded import EmbeddedBroker
from sunward_cloud.broker.password_file import write_password_file
from sunward_cloud.checkups.service import Checkups
from sunward_cloud.http_server import HttpServer
from sunward_cloud.ingest.dead_letters import DeadLetters
from sunward_cloud.ingest.pipeline import Pipeline
from sunward_cloud.ingest.worker import Account, IngestWorker
from sunward_cloud.retention import Retention
from sunward_cloud.serving.backend import Backend
from sunward_cloud.settings import LOOPBACK, CloudSettings
from sunward_cloud.store.opening import open_registry, open_series
from sunward_core.clock import Clock
from sunward_core.network import listen, own_address
from sunward_core.tls import client_context

# Alerts go with ingest, which knows whether silence is the sites' or its own. Any number of
# processes may have each role, but one is enough for upkeep.
Role = Literal["web", "ingest", "checkups", "upkeep"]
ROLES: tuple[Role, ...] = get_args(Role)


class _Part(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...


class Cloud:
    """The stores can be used before `start` and after `stop`. The ports are known once started.

    Without the role `web`, the HTTP port serves only /healthz, /readyz and /metrics.
    """

    def __init__(
        self, settings: CloudSettings, clock: Clock, roles: Collection[Role] = ROLES
    ) -> None:
        self.settings = settings
        self.registry = open_registry(settings)
        self.series = open_series(settings)
        self.http_port = settings.http.port
        self.broker_port = settings.broker.port
        self._clock, self._roles = clock, roles
        self._ingest: IngestWorker | None = None
        self._running = ExitStack()

    @property
    def url(self) -> str:
        host, scheme = own_address(self.settings.http.host), "http" + "s" * self.settings.http.tls
        return f"{scheme}://{f'[{host}]' if ':' in host else host}:{self.http_port}"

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
        settings, clock, roles = self.settings, self._clock, self._roles
        registry, series = self.registry, self.series
        http_listener = self._running.enter_context(
            listen(settings.http.host, self.http_port, "--host or http.host", "--port or http.port")
        )
        self.http_port = http_listener.getsockname()[1]
        secured = tls.server_context(settings.tls) if settings.http.tls else None
        write_password_file(registry, settings.broker)
        alerts = Alerts(registry.database, series, settings.alerts, clock, self._is_listening)
        if "ingest" in roles:
            self._start_ingest()
            self._run(alerts)
        if "checkups" in roles:
            self._run(Checkups(registry, series, alerts, settings.checkups, clock))
        if "upkeep" in roles:
            self._run(Retention(registry.database, series, settings, clock))
        if settings.series.kind == "influxdb":
            self._start_mirror()
        app = create_app(
            Backend(settings, series, registry, alerts, clock, self.counters), "web" in roles
        )
        self._run(HttpServer(http_listener, app, secured, settings.http.proxies))

    def _start_ingest(self) -> None:
        settings, limits = self.settings, self.settings.limits
        account = self._start_broker() if settings.broker.embedded else self._outside_account()
        set_aside = DeadLetters(settings.data_dir / "set-aside.jsonl", limits.set_aside_bytes)
        pipeline = Pipeline(self.series, self.registry, set_aside, limits, self._clock)
        self._ingest = IngestWorker(account, pipeline, limits, settings.broker.shared)
        self._run(self._ingest)

    def _start_mirror(self) -> None:
        from sunward_cloud.mirror import Mirror  # InfluxDB's client is slow to import
        from sunward_cloud.store.influx import InfluxSeries

        assert isinstance(self.series, InfluxSeries)
        worker, fleet = f"{socket.gethostname()}:{self.http_port}", "upkeep" in self._roles
        self._run(Mirror(self.registry, self.series, self._clock, worker, self.counters, fleet))

    def _is_listening(self) -> bool:
        return bool(self.counters().get("broker_connected"))

    def _start_broker(self) -> Account:
        broker = self.settings.broker
        keys = "broker.host", "--broker-port or broker.port"
        public = self._running.enter_context(listen(broker.host, self.broker_port, *keys))
        self.broker_port = public.getsockname()[1]
        # Ingest's own way in, which needs no certificate for this computer's address.
        private = self._running.enter_context(listen(LOOPBACK, 0, *keys))
        self.registry.mark_all_offline()  # the last broker took their wills with it
        access = Access(self.registry)
        secured = tls.server_context(self.settings.tls) if broker.tls else None
        self._run(EmbeddedBroker({public: secured, private: None}, access))
        return Account(LOOPBACK, private.getsockname()[1], CLOUD_USER, access.cloud_password)

    def _outside_account(self) -> Account:
        broker = self.settings.broker
        password = broker.password.get_secret_value() if broker.password else None
        secured = client_context(tls.authority_text(self.settings.tls)) if broker.tls else None
        return Account(broker.host, broker.port, broker.username, password, secured)

    def _run(self, part: _Part) -> None:
        part.start()
        self._running.callback(part.stop)
