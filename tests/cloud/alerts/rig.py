"""Real stores, a clock that stands still, and sites that send what a test tells them to."""

from concurrent.futures import wait
from contextlib import ExitStack
from datetime import timedelta

import msgspec

from sunward_cloud.alerts.records import PricedFinding
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_cloud.settings.alerts import AlertSettings
from sunward_cloud.store.database import Database
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core.clock import HOUR_S, ManualClock, to_unix
from sunward_core.records import PLANT, Event, Row
from sunward_core.wire import to_blocks
from tests.cloud.backend import plan
from tests.support.browser import INFO, NOW

NOW_S = to_unix(NOW)  # 14:20 in Kyiv


def found(channel="inv/string3", kind=Kind.WEAK, loss_pct=20, start_s=NOW_S - HOUR_S, **more):
    finding = Finding(
        channel=channel,
        kind=kind,
        loss_pct=loss_pct,
        start_s=start_s,
        end_s=more.get("end_s"),
        summary=more.get("summary", f"It gives {loss_pct} % less than its peers."),
        check="Measure its current, and look at its connectors.",
    )
    return PricedFinding(finding, channel.partition("/")[0], "/sites/home/findings/1", 41.5, 12.25)


class Rig(ExitStack):
    def __init__(self, url, folder):
        super().__init__()
        self.clock = ManualClock(NOW)
        self.registry = Registry(url)
        self.series = SqliteSeries(folder / "series.db")
        self.callback(self.registry.close)
        self.callback(self.series.close)
        self.url, self.settings, self.listening = url, {}, True
        self.talking = set()
        self.connect("home")
        self.restart()

    @property
    def now_s(self):
        return to_unix(self.clock.now())

    @property
    def repository(self):
        return self.alerts.repository

    def process(self):
        """The alerts of another process on the same stores."""
        database = Database(self.url)
        self.engine = database.engine
        settings = AlertSettings.model_validate(self.settings)
        alerts = Alerts(database, self.series, settings, self.clock, lambda: self.listening)
        self.callback(self.engine.dispose)
        self.callback(alerts.stop)
        return alerts

    def restart(self, **settings):
        self.settings |= settings
        self.alerts = self.process()

    def channel(self, url, **keys):
        channels = self.settings.get("channel", [])
        self.restart(channel=[*channels, {"name": f"crew{len(channels)}", "url": url, **keys}])

    def connect(self, site, online=True, **info):
        self.registry.set_status(
            site, online, msgspec.structs.replace(INFO, **info), self.clock.now()
        )
        (self.talking.add if online else self.talking.discard)(site)

    def event(self, kind, subject="", ago_s=0, text="Something happened."):
        self.registry.add_events("home", [Event(self.now_s - ago_s, kind, text, subject=subject)])

    def sample(self, device=PLANT, ago_s=0, **values):
        row = Row("samples", device, self.now_s - ago_s, values)
        self.series.write([("home", block) for block in to_blocks([row])])

    def plan(self, ago_s=0, **changes):
        made = msgspec.structs.replace(plan(self.now_s - ago_s), **changes)
        self.registry.save_plan("home", made, self.clock.now())

    def find(self, *findings, site="home"):
        self.alerts.sync_findings(site, findings, self.clock.now())

    def deliver(self):
        wait(self.alerts.deliver())

    def run(self, minutes=0, step=None):
        """Lets time pass with the cloud at work, in steps of some minutes."""
        step = step or max(1, min(minutes // 4, 20))
        for length in [0, *(min(step, minutes - done) for done in range(0, minutes, step))]:
            self.skip(minutes=length)
            self.alerts.scan()
            self.deliver()

    def skip(self, **span):
        """Time passes, and the cloud does nothing but take the sites' rows."""
        self.clock.advance(timedelta(**span))
        self.registry.mark_seen(self.talking, self.clock.now())

    def all(self):
        alerts = self.repository.find(states=["open", "acknowledged", "snoozed", "resolved"])
        return sorted(alerts, key=lambda alert: alert.id)

    def story(self):
        return [(alert.cause.kind, alert.severity, alert.state) for alert in self.all()]
