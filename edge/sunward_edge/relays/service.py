"""The relays run beside the agent's loop. Each has a thread, so a dead one holds up no other."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from sunward_core.clock import Clock, SystemClock
from sunward_core.command import Command
from sunward_core.i18n import sentences
from sunward_core.records import Event
from sunward_core.settings import SiteSettings
from sunward_edge.devices.catalog import Bus
from sunward_edge.poller import Poller
from sunward_edge.relays.controller import RelayController
from sunward_edge.relays.wiring import switches
from sunward_edge.snapshot import Service, Snapshot

log = logging.getLogger(__name__)

_POLL_S = 2.0
_SHORTEST_POLL_S = 0.02  # real seconds, under a fast clock
_SLOWEST_TURN_S = 30.0  # real seconds
_STOP_WAIT_S = 20.0


class Host(Protocol):
    """A host is what the relays need of the agent."""

    site: SiteSettings
    clock: Clock
    snapshot: Snapshot
    pollers: list[Poller]

    def report(self, event: Event) -> None: ...


def open_relays(agent: Host) -> Service | None:
    buses = [poller.bus for poller in agent.pollers]
    controllers = _controllers(agent.site, buses, agent.clock, agent.report)
    return _Relays(agent, controllers) if controllers else None


def release_relays(site: SiteSettings, buses: Sequence[Bus]) -> bool:
    """Connect everything, with no agent running. Return True if all is connected."""
    controllers = _controllers(site, buses, SystemClock(), lambda event: None)
    with ThreadPoolExecutor(len(controllers) or 1) as pool:
        results = list(pool.map(RelayController.release, controllers))
    return all(results)


def _controllers(
    site: SiteSettings, buses: Sequence[Bus], clock: Clock, report: Callable[[Event], None]
) -> list[RelayController]:
    # A site that only advises still lets pins and coils drop, which an earlier run may have left
    # pulled in. But a plug that is off may be off because the owner wants it so.
    return [
        RelayController(relay, switch, clock, report)
        for relay, switch in zip(site.relays, switches(site, buses), strict=True)
        if site.control.apply or not relay.plug
    ]


class _Relays:
    def __init__(self, agent: Host, controllers: Sequence[RelayController]) -> None:
        self._agent = agent
        self._controllers = controllers
        self._stop = threading.Event()
        self._threads = [
            threading.Thread(target=self._run, args=(controller,), name="relay", daemon=True)
            for controller in controllers
        ]

    @property
    def problem(self) -> str | None:
        return sentences(controller.problem for controller in self._controllers) or None

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stop.set()
        deadline_s = time.monotonic() + _STOP_WAIT_S
        for thread, controller in zip(self._threads, self._controllers, strict=True):
            thread.join(max(0.0, deadline_s - time.monotonic()))
            if thread.is_alive():
                log.error("%s may be left disconnected: its relay does not answer", controller.name)

    def _run(self, controller: RelayController) -> None:
        pause_s = max(_SHORTEST_POLL_S, _POLL_S / self._agent.clock.speed)
        while not self._stop.is_set():
            try:
                controller.keep(self._command())
                self._stop.wait(pause_s)
            except Exception:  # the thread must live, to reconnect at the stop
                log.exception("the relay of %s failed, and will be tried again", controller.name)
                self._stop.wait(pause_s * 5)
        controller.release()

    def _command(self) -> Command | None:
        site, clock, snapshot = self._agent.site, self._agent.clock, self._agent.snapshot
        age_s = abs(clock.now() - snapshot.time).total_seconds()
        is_fresh = age_s <= 3 * site.agent.poll_s + _SLOWEST_TURN_S * clock.speed
        return snapshot.command if site.control.apply and is_fresh else None
