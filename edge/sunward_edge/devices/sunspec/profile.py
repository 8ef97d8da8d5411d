"""This module holds the layouts of the SunSpec models that Sunward reads."""

import fnmatch
import re
from collections.abc import Mapping
from typing import Self

from pydantic import Field

from sunward_core.settings.section import Section
from sunward_edge.devices.modbus.fields import RegisterField, Value, Words
from sunward_edge.devices.modbus.profile import ModbusProfile

_WIDEST_FACTOR = 10


class Point(RegisterField):
    """Its registers count from the model's ID, or in an input from that input's start."""

    factor: int | None = None
    """The register that holds its power of ten, always counted from the model's ID."""

    def placed(self, address: int, start: int = 0, number: int = 1) -> Self:
        factor = None if self.factor is None else address + self.factor
        return self.moved(address + start, number).model_copy(update={"factor": factor})

    def is_in(self, words: Words) -> bool:
        return super().is_in(words) and (self.factor is None or self.factor in words)

    def value(self, words: Words, scale: float | None = None) -> Value:
        size = len(self.registers) - 1
        marks = {"signed": [0x8000] + [0] * size, "unsigned": [0xFFFF] * (size + 1)}
        if [words[register] for register in self.registers] == marks.get(self.type):
            return None  # not implemented, for good or for the night
        if scale is None and self.factor is not None:
            power = int.from_bytes(words[self.factor].to_bytes(2), signed=True)
            if abs(power) > _WIDEST_FACTOR:
                return None
            scale = 10**power
        return super().value(words, scale)


class Sign(Point):
    """This point tells what an input is: by its number, with `among`, or by its label."""

    starts: tuple[str, ...] = ()
    """How a label starts, in lower case and with its letters only."""

    def shows(self, words: Words) -> bool:
        value = self.value(words)
        if isinstance(value, str):
            return re.sub("[^a-z]", "", value.lower()).startswith(self.starts)
        return bool(value)


class Layout(Section):
    ids: tuple[int, ...]
    points: tuple[Point, ...] = ()
    """Of two with one name, the first that has a value counts."""
    most_unread: int = 19
    """The most registers after the last point. It tells a header from data in a capture."""
    inputs: tuple[Point, ...] = ()
    """The points of each tracker or string."""
    inputs_count: int = 0
    """The register that says how many there are."""
    inputs_start: int = 0
    inputs_size: int = 1
    storage: Sign | None = None
    """It shows that an input is a battery or a load, and so no string."""
    inputs_also_in: int | None = None
    """A model that lists the same inputs. If the device has it, they are taken from there."""


class SunSpecProfile(ModbusProfile):
    bases: tuple[int, ...]
    """Where the chain may start."""
    layouts: tuple[Layout, ...] = Field(alias="model")
    scales: dict[str, float] = Field(default_factory=dict)
    """Used in place of the device's own factors."""

    def layout(self, model_id: int) -> Layout | None:
        return next((layout for layout in self.layouts if model_id in layout.ids), None)

    @property
    def scalable(self) -> list[str]:
        points = [p for layout in self.layouts for p in (*layout.points, *layout.inputs)]
        names = dict.fromkeys(point.name for point in points if point.factor is not None)
        return [
            name.replace("*", str(number))
            for name in names
            for number in (range(1, 100) if "*" in name else [1])
        ]

    def with_scales(self, scales: Mapping[str, float]) -> Self:
        known = self.scalable
        exact = {n: scale for key, scale in scales.items() for n in fnmatch.filter(known, key)}
        return self.model_copy(update={"scales": exact})
