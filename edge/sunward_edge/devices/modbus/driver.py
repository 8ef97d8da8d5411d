"""Reads any Modbus device that has a register profile."""

from sunward_edge.devices.base import Values
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.profile import RegisterProfile


class RegisterDevice:
    def __init__(self, client: Client, profile: RegisterProfile) -> None:
        self._client = client
        self._profile = profile

    def read(self) -> Values:
        values: Values = {}
        for block in self._profile.blocks:
            if block.poll:
                values |= block.values(self._client.read(block.table, block.start, block.count))
        self._profile.check_bounds(values)
        return values
