"""The agent's threads: one to a port, one for the feeds, one for the broker, and the loop itself.

Each may be slow or dead without holding up the others.
"""

import logging
import threading
import time
from collections.abc import Callable

from sunward_edge.agent import Agent
from sunward_edge.poller import Poller
from sunward_edge.uplink.mqtt import Uplink

log = logging.getLogger(__name__)

_FEEDS_CHECK_S = 60.0
_FEEDS_WAIT_S = 3.0


class Runtime:
    def __init__(self, agent: Agent) -> None:
        self._agent = agent
        self._period_s = agent.site.agent.poll_s / agent.clock.speed
        mqtt = agent.site.mqtt
        self.uplink = Uplink(agent.site, mqtt, agent.outbox, agent.clock.speed) if mqtt else None

    def run(self, stop: threading.Event, drain_s: float = 3.0) -> bool:
        """Run until `stop` is set. True if the inverter is left with its owner's settings."""
        agent = self._agent
        if self.uplink:
            self.uplink.start()

        def refresh() -> None:
            agent.feeds.refresh(agent.clock.now(), _FEEDS_WAIT_S / agent.clock.speed)

        refresh()  # so that the first plan knows what a quick service has to say
        _spawn("feeds", refresh, _FEEDS_CHECK_S / agent.clock.speed, stop)
        ports = [self._spawn_poller(poller, stop) for poller in agent.pollers]
        try:
            # Half a period behind the pollers, so that each turn finds one new reading from each.
            if not stop.wait(self._period_s / 2):
                _repeat(agent.tick, self._period_s, stop)
        finally:
            stop.set()
            for thread, poller in zip(ports, agent.pollers, strict=True):
                if poller.actuator:  # a dead meter must not delay the restore
                    thread.join()
            restored = agent.let_go()
            if self.uplink:
                self.uplink.stop(drain_s)
            for thread in ports:
                thread.join()
        return restored

    def _spawn_poller(self, poller: Poller, stop: threading.Event) -> threading.Thread:
        def poll() -> None:
            self._agent.drive(poller)
            poller.read()

        return _spawn(poller.bus.port, poll, self._period_s, stop)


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
    """Keeps its phase: a turn that overruns skips the next, and none is made up for."""
    start_s = time.monotonic()
    while not stop.is_set():
        job()
        stop.wait(period_s - (time.monotonic() - start_s) % period_s)
