"""This module describes how a value is held in registers."""

import fnmatch
import math
import struct
from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from sunward_core.i18n import tr
from sunward_core.settings.section import Section
from sunward_edge.devices.base import DeviceError

Words = Mapping[int, int]  # registers by address
Value = bool | int | float | str | None  # None: the device says that it has no value
Address = Annotated[int, Field(ge=0, le=0xFFFF)]
Bit = Annotated[int, Field(ge=0, le=63)]

_TEXT_TYPES = ("text", "model", "time", "version")
_LARGEST = 1e15  # beyond this it is no measurement, and the cloud would refuse the row


class RegisterField(Section):
    name: str = Field(pattern=r"^[a-z][a-z0-9_]{0,30}\*?[a-z0-9_]{0,30}$")
    """In lower case, with the unit last: "air_temp_c"."""
    registers: tuple[Address, ...] = Field(min_length=1, max_length=16)
    """Wire addresses, from 0, the most significant word first: [5, 4] if the low word is at 4."""
    type: Literal["unsigned", "signed", "float", "text", "model", "time", "version"] = "unsigned"
    """"unsigned", "signed" or "float"; or, not recorded, "text", "model", "time" or "version"."""
    scale: float = 1
    """The value of one count."""
    offset: float = 0
    """Added after scaling."""
    missing: tuple[float, ...] = ()
    """Raw values that mean no value, such as [0x8000]. A float's NaN always does."""
    swap_bytes: bool = False
    """For a device that sends each register's low byte first."""
    weights: tuple[int, ...] = ()
    """What each register counts, if the value is not binary: [10000, 1]."""
    bits: tuple[Bit, Bit] | None = None
    """Only these bits, from the lowest to the highest: [8, 15] is the high byte."""
    any_bit: tuple[Bit, ...] = ()
    """Makes it 1 if any of these bits is set, else 0."""
    among: tuple[float, ...] = ()
    """Makes it 1 if it is one of these, else 0."""
    at_least: float | None = None
    """Makes it 1 from this value up, else 0."""
    repeat: int = Field(default=1, ge=1, le=125)
    """For a row of such values. Their number replaces the * in a name: "string*_a"."""
    first: int = Field(default=1, ge=1, le=999)
    """The number of the first in the row."""
    step: int = Field(default=1, ge=1)
    """The registers from one in the row to the next."""
    poll: bool = True
    """False to keep it out of the readings."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        size = len(self.registers)
        if self.type == "float" and size not in (2, 4):
            raise ValueError("a float has 2 or 4 registers. List them all")
        if not self.is_text and size > 4:
            raise ValueError("a number has at most 4 registers. Use repeat for a row of numbers")
        if len(set(self.registers)) < size:
            raise ValueError("a register is listed twice. List each once")
        if self.weights and len(self.weights) != size:
            raise ValueError("the weights do not match the registers. Give one for each")
        bits = [*(self.bits or ()), *self.any_bit]
        if bits and (max(bits) >= 16 * size or self.type != "unsigned"):
            raise ValueError(f'bits need the type "unsigned". Use bits 0 to {16 * size - 1}')
        if self.bits and self.bits[0] > self.bits[1]:
            raise ValueError("the bits are reversed. Write the lowest first")
        if self.repeat > 1 and "*" not in self.name:
            raise ValueError('a repeated name needs a * for its number. Write it as "string*_a"')
        if not self.scale:
            raise ValueError("a scale of 0 would hide the value. Give what one count is worth")
        return self

    @property
    def is_text(self) -> bool:
        return self.type in _TEXT_TYPES

    @property
    def extent(self) -> tuple[int, int]:
        return min(self.registers), max(self.registers)

    def moved(self, by: int, number: int = 1) -> Self:
        registers = tuple(register + by for register in self.registers)
        name = self.name.replace("*", str(number))
        return self.model_copy(update={"name": name, "registers": registers, "repeat": 1})

    def is_in(self, words: Words) -> bool:
        return all(register in words for register in self.registers)

    def value(self, words: Words, scale: float | None = None) -> Value:
        order: Literal["little", "big"] = "little" if self.swap_bytes else "big"
        data = b"".join(words[register].to_bytes(2, order) for register in self.registers)
        if int.from_bytes(data) in self.missing:
            return None
        if self.is_text:
            return _text(self.type, data)
        raw = self._raw(data)
        if raw in self.missing or not math.isfinite(raw):
            return None
        if self.any_bit:
            return any(int(raw) >> bit & 1 for bit in self.any_bit)
        scale = scale or self.scale
        value = raw if (scale, self.offset) == (1, 0) else round(raw * scale + self.offset, 9)
        if self.among:
            return value in self.among
        if self.at_least is not None:
            return value >= self.at_least
        return value + 0 if abs(value) <= _LARGEST else None  # adding 0 turns -0.0 into 0.0

    def word_for(self, value: float, present: int) -> int:
        """Return its one register with `value` put in, and every other bit as it is."""
        low, high = self.bits or self.any_bit * 2 or (0, 15)
        counts, mask = round((value - self.offset) / self.scale), (1 << high - low + 1) - 1
        if not 0 <= counts <= mask:
            raise DeviceError(tr("{name} cannot hold {value:g}", name=self.name, value=value))
        return present & ~(mask << low) | counts << low

    def _raw(self, data: bytes) -> float:
        if self.type == "float":
            (number,) = struct.unpack(">f" if len(data) == 4 else ">d", data)
            return float(f"{number:.7g}" if len(data) == 4 and abs(number) < 1e7 else number)
        if self.weights:
            words: tuple[int, ...] = struct.unpack(f">{len(self.weights)}H", data)
            return sum(word * weight for word, weight in zip(words, self.weights, strict=True))
        raw = int.from_bytes(data, signed=self.type == "signed")
        if self.bits:
            low, high = self.bits
            return raw >> low & (1 << high - low + 1) - 1
        return raw


def _text(kind: str, data: bytes) -> str | None:
    number = int.from_bytes(data[-2:])
    if kind == "time":  # 1730 is 17:30
        return f"{number // 100:02}:{number % 100:02}"
    if kind == "version":  # 10414 is 1.04.14
        return f"{number // 10_000}.{number // 100 % 100:02}.{number % 100:02}"
    if kind == "model":  # letters, then a number
        return f"{_text('text', data[:-2]) or ''}{number}"
    letters = data.partition(b"\0")[0].decode(errors="ignore")
    return "".join(filter(str.isprintable, letters)).strip() or None


F = TypeVar("F", bound=RegisterField)


def rescaled(fields: Iterable[F], scales: Mapping[str, float]) -> tuple[F, ...]:
    """Return `fields` with the scales whose key, which may hold a *, fits their name."""

    def one(field: F) -> F:
        keys = [key for key in scales if fnmatch.fnmatchcase(field.name, key)]
        return field.model_copy(update={"scale": scales[keys[-1]]}) if keys else field

    return tuple(map(one, fields))


def requests_for(extents: Iterable[tuple[int, int]], most: int) -> list[tuple[int, int]]:
    """Return the start and count of few reads that hold every extent, each of them whole."""
    spans: list[tuple[int, int]] = []
    for first, last in sorted(extents):
        if last - first >= most:
            raise DeviceError(
                tr(
                    "registers {first} and {last} make one value, so they must be read together. "
                    "Set max_registers to {needed} or more",
                    first=first,
                    last=last,
                    needed=last - first + 1,
                )
            )
        if spans and last - spans[-1][0] < most:
            spans[-1] = spans[-1][0], max(last, spans[-1][1])
        else:
            spans.append((first, last))
    return [(first, last - first + 1) for first, last in spans]


def numbers_in(values: Mapping[str, Value]) -> dict[str, float]:
    return {
        name: int(value) if isinstance(value, bool) else value
        for name, value in values.items()
        if isinstance(value, int | float)
    }
