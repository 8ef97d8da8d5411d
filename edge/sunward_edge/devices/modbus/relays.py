"""A board of relays, one to a coil."""

from sunward_edge.devices.base import RefusedError, Values
from sunward_edge.devices.modbus import pdu
from sunward_edge.devices.modbus.client import Client


class CoilBoard:
    def __init__(self, client: Client, coils: int) -> None:
        self._client = client
        self._coils = coils
        # A board does not tell its size, and refuses a read past its end.
        self._known = 1

    def read(self) -> Values:
        """The coils up to the highest that has been used."""
        coils = self._client.read_coils(0, self._known)
        return {f"coil{coil}": float(on) for coil, on in coils.items()}

    def read_coil(self, coil: int) -> bool:
        self._check(coil)
        on = self._client.read_coils(coil, 1)[coil]
        self._known = max(self._known, coil + 1)
        return on

    def write_coil(self, coil: int, on: bool) -> None:
        self._check(coil)
        self._client.ask(pdu.write_coil_request(coil, on))
        self._known = max(self._known, coil + 1)

    def _check(self, coil: int) -> None:
        if not 0 <= coil < self._coils:
            raise RefusedError(f"the board has no coil {coil}. Use 0 to {self._coils - 1}")
