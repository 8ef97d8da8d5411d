"""Talking to one Modbus device."""

from functools import partial
from typing import Protocol

from sunward_edge.devices.exchange import exchange
from sunward_edge.devices.modbus import rtu
from sunward_edge.devices.transport import Transport


class Client(Protocol):
    address: int

    def ask(self, request: bytes, timeout_s: float) -> bytes:
        """Send a PDU, once, and give the PDU that answers it. Only the caller may repeat it."""


class RtuClient:
    def __init__(self, transport: Transport, address: int) -> None:
        self._transport = transport
        self.address = address

    def ask(self, request: bytes, timeout_s: float) -> bytes:
        find = partial(rtu.find_reply, self.address, request)
        return exchange(self._transport, rtu.wrap(self.address, request), find, timeout_s)
