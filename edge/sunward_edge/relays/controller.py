"""This module decides when a relay may switch, and what is done when it does not."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from sunward_core.clock import Clock, to_unix
from sunward_core.command import Command
from sunward_core.i18n import mark, tr
from sunward_core.records import Event, Severity
from sunward_core.settings.relays import Relay
from sunward_edge.devices.base import DeviceError
from sunward_edge.relays.switches import Switch

log = logging.getLogger(__name__)

_RETRY = timedelta(seconds=10)
# Said again and again, as a relay that loses power reconnects, and so does a plug's own timer.
_RENEW_OFF = timedelta(minutes=1)
_CHECK = timedelta(minutes=5)  # so that a dead relay is known before the outage
_RELEASE_TRIES = 2
# By the event's kind: the template for the PV input, and the one for a circuit.
_TEXTS = {
    "relay_failed": (
        mark("The relay of the PV input fails: {error}."),
        mark('The relay of the circuit "{circuit}" fails: {error}.'),
    ),
    "relay_back": (
        mark("The relay of the PV input works again."),
        mark('The relay of the circuit "{circuit}" works again.'),
    ),
    "relay_on": (mark("Switched the PV input on."), mark('Switched the circuit "{circuit}" on.')),
    "relay_off": (
        mark("Switched the PV input off."),
        mark('Switched the circuit "{circuit}" off.'),
    ),
}


class RelayController:
    """Use it from one thread."""

    def __init__(
        self, relay: Relay, switch: Switch, clock: Clock, report: Callable[[Event], None]
    ) -> None:
        self._relay = relay
        self._switch = switch
        self._clock = clock
        self._report = report
        self.name = "the PV input" if relay.pv else f'the circuit "{relay.circuit}"'
        # It starts by connecting: the agent before it may have died with the relay open.
        self._connected = True
        self._is_confirmed = False
        self._told_connected = True
        self._since = clock.now()
        self._tried_at: datetime | None = None
        self.problem: str | None = None

    def keep(self, command: Command | None) -> None:
        """Call it often. With no command it connects at once."""
        now, relay = self._clock.now(), self._relay
        wanted = command is None or _connects(command, relay)
        least_s = relay.min_on_s if self._connected else relay.min_off_s
        if wanted != self._connected and (
            command is None or abs(now - self._since).total_seconds() >= least_s
        ):
            self._connected, self._is_confirmed = wanted, False
            self._since, self._tried_at = now, None
        pause = _RETRY if self.problem else _CHECK if self._connected else _RENEW_OFF
        if self._tried_at is None or abs(now - self._tried_at) >= pause:
            self._try()

    def release(self) -> bool:
        """Connect the relay and stop controlling it. Return True if it is connected."""
        if not self._connected:
            self._connected, self._is_confirmed = True, False
        for _ in range(_RELEASE_TRIES):
            if not self._is_confirmed:
                self._try()
        if not self._is_confirmed:
            log.error("%s may be left disconnected. %s", self.name, self.problem)
        self._switch.close()
        return self._is_confirmed

    def _try(self) -> None:
        try:
            if self._connected and self._is_confirmed:
                self._switch.check()
            else:
                self._switch.set(self._connected)
        except DeviceError as error:
            is_new, self.problem = not self.problem, self._text("relay_failed", error=error)
            if is_new:
                self._tell("relay_failed", self.problem, "warning")
        else:
            self._note_success()
        self._tried_at = self._clock.now()

    def _note_success(self) -> None:
        if self.problem:
            self.problem = None
            self._tell("relay_back", self._text("relay_back"))
        if not self._is_confirmed:
            self._is_confirmed, self._since = True, self._clock.now()
        if self._connected != self._told_connected:
            self._told_connected = self._connected
            kind = "relay_on" if self._connected else "relay_off"
            self._tell(kind, self._text(kind))

    def _text(self, kind: str, **params: object) -> str:
        for_pv, for_circuit = _TEXTS[kind]
        if self._relay.pv:
            return tr(for_pv, **params)
        return tr(for_circuit, circuit=self._relay.circuit, **params)

    def _tell(self, kind: str, text: str, severity: Severity = "info") -> None:
        subject = self._relay.circuit or "pv"
        self._report(Event(to_unix(self._clock.now()), kind, text, severity, subject))


def _connects(command: Command, relay: Relay) -> bool:
    if relay.pv:
        return command.pv_connected
    return not (command.essential_only or relay.circuit in command.shed)
