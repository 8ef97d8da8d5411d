"""The profile of a Modbus device: which registers to read, and what they mean."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from sunward_core.settings.section import Section
from sunward_edge.devices.base import Values
from sunward_edge.devices.modbus.pdu import MAX_READ_COUNT, Table
from sunward_edge.devices.profile import FieldName, Profile


class Number(Section):
    registers: tuple[int, ...] = Field(min_length=1, max_length=4)
    """Wire addresses, counted from 0, the most significant word first: [2, 1]."""
    signed: bool = False
    """Two's complement over all of its registers."""
    scale: float = 1
    """The value of one count."""

    def value(self, words: Mapping[int, int]) -> float:
        data = b"".join(words[register].to_bytes(2) for register in self.registers)
        raw = int.from_bytes(data, signed=self.signed)
        return raw if self.scale == 1 else round(raw * self.scale, 9)


class Block(Section):
    """Registers that are read in one request, so that the words of a value belong together."""

    table: Table
    """"holding" (function 3) or "input" (function 4)."""
    start: int = Field(ge=0, le=0xFFFF)
    """The first register's wire address."""
    count: int = Field(ge=1, le=MAX_READ_COUNT)
    """How many registers to read."""
    poll: bool = True
    """False for registers that are described for decoding but are no part of a reading."""
    fields: dict[FieldName, Number]
    """The values in the block, by name."""

    @model_validator(mode="after")
    def _holds_its_fields(self) -> Self:
        for name, number in self.fields.items():
            if not all(0 <= register - self.start < self.count for register in number.registers):
                raise ValueError(
                    f"{name} lies outside registers {self.start} to "
                    f"{self.start + self.count - 1}. Correct it, or widen the block"
                )
        return self

    def values(self, words: Mapping[int, int]) -> Values:
        """The fields whose registers are all in `words`."""
        return {
            name: number.value(words)
            for name, number in self.fields.items()
            if all(register in words for register in number.registers)
        }


class RegisterProfile(Profile):
    address: int = Field(ge=1, le=247)
    """The address that the device has when new."""
    blocks: tuple[Block, ...] = Field(alias="block", default=())
    """One [[block]] table for each request."""
    coils: int = Field(default=0, ge=0, le=256)
    """For a relay board: coils from 0 up to one less than this may be switched."""
    silence_hint: str = "Check its power, wiring and address"
    """Shown when the device does not answer."""
    echoed_functions: dict[FieldName, int] = Field(default_factory=dict)
    """The maker's own function codes, which the device echoes. Decoded, but never sent."""

    @model_validator(mode="after")
    def _bounds_name_fields(self) -> Self:
        for name in self.bounds:
            if not any(name in block.fields for block in self.blocks):
                raise ValueError(f"bounds.{name}: no block has such a field. Correct the name")
        return self
