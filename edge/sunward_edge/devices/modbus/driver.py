"""Reads any Modbus device that has a register profile."""

from sunward_edge.devices.base import Values
from sunward_edge.devices.exchange import READ_ATTEMPTS, SilenceError
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.modbus import pdu
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.profile import Block, RegisterProfile

# A silent device blocks its bus while it is waited for. So once it is known to be silent it gets
# a brief wait, and the full one only now and then, in case it sits behind a slow bridge.
_BRIEF_WAIT_S = 0.3
_FULL_WAIT_EVERY = 10


class RegisterDevice:
    def __init__(self, client: Client, profile: RegisterProfile, timeout_s: float) -> None:
        self._client = client
        self._profile = profile
        self._timeout_s = timeout_s
        self._silent_reads = 0

    def read(self) -> Values:
        values: Values = {}
        for block in self._profile.blocks:
            if block.poll:
                values |= block.values(self._read_block(block))
        self._profile.check_bounds(values)
        return values

    def _read_block(self, block: Block) -> dict[int, int]:
        request = pdu.read_request(block.table, block.start, block.count)
        for _ in range(READ_ATTEMPTS - 1):
            try:
                return pdu.read_words(request, self._ask(request))
            except FrameError:
                continue
        return pdu.read_words(request, self._ask(request))

    def _ask(self, request: bytes) -> bytes:
        silent_reads, self._silent_reads = self._silent_reads, 0
        brief = silent_reads % _FULL_WAIT_EVERY != 0
        wait_s = min(self._timeout_s, _BRIEF_WAIT_S) if brief else self._timeout_s
        try:
            return self._client.ask(request, wait_s)
        except SilenceError:
            self._silent_reads = silent_reads + 1
            raise SilenceError(
                f"no reply from address {self._client.address}. {self._profile.silence_hint}"
            ) from None
