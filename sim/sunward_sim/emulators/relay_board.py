"""A Modbus relay board."""

import struct

from sunward_sim.emulators.modbus import refusal


class RelayBoardEmulator:
    def __init__(self, relays: int = 8) -> None:
        self.coils = [False] * relays
        self.writes: list[tuple[int, bool]] = []

    def answer(self, request: bytes) -> bytes | None:
        function, first, operand = struct.unpack_from(">BHH", request)
        if function not in (1, 5):
            return refusal(request, 1)
        if first + (operand if function == 1 else 1) > len(self.coils):
            return refusal(request, 2)
        if function == 1:
            bits = sum(on << place for place, on in enumerate(self.coils[first : first + operand]))
            size = (operand + 7) // 8
            return bytes([1, size]) + bits.to_bytes(size, "little")
        if operand not in (0, 0xFF00):
            return refusal(request, 3)
        self.coils[first] = bool(operand)
        self.writes.append((first, bool(operand)))
        return request
