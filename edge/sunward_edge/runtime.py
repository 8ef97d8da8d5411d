"""The agent has a thread for each port, one for the feeds, one for the broker, and its loop.

Each may be slow or dead without holding up the others.
"""

import logging
import threading
import time
from collections.abc import Callable

from sunward_edge.agent import Agent
from sunward_edge.home_assistant import open_home_assistant
from sunward_edge.panel import open_panel
from sunward_edge.poller import Poller
from sunward_edge.relays import open_relays
from sunward_edge.snapshot import Service
from sunward_edge.system.host import notify_systemd
from sunward_edge.uplink.mqtt import Uplink

log = logging.getLogger(__name__)

_FEEDS_CHECK_S = 60.0
_FEEDS_WAIT_S = 3.0
_HUNG_S = 600.0


class Runtime:
    def __init__(self, agent: Agent) -> None:
        self._agent = agent
        self._period_s = agent.site.agent.poll_s / agent.clock.speed
        mqtt = agent.site.mqtt
        self.uplink = Uplink(agent.site, mqtt, agent.outbox, agent.clock.speed) if mqtt else None
        self._inverter_polled_s = time.monotonic()
        agent.services = _services(agent)

    def run(self, stop: threading.Event, drain_s: float = 3.0) -> bool:
        """Run until `stop` is set.

        Return True if the inverter is left with its owner's settings.
        """
        agent = self._agent
        for part in filter(None, [self.uplink, *agent.services.values()]):
            part.start()

        def refresh() -> None:
            agent.refresh_feeds(_FEEDS_WAIT_S / agent.clock.speed)

        refresh()  # so that the first plan knows what a quick service has to say
        _spawn("feeds", refresh, _FEEDS_CHECK_S / agent.clock.speed, stop)
        ports = [self._spawn_poller(poller, stop) for poller in agent.pollers]
        notify_systemd("READY=1")
        try:
            # Half a period behind the pollers, so that each turn finds one new reading from each.
            if not stop.wait(self._period_s / 2):
                _repeat(self._turn, self._period_s, stop)
        finally:
            stop.set()
            notify_systemd("STOPPING=1")
            for thread, poller in zip(ports, agent.pollers, strict=True):
                if poller.actuator:  # a dead meter must not delay the restore
                    thread.join()
            restored = agent.release_control()
            if self.uplink:
                self.uplink.stop(drain_s)
            for thread in ports:
                thread.join()
        return restored

    def _turn(self) -> None:
        self._agent.tick()
        # A port that hangs for good leaves the inverter in our last mode. A restart frees it.
        silent_s = time.monotonic() - self._inverter_polled_s
        if not self._agent.actuator or silent_s < _HUNG_S / self._agent.clock.speed:
            notify_systemd("WATCHDOG=1")

    def _spawn_poller(self, poller: Poller, stop: threading.Event) -> threading.Thread:
        def poll() -> None:
            self._agent.drive(poller)
            poller.read()
            if poller.actuator:
                self._inverter_polled_s = time.monotonic()

        return _spawn(poller.bus.port, poll, self._period_s, stop)


def _services(agent: Agent) -> dict[str, Service]:
    found = {
        "relays": open_relays(agent),
        "panel": open_panel(agent),
        "home_assistant": open_home_assistant(agent),
    }
    return {kind: service for kind, service in found.items() if service}


def _spawn(
    name: str, job: Callable[[], None], period_s: float, stop: threading.Event
) -> threading.Thread:
    def guarded() -> None:
        try:
            job()
        except Exception:  # a bug in one driver or feed must not end the others
            log.exception("%s failed, and will be tried again", name)

    thread = threading.Thread(
        target=_repeat, args=(guarded, period_s, stop), name=name, daemon=True
    )
    thread.start()
    return thread


def _repeat(job: Callable[[], None], period_s: float, stop: threading.Event) -> None:
    """Keep its phase: a turn that overruns skips the next, and none is made up for."""
    start_s = time.monotonic()
    while not stop.is_set():
        job()
        stop.wait(period_s - (time.monotonic() - start_s) % period_s)
