"""This module drives a board that has one relay for each coil."""

import math

from sunward_core.i18n import tr
from sunward_edge.devices.base import DeviceError, RefusedError, Values
from sunward_edge.devices.exchange import SilenceError
from sunward_edge.devices.modbus import pdu
from sunward_edge.devices.modbus.client import Client

_LARGER_BOARDS = (16, 32)


class CoilBoard:
    """Every read starts at coil 0, because some boards start there whatever they are asked."""

    def __init__(self, client: Client, coils: int) -> None:
        self._client = client
        self._coils = coils
        self._used = 1
        self._answered_count = 0

    def read(self) -> Values:
        """Return the coils up to the highest that has been used."""
        coils = self._read_first(self._used)
        return {f"coil{coil}": float(coils[coil]) for coil in range(self._used)}

    def read_coil(self, coil: int) -> bool:
        self._check(coil)
        on = self._read_first(coil + 1)[coil]
        self._used = max(self._used, coil + 1)
        return on

    def write_coil(self, coil: int, on: bool) -> None:
        self._check(coil)
        self._client.ask(pdu.write_coil_request(coil, on))

    def _read_first(self, needed: int) -> dict[int, bool]:
        known, self._answered_count = self._answered_count, 0  # a failure may mean another board
        errors: list[DeviceError] = []
        for count in [known] if known >= needed else _counts_to_try(needed):
            try:
                coils = self._client.read_coils(0, count)
            except DeviceError as error:
                errors.append(error)
                if sum(isinstance(one, SilenceError) for one in errors) > 1:
                    break  # a dead board must not hold up its bus
            else:
                self._answered_count = count
                return coils
        raise errors[0]

    def _check(self, coil: int) -> None:
        if not 0 <= coil < self._coils:
            raise RefusedError(
                tr("the board has no coil {coil}. Use 0 to {last}", coil=coil, last=self._coils - 1)
            )


def _counts_to_try(needed: int) -> list[int]:
    """A board does not tell its size.

    Some give only whole bytes, some refuse a read past their end, and some give only all coils.
    """
    whole_bytes = 8 * math.ceil(needed / 8)
    return [*dict.fromkeys([whole_bytes, needed]), *(n for n in _LARGER_BOARDS if n > whole_bytes)]
