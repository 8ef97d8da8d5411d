"""Reads any Modbus device that has a register profile."""

from collections.abc import Mapping

from sunward_edge.devices.base import DeviceError, Values
from sunward_edge.devices.modbus import readings
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.fields import RegisterField, Value, numbers_in, requests_for
from sunward_edge.devices.modbus.profile import Block, RegisterProfile

_NAMEPLATE = ("model", "serial", "rated_w", "mppt_count")
_NEAR_ZERO_TIMES = 1.5  # of the rating: no inverter exports more


class RegisterDevice:
    def __init__(self, client: Client, profile: RegisterProfile) -> None:
        self._client = client
        self._profile = profile
        self._polled = profile.polled
        self._plate_fields = profile.matching([*profile.identity, *_NAMEPLATE])
        self._is_identified = False
        self._loose: dict[str, RegisterField] = {}
        self.nameplate: Values = {}

    def identify(self) -> str:
        """Raises DeviceError unless it is the profile's model. Gives its serial or model."""
        self._is_identified = False
        profile, plate = self._profile, self._values(self._plate_fields)
        for name, known in profile.identity.items():
            if plate[name] not in known:
                raise DeviceError(
                    f"this is not a {profile.title}: its {name} is {plate[name]!r}. Check the model"
                )
        self.nameplate, self._is_identified = numbers_in(plate), True
        pairs = readings.loose_pairs(profile, self.nameplate.get("rated_w"))
        self._loose = {field.name: field for field in pairs}
        return " ".join(str(plate[key]) for key in ("model", "serial") if plate.get(key))

    def read(self) -> Values:
        if not self._is_identified:
            self.identify()
        self._is_identified = False  # after any failure, another device may be on the cable
        values = readings.reading(self._profile, self._values(self._polled), self.nameplate)
        self._is_identified = True
        return values

    def _values(self, fields: Mapping[str, RegisterField]) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for block in self._profile.blocks:
            if own := [field for field in block.fields if field.name in fields]:
                words = self._read_block(block, own)
                values |= {field.name: field.value(words) for field in own}
        return values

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
        readings.mend_high_words(words, self._loose.values(), near_w)
        return words
