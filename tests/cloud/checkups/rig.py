"""Simulated plants whose rows go through the real ingest, on a clock that stands still."""

from contextlib import ExitStack
from datetime import timedelta

import msgspec

from sunward_cloud.alerts.service import Alerts
from sunward_cloud.checkups.archive import CheckupArchive
from sunward_cloud.checkups.service import Checkups
from sunward_cloud.ingest.checks import Delivery
from sunward_cloud.ingest.dead_letters import DeadLetters
from sunward_cloud.ingest.pipeline import Pipeline
from sunward_cloud.settings import Limits
from sunward_cloud.settings.alerts import AlertSettings
from sunward_cloud.settings.checkups import CheckupSettings
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core import wire
from sunward_core.clock import DAY_S, ManualClock, from_unix, to_unix
from sunward_sim.field import build_plant, interval_rows, simulate
from tests.support.browser import INFO

BUILT = build_plant(1, 10, "miami")
FIRST_S = BUILT.climate.midnight_s("2025-03-01")
PRICE = 0.2


def on(day):
    return FIRST_S + round(day * DAY_S)


def rows(first_day, end_day, faults=(), plant=BUILT):
    return interval_rows(simulate(plant, on(first_day), on(end_day), faults, gaps=False), PRICE)


class Rig(ExitStack):
    def __init__(self, url, folder, max_message_bytes=10**8):
        super().__init__()
        self.clock = ManualClock(from_unix(on(0)))
        self.registry, self.series = Registry(url), SqliteSeries(folder / "series.db")
        self.callback(self.registry.close)
        self.callback(self.series.close)
        self.alerts = Alerts(self.registry.database, self.series, AlertSettings(), self.clock)
        self.archive = CheckupArchive(self.registry.database)
        aside, limits = (
            DeadLetters(folder / "aside", 10**6),
            Limits(max_message_bytes=max_message_bytes),
        )
        self.pipeline = Pipeline(self.series, self.registry, aside, limits, self.clock)
        self.checkups = self.worker()
        self.connect("farm")

    def worker(self, **settings):
        settings = CheckupSettings.model_validate(settings)
        return Checkups(self.registry, self.series, self.alerts, settings, self.clock)

    def connect(self, site, **changes):
        place = BUILT.climate
        usual = {
            "timezone": place.timezone,
            "latitude": place.latitude,
            "longitude": place.longitude,
            "pv_kwp": BUILT.kwp,
            "battery_kwh": 0,
            "simulated": True,
            "currency": "USD",
        }
        info = msgspec.structs.replace(INFO, **usual | changes)
        self.registry.set_status(site, True, info, self.clock.now())

    def send(self, rows, site="farm"):
        payload = wire.encode(wire.Telemetry(id="1", blocks=wire.to_blocks(rows)))
        delivery = Delivery(wire.topic(site, "telemetry"), payload, len(payload))
        assert self.pipeline.process([delivery]) == [(site, wire.Ack("1"))]

    def night_before(self, day):
        """At three, when every site's checkup has fallen due."""
        self.clock.time = from_unix(on(day) + 3 * 3600)

    def wait(self, **span):
        self.clock.advance(timedelta(**span))

    def bring(self, day, rows, site="farm"):
        """The rows arrive on the night before `day`, and are checked."""
        self.night_before(day)
        self.send(rows, site)
        self.wait(minutes=2)
        self.checkups.run_due()
        return self.archive.checkup(site)

    @property
    def now_s(self):
        return to_unix(self.clock.now())

    def active(self):
        return [(alert.cause.subject, alert.cause.kind) for alert in self.alerts.repository.find()]
