"""The owner's own broker, and a stand-in for the agent that a service runs beside."""

from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from sunward_core.clock import ManualClock
from sunward_edge.snapshot import Snapshot
from tests.cloud.backend import Peer
from tests.support.servers import HOST, Mosquitto

NOON = datetime(2031, 3, 12, 10, tzinfo=UTC)
_LOGIN = {"username": "owner", "password": "owner-secret"}


class HomeBroker(Mosquitto):
    def __init__(self, folder):
        super().__init__(folder, dict([_LOGIN.values()]), folder / "acl")
        (folder / "acl").write_text("user owner\ntopic readwrite #\n")
        self.table = {"host": HOST, "port": self.port, **_LOGIN}

    def peer(self):
        return closing(Peer(self.port, *_LOGIN.values()))


class StandIn:
    """Its clock stands still, but says that it is fast, so that services look often."""

    def __init__(self, site, pollers=()):
        self.site, self.pollers = site, list(pollers)
        self.clock = ManualClock(NOON, speed=100)
        self.snapshot = Snapshot(NOON)
        self.events = []
        self.report = self.events.append

    def turn(self, seconds=0, **changes):
        self.clock.advance(timedelta(seconds=seconds))
        self.snapshot = replace(self.snapshot, time=self.clock.now(), **changes)


@contextmanager
def running(service):
    service.start()
    try:
        yield service
    finally:
        service.stop()
