"""This module talks to one Modbus device. Every request passes here, so it guards the writes."""

import itertools
from collections.abc import Callable, Container
from contextlib import suppress
from functools import partial

from sunward_core.i18n import tr
from sunward_edge.devices.base import RefusedError
from sunward_edge.devices.exchange import READ_ATTEMPTS, SilenceError, exchange
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.modbus import pdu, rtu, tcp
from sunward_edge.devices.profile_texts import profile_text
from sunward_edge.devices.transport import Transport

# A silent device blocks its bus while it is waited for. So once it is known to be silent it gets
# a brief wait, and the full one only now and then, in case it sits behind a slow bridge.
_BRIEF_WAIT_S = 0.3
_FULL_WAIT_EVERY = 10
_GATEWAY_GOT_NOTHING = 11
_ANY_WRITE = (5, 6, 15, 16, 21, 22, 23)

_transactions = itertools.count(1)


class Client:
    def __init__(
        self,
        transport: Transport,
        address: int,
        *,
        over_tcp: bool = False,
        timeout_s: float = 2.0,
        max_registers: int = pdu.MAX_READ_COUNT,
        registers: Container[int] = (),
        coils: Container[int] = (),
        silence_hint: str = "Check its power, wiring and address",
    ) -> None:
        """`registers` and `coils` are all that it will ever write."""
        self.max_registers = max_registers
        self._transport = transport
        self._address = address
        self._over_tcp = over_tcp
        self._timeout_s = timeout_s
        self._writable = {
            pdu.WRITE_COIL: coils,
            pdu.WRITE_ONE: registers,
            pdu.WRITE_MANY: registers,
        }
        self._silence_hint = silence_hint
        self._silences = 0
        self._speaks_rtu = False

    def read(self, table: pdu.Table, start: int, count: int) -> dict[int, int]:
        request = pdu.read_request(table, start, count)
        return pdu.read_words(request, self._ask_until_intact(request))

    def read_coils(self, start: int, count: int) -> dict[int, bool]:
        request = pdu.read_coils_request(start, count)
        return pdu.read_coils(request, self._ask_until_intact(request))

    def ask(self, request: bytes) -> bytes:
        """Send a PDU, once, and give the PDU that answers it."""
        is_read = request[0] in (pdu.READ_COILS, *pdu.READ_FUNCTIONS.values())
        if not is_read:
            self._check_write(request)
        elif not (self._over_tcp or self._speaks_rtu):
            self._rule_out_tcp(request)
        silences, self._silences = self._silences, 0
        brief = is_read and silences % _FULL_WAIT_EVERY != 0
        wait_s = min(self._timeout_s, _BRIEF_WAIT_S) if brief else self._timeout_s
        try:
            return exchange(self._transport, *self._framed(request), wait_s)
        except pdu.ModbusExceptionError as error:
            if error.code != _GATEWAY_GOT_NOTHING:
                raise
        except SilenceError:
            self._silences = silences + 1
        raise SilenceError(
            tr(
                "no reply from address {address}. {advice}",
                address=self._address,
                advice=profile_text(self._silence_hint),
            )
        )

    def _rule_out_tcp(self, request: bytes) -> None:
        """A Modbus TCP server, set as a bridge by mistake, takes a few RTU reads for writes."""
        start, count = pdu.request_words(request)
        if start == 0 and count > 1 and rtu.wrap(self._address, request)[-1] in _ANY_WRITE:
            with suppress(pdu.ModbusExceptionError):
                self.ask(request[:3] + b"\0\1")  # as a TCP header, too short to hold a function
            self._speaks_rtu = True

    def _ask_until_intact(self, request: bytes) -> bytes:
        for _ in range(READ_ATTEMPTS - 1):
            try:
                return self.ask(request)
            except FrameError:
                continue
        return self.ask(request)

    def _check_write(self, request: bytes) -> None:
        if request[0] not in self._writable:
            raise RefusedError(tr("function {function} is never sent", function=request[0]))
        first, count = pdu.request_words(request)
        if request[0] != pdu.WRITE_MANY:
            count = 1
        elif not count or len(request) != 6 + 2 * count:
            raise RefusedError(tr("a write must carry exactly the registers that it names"))
        for address in range(first, first + count):
            if address not in self._writable[request[0]]:
                if request[0] == pdu.WRITE_COIL:
                    raise RefusedError(
                        tr("the profile does not list coil {address} as writable", address=address)
                    )
                raise RefusedError(
                    tr("the profile does not list register {address} as writable", address=address)
                )

    def _framed(self, request: bytes) -> tuple[bytes, Callable[[bytes], bytes | None]]:
        """Return the frame to send, and how to find the reply to it."""
        address = self._address
        if not self._over_tcp:
            return rtu.wrap(address, request), partial(rtu.find_reply, address, request)
        # A transparent bridge, set as Modbus TCP by mistake, takes the number's low byte for a
        # function. Those from 128 up are never carried out.
        number = next(_transactions) % 0x10000 | pdu.EXCEPTION_FLAG
        return tcp.wrap(number, address, request), partial(tcp.find_reply, number, address, request)
