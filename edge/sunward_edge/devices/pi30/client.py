"""This module talks to a PI30 inverter, and keeps its replies in step with the requests."""

from functools import partial

from sunward_core.i18n import tr
from sunward_edge.devices.base import DeviceError, RefusedError, before_write
from sunward_edge.devices.exchange import READ_ATTEMPTS, SilenceError, exchange
from sunward_edge.devices.frames import Fields, FrameError
from sunward_edge.devices.pi30 import framing
from sunward_edge.devices.pi30.replies import NAK, parse_reply
from sunward_edge.devices.transport import Transport


class Pi30Client:
    """Shape alone cannot tell a late ACK, NAK or reading from a fresh one.

    So after any request whose reply may still be on its way, the next starts with QPI. The unit
    answers in order: once it has said "PI30", nothing older is left to come.
    """

    def __init__(self, transport: Transport, timeout_s: float) -> None:
        self._transport = transport
        self._timeout_s = timeout_s
        self._in_step = False

    def check_protocol(self) -> None:
        protocol = self._query("QPI")["protocol"]
        self._in_step = protocol == "PI30"
        if not self._in_step:
            raise DeviceError(
                tr(
                    "the inverter speaks {protocol}, not PI30, and is not supported",
                    protocol=protocol,
                )
            )

    def query(self, command: str) -> Fields:
        """Raise RefusedError if the unit does not know the query."""
        if not self._in_step:
            self.check_protocol()
        return self._query(command)

    def write(self, command: str) -> bool:
        """Send a setter, once, and tell whether the unit accepted it."""
        # Always: after replugging, the port may lead to a UPS, many of which have the same USB id.
        with before_write():
            self.check_protocol()
        return self._ask(command) != NAK

    def _query(self, command: str) -> Fields:
        problem: DeviceError | None = None
        for _ in range(READ_ATTEMPTS):
            try:
                # NAK is also the answer to a request that arrived damaged, so it is retried too.
                if (reply := self._ask(command)) != NAK:
                    return reply
            except FrameError as error:
                problem = error
        raise problem or RefusedError(
            tr("the inverter does not know the query {command}", command=command)
        )

    def _ask(self, command: str) -> Fields:
        was_in_step, self._in_step = self._in_step, False
        find = partial(_find_reply, command)
        try:
            reply = exchange(self._transport, framing.wrap(command), find, self._timeout_s)
        except SilenceError:
            raise SilenceError(
                tr(
                    "no reply from the inverter. Check that it is on, and its cable. If it is "
                    "slow, raise its timeout_s"
                )
            ) from None
        self._in_step = was_in_step
        return reply


def _find_reply(command: str, received: bytes) -> Fields | None:
    problem = None
    for text in framing.replies(received):
        try:
            reply = parse_reply(command, text)
        except FrameError as error:
            problem = error
            continue
        if command != "QPI" or reply != NAK:
            return reply
        # This NAK may be a late one, which is just what QPI is sent to get past.
        problem = FrameError("wrong_reply", tr("the device refuses QPI, so it is no PI30 inverter"))
    if problem:
        raise problem
    return None
