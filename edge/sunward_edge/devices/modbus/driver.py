"""This module reads any Modbus device that has a register profile."""

import logging
from collections.abc import Mapping

from sunward_core.i18n import tr
from sunward_edge.devices.base import DeviceError, Values
from sunward_edge.devices.modbus import readings
from sunward_edge.devices.modbus.balance import BalanceCheck
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.fields import RegisterField, Value, numbers_in, requests_for
from sunward_edge.devices.modbus.pdu import ModbusExceptionError
from sunward_edge.devices.modbus.profile import Block, RegisterProfile, is_met

log = logging.getLogger(__name__)

_NEAR_ZERO_TIMES = 1.5  # of the rating: no inverter exports more


class RegisterDevice:
    def __init__(self, client: Client, profile: RegisterProfile) -> None:
        self._client = client
        self._profile = profile
        self._polled = profile.polled
        self._plate_fields = profile.plate
        self._plate: dict[str, Value] = {}
        self._balance = BalanceCheck(profile.balance) if profile.balance else None
        self._is_identified = False
        self._loose: dict[str, RegisterField] = {}
        self.nameplate: Values = {}
        self.notes: tuple[str, ...] = ()  # what an installer should know of the last reading

    def identify(self) -> str:
        """Return the device's serial or model.

        Raise DeviceError unless it is the profile's model.
        """
        self._is_identified = False
        profile, plate = self._profile, self._values(self._plate_fields)
        for name, known in profile.identity.items():
            if plate[name] not in known:
                raise DeviceError(
                    tr(
                        "this is not a {model}: its {name} is {value}. Check the model",
                        model=profile.title,
                        name=name,
                        value=repr(plate[name]),
                    )
                )
        self._plate, self.nameplate, self._is_identified = plate, numbers_in(plate), True
        pairs = readings.loose_pairs(profile, self.nameplate.get("rated_w"))
        self._loose = {field.name: field for field in pairs}
        return " ".join(str(plate[key]) for key in ("model", "serial") if plate.get(key))

    def read(self) -> Values:
        if not self._is_identified:
            self.identify()
        self._is_identified = False  # after any failure, another device may be on the cable
        values = readings.reading(self._profile, self._values(self._polled), self.nameplate)
        if self._balance:
            self._balance.check(values)
        self._is_identified = True
        self._note_unread_trackers(values)
        return values

    def _note_unread_trackers(self, values: Values) -> None:
        before, self.notes = self.notes, ()
        if unread := values.get("trackers_unread"):
            self.notes = (
                f"Its PV power is not known, as the power of {unread:g} of its trackers cannot be "
                "read. If this lasts, it needs a profile of your own: see "
                "docs/reference/devices.md.",
            )
            if self.notes != before:
                log.warning("%s: %s", self._profile.title, *self.notes)

    def _values(self, fields: Mapping[str, RegisterField]) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for block in self._profile.blocks:
            own = [field for field in block.fields if field.name in fields]
            if own and is_met(block.when, self._plate):
                values |= self._block_values(block, own)
        return values

    def _block_values(self, block: Block, fields: list[RegisterField]) -> dict[str, Value]:
        """A field that the unit lacks has no key. One that it has, but did not give, is None."""
        try:
            words = self._read_block(block, fields)
        except DeviceError as error:
            if not block.optional:
                raise
            is_lacking = isinstance(error, ModbusExceptionError) and error.means_no_such_register
            return {} if is_lacking else dict.fromkeys(field.name for field in fields)
        return {field.name: field.value(words) for field in fields}

    def _read_block(self, block: Block, fields: list[RegisterField]) -> dict[int, int]:
        most, requests = self._client.max_registers, [(block.start, block.count)]
        if block.count > most:
            extents = [(f.registers[1],) * 2 if f.name in self._loose else f.extent for f in fields]
            requests = requests_for(extents, most)
        words: dict[int, int] = {}
        for start, count in requests:
            words |= self._client.read(block.table, start, count)
        if block.poll:
            readings.check_not_blank(self._profile, words, fields)
        near_w = _NEAR_ZERO_TIMES * self.nameplate.get("rated_w", 0)
        readings.correct_high_words(words, self._loose.values(), near_w)
        return words
