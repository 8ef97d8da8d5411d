"""This module holds the profile of a Modbus device: which registers to read, and what they mean."""

import fnmatch
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from sunward_core.settings.section import Section
from sunward_edge.devices.base import Values
from sunward_edge.devices.modbus.balance import Balance
from sunward_edge.devices.modbus.control import Control
from sunward_edge.devices.modbus.fields import Address, RegisterField, Value, rescaled
from sunward_edge.devices.modbus.pdu import MAX_READ_COUNT, Table
from sunward_edge.devices.profile import FieldName, Profile

_NAMEPLATE = ("model", "serial", "rated_w", "mppt_count")
_MAX_FIELDS = 500  # the cloud takes 512 in a row

Condition = dict[FieldName, tuple[int | str, ...]]


def is_met(condition: Condition, values: Mapping[str, Value]) -> bool:
    return all(values.get(name) in known for name, known in condition.items())


class Block(Section):
    table: Table
    """"holding" (function 3) or "input" (function 4)."""
    start: Address
    """The first register's wire address."""
    count: int = Field(ge=1, le=MAX_READ_COUNT)
    """How many registers to read. They come in one request, so they belong together."""
    poll: bool = True
    """False for registers that are no part of a reading."""
    when: Condition = Field(default_factory=dict)
    """Read it only on a unit whose fields have these values: { model = ["PV1900"] }."""
    optional: bool = False
    """A unit that refuses it lacks its fields. If it fails otherwise, they have no value."""
    fields: tuple[RegisterField, ...] = Field(min_length=1)
    """The values in the block."""

    @field_validator("fields")
    @classmethod
    def _unrolled(cls, fields: tuple[RegisterField, ...]) -> tuple[RegisterField, ...]:
        return tuple(f.moved(n * f.step, f.first + n) for f in fields for n in range(f.repeat))

    @property
    def last(self) -> int:
        return self.start + self.count - 1

    @property
    def is_on_every_unit(self) -> bool:
        return not (self.when or self.optional)

    @model_validator(mode="after")
    def _holds_its_fields(self) -> Self:
        if self.last > 0xFFFF:
            raise ValueError("it runs past register 65535. Lower its start or count")
        for field in self.fields:
            if not self.start <= field.extent[0] <= field.extent[1] <= self.last:
                raise ValueError(
                    f"{field.name} lies outside registers {self.start} to {self.last}. "
                    "Correct it, or widen the block"
                )
        return self


class Derived(Section):
    name: FieldName
    """It replaces a field of the same name."""
    operation: Literal["sum", "unsigned_sum", "product", "quotient", "any"]
    """"sum", "unsigned_sum" (signs ignored), "product", "quotient", or "any": 1 if any is not 0."""
    of: tuple[str, ...] = Field(min_length=1)
    """Fields. If one has no value, neither has this. A sum leaves out those that the unit lacks."""
    when: Condition = Field(default_factory=dict)
    """It applies only while each of these fields has one of its values."""
    unless: Condition = Field(default_factory=dict)
    """It does not apply while each of these fields has one of its values."""
    mark: FieldName | None = None
    """A value that is set to 1 with it, to say that it was not measured."""

    def applies(self, values: Values) -> bool:
        return is_met(self.when, values) and not (self.unless and is_met(self.unless, values))

    def value(self, values: Values, names: Iterable[str]) -> float | None:
        """`names` are the fields that the unit has, whether or not they have a value."""
        found = [fnmatch.filter(names, pattern) for pattern in self.of]
        parts = [name for own in found for name in own]
        is_whole = all(found) if self.operation in ("product", "quotient") else any(found)
        if not (is_whole and all(name in values for name in parts)):
            return None
        first, *others = numbers = [values[name] for name in parts]
        if self.operation == "quotient":
            divisor = math.prod(others)
            return round(first / divisor, 3) if divisor else None if first else 0
        result = {
            "sum": sum(numbers),
            "unsigned_sum": sum(map(abs, numbers)),
            "product": math.prod(numbers),
            "any": int(any(numbers)),
        }
        return round(result[self.operation], 3)


class ModbusProfile(Profile):
    """What every kind of Modbus profile has."""

    protocol: str = "modbus"
    """Always "modbus" in a profile of your own."""
    address: int = Field(default=1, ge=1, le=255)
    """The address that the device has when new."""
    pause_s: float = Field(default=0, ge=0, le=2)
    """The rest that the device needs between requests."""
    silence_hint: str = "Check its power, wiring and address"
    """Shown when the device does not answer."""
    decoded_as: dict[str, str] = Field(default_factory=dict)
    """The names that `sunward decode` gives to fields, where they differ."""

    def decoded_name(self, name: str) -> str:
        for pattern, other in self.decoded_as.items():
            if fnmatch.fnmatchcase(name, pattern):
                before, _, after = pattern.partition("*")
                return other.replace("*", name.removeprefix(before).removesuffix(after))
        return name


class RegisterProfile(ModbusProfile):
    extends: str | None = None
    """A shipped model to start from. Tables are merged, blocks added, and the rest replaced."""
    scales: dict[str, float] = Field(default_factory=dict)
    """New scales for the fields of the model that it extends."""
    blocks: tuple[Block, ...] = Field(alias="block", default=())
    """One [[block]] table for each request."""
    derived: tuple[Derived, ...] = ()
    identity: Condition = Field(default_factory=dict)
    """The values that these fields have on this model. Checked before anything else is done."""
    powers: dict[FieldName, tuple[FieldName, FieldName]] = Field(default_factory=dict)
    """Each power's voltage and current. A reading is dropped if they differ fivefold."""
    within_rating: tuple[FieldName, ...] = ()
    """Powers that cannot be over three times the field `rated_w`."""
    balance: Balance | None = None
    never_read: tuple[tuple[Address, Address], ...] = ()
    """The first and last of registers that do harm when read. No block may touch them."""
    loose_high_words: bool = False
    """Its signed powers have a distant high word, which may lag or be left at 0."""
    answers_with_zeros: bool = False
    """It answers for registers that it does not have, with zeros."""
    coils: int = Field(default=0, ge=0, le=256)
    """For a "relay" board: how many coils, from 0, may be switched."""
    control: Control | None = None
    echoed_functions: dict[FieldName, int] = Field(default_factory=dict)
    """The maker's own function codes, which the device echoes. Decoded, but never sent."""
    decoded_lists: dict[FieldName, str] = Field(default_factory=dict)
    """Rows of fields that `sunward decode` gives as a list: { slots = "slot" }."""

    @field_validator("blocks")
    @classmethod
    def _own_changes(cls, blocks: tuple[Block, ...], info: ValidationInfo) -> tuple[Block, ...]:
        if info.data.get("extends"):
            blocks = _without_replaced_fields(blocks)
        return _rescaled(blocks, info.data.get("scales", {}))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.kind == "relay") != bool(self.coils):
            raise ValueError('coils: only the kind "relay" has them, and it must. Correct one')
        if not (self.coils or self.polled):
            raise ValueError("block: there is nothing to read. Add a [[block]] with its fields")
        self._check_blocks()
        if len(self.polled) + 2 * len(self.derived) > _MAX_FIELDS:
            raise ValueError(f"block: a reading holds {_MAX_FIELDS} values at most. Drop some")
        names = [field.name for block in self.blocks for field in block.fields]
        if len(names) > len(set(names)):
            twice = next(name for name in names if names.count(name) > 1)
            raise ValueError(f"block.fields: {twice!r} is used twice. Give each its own name")
        for key, patterns, known in self._references():
            for pattern in patterns:
                if not fnmatch.filter(known, pattern):
                    raise ValueError(f"{key}.{pattern}: no such field is read. Correct the name")
        if self.control:
            self._check_control(self.control)
        return self

    def _check_blocks(self) -> None:
        for number, block in enumerate(self.blocks, 1):
            for first, last in map(sorted, self.never_read):
                if block.start <= last and first <= block.last:
                    raise ValueError(
                        f"block[{number}]: reading registers {first} to {last} can harm a "
                        f"{self.title}. Keep the block clear of them"
                    )
        sure = {f.name for block in self.blocks if block.is_on_every_unit for f in block.fields}
        needed = self.matching([*self.plate, *(self.control.named() if self.control else ())])
        if self.polled and not sure & self.polled.keys():
            needed |= self.polled  # or a silent device would give an empty reading
        if unsure := needed.keys() - sure:
            raise ValueError(
                f"block: {min(unsure)} is needed on every unit. "
                "Move it to a block with no when and no optional"
            )

    def _references(self) -> Iterator[tuple[str, Iterable[str], Iterable[str]]]:
        """Yield each key with the field names that it uses, and those that it may use."""
        recorded = [*self.polled, *(derived.name for derived in self.derived)]
        yield "bounds", self.bounds, recorded
        yield "within_rating", self.within_rating, recorded
        yield "derived", [n for d in self.derived for n in (*d.of, *d.when, *d.unless)], self.polled
        yield "balance", self.balance.names if self.balance else (), self.polled
        yield "block.when", [name for block in self.blocks for name in block.when], self.fields
        yield "powers", [n for w, pair in self.powers.items() for n in (w, *pair)], self.polled
        yield "identity", self.identity, self.fields
        yield "scales", self.scales, self.fields
        yield "control", self.control.named() if self.control else (), self.fields

    def _check_control(self, control: Control) -> None:
        if self.kind != "inverter" or not self.identity:
            raise ValueError('control: it needs kind = "inverter" and an identity. Add them')
        holding = {f.name for b in self.blocks if b.table == "holding" for f in b.fields}
        if others := self.matching(control.named()).keys() - holding:
            raise ValueError(f"control.{min(others)}: not in a holding block. Move it to one")
        writable = self.writable.values()
        for field in self.matching([*control.writable, *(s.set for s in control.steps)]).values():
            is_plain = not (field.swap_bytes or field.any_bit[1:] or field.among or field.at_least)
            if not (len(field.registers) == 1 and is_plain):
                raise ValueError(f"control.{field.name}: only one plain register can be written")
            if field.registers[0] not in writable:
                raise ValueError(f"control.steps: {field.name} is not writable. List it there")
        if patterns := set(control.single_fields()) - self.fields.keys():
            raise ValueError(f"control.{min(patterns)}: one field is needed. Write its whole name")
        if texts := [f for f in self.matching(control.numbers()).values() if f.is_text]:
            raise ValueError(f"control: {texts[0].name} is text. Set and compare only numbers")

    @property
    def fields(self) -> dict[str, RegisterField]:
        return {field.name: field for block in self.blocks for field in block.fields}

    @property
    def plate(self) -> dict[str, RegisterField]:
        """Return the fields that say what the unit is. They are read when it is identified."""
        conditions = [name for block in self.blocks for name in block.when]
        return self.matching([*self.identity, *_NAMEPLATE, *conditions])

    @property
    def polled(self) -> dict[str, RegisterField]:
        fields = (field for block in self.blocks if block.poll for field in block.fields)
        return {field.name: field for field in fields if field.poll and not field.is_text}

    @property
    def writable(self) -> dict[str, int]:
        """Return the register of each setting.

        Its name says if it does not count in the field's unit.
        """
        fields = self.matching(self.control.writable if self.control else ()).values()
        return {f.name + ("" if f.scale == 1 else "_raw"): f.registers[0] for f in fields}

    @property
    def scalable(self) -> list[str]:
        """Return the fields that may be rescaled.

        A setting may not: its scale decides what is written.
        """
        settings = self.matching(self.control.writable if self.control else ())
        return [name for name in self.polled if name not in settings]

    def matching(self, patterns: Iterable[str]) -> dict[str, RegisterField]:
        fields = self.fields
        return {
            name: fields[name] for pattern in patterns for name in fnmatch.filter(fields, pattern)
        }

    def with_scales(self, scales: Mapping[str, float]) -> Self:
        exact = {
            n: scale for key, scale in scales.items() for n in fnmatch.filter(self.scalable, key)
        }
        return self.model_copy(update={"blocks": _rescaled(self.blocks, exact)})


def _without_replaced_fields(blocks: Iterable[Block]) -> tuple[Block, ...]:
    """A profile's own blocks come first. So it keeps working when its model gains the same name."""
    kept: list[Block] = []
    for block in blocks:
        taken = {field.name for earlier in kept for field in earlier.fields}
        if fields := tuple(field for field in block.fields if field.name not in taken):
            kept.append(block.model_copy(update={"fields": fields}))
    return tuple(kept)


def _rescaled(blocks: Iterable[Block], scales: Mapping[str, float]) -> tuple[Block, ...]:
    return tuple(b.model_copy(update={"fields": rescaled(b.fields, scales)}) for b in blocks)
