"""This module defines a profile's [control] table, and turns a command into registers."""

import fnmatch
import math
from collections.abc import Iterator, Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from sunward_core.command import Command
from sunward_core.i18n import tr
from sunward_core.records import Mode
from sunward_core.settings.plant import Battery
from sunward_core.settings.section import Section
from sunward_edge.devices.base import RefusedError, UnsafeError, Values
from sunward_edge.devices.modbus.fields import RegisterField, Words, numbers_in
from sunward_edge.devices.profile_texts import profile_text

Quantity = Literal["floor_pct", "target_pct", "charge_a", "charge_w", "discharge_w"]


class Step(Section):
    set: str
    """A field, or several with a *."""
    to: int | Quantity
    """A number, or "floor_pct", "target_pct", "charge_a", "charge_w" or "discharge_w"."""
    modes: tuple[Mode, ...] = tuple(Mode)
    """The modes in which it is set."""
    only_up: bool = False
    """Leave a higher value as it is."""


class Refusal(Section):
    when: dict[str, tuple[int, ...]] = Field(default_factory=dict)
    """It applies if each of these fields has one of its values."""
    unless_above: tuple[str, str] | None = None
    """But not if the first of these fields is above the second."""
    modes: tuple[Mode, ...] = tuple(Mode)
    """The modes that are then refused."""
    reason: str
    """What is wrong, and what to do about it."""

    def applies(self, mode: Mode, values: Values) -> bool:
        if self.unless_above and values[self.unless_above[0]] > values[self.unless_above[1]]:
            return False
        return mode in self.modes and all(
            any(values[name] in codes for name in fnmatch.filter(values, pattern))
            for pattern, codes in self.when.items()
        )


class Control(Section):
    coupling: Literal["switched", "parallel"]
    """What the site's `inverter.coupling` must be."""
    modes: tuple[Mode, ...] = Field(default=(Mode.BATTERY, Mode.BYPASS, Mode.CHARGE), min_length=1)
    """The modes that it has. No other is planned or set."""
    function: Literal[6, 16] = 16
    """The function that writes."""
    writable: tuple[str, ...] = Field(min_length=1)
    """The fields whose registers are saved, and restored in this order. No other is written."""
    steps: tuple[Step, ...] = Field(min_length=1)
    """What makes each mode, in an order that is safe to stop in."""
    refusals: tuple[Refusal, ...] = ()
    """Settings of the owner's with which a mode would not work, or not be safe."""
    soc_floors: dict[str, int] = Field(default_factory=dict)
    """Fields that hold the owner's limits, each with the margin that a target keeps above it."""
    max_charge_a: str | None = None
    """The field that holds the battery's charge limit."""
    charge_step_a: int = Field(default=1, ge=1)
    """The grid charge current is a multiple of this."""
    nominal_v: float | str | None = None
    """The battery's voltage or the field that holds it, if the site file does not give it."""
    if_not_charging: str = ""
    """What to check if the inverter takes the settings of a charge, but does not charge."""

    @model_validator(mode="after")
    def _every_mode(self) -> Self:
        for mode in self.modes:
            if not any(mode in step.modes for step in self.steps):
                raise ValueError(f'no step is for the mode "{mode}". Add one, or list the modes')
        return self

    def masks(self, fields: Mapping[str, RegisterField]) -> dict[int, int]:
        """Return, for each register that the steps set only in part, the bits that they set."""
        masks: dict[int, int] = {}
        for step in self.steps:
            for name in fnmatch.filter(fields, step.set):
                (register,) = fields[name].registers
                if bits := fields[name].bits or fields[name].any_bit * 2:
                    masks[register] = masks.get(register, 0) | (2 << bits[1]) - (1 << bits[0])
        return masks

    def named(self) -> Iterator[str]:
        """Return every field, or pattern of fields, that it depends on."""
        yield from (*self.writable, *self.numbers())

    def numbers(self) -> Iterator[str]:
        """Yield the fields that it sets or compares. The others are only saved and restored."""
        yield from (*(step.set for step in self.steps), *self.single_fields())
        for refusal in self.refusals:
            yield from refusal.when

    def single_fields(self) -> Iterator[str]:
        """Yield the fields that stand for one value, and so cannot be patterns."""
        yield from self.soc_floors
        yield from (name for name in (self.max_charge_a, self.nominal_v) if isinstance(name, str))
        for refusal in self.refusals:
            yield from refusal.unless_above or ()


def wanted_words(
    control: Control,
    command: Command,
    battery: Battery,
    fields: Mapping[str, RegisterField],
    words: Words,
    rated_w: float | None,
) -> dict[int, int]:
    """Return the registers that carry out `command`, in the order of the steps."""
    values = numbers_in({name: field.value(words) for name, field in fields.items()})
    if lacking := [name for name, f in fields.items() if name not in values and not f.is_text]:
        raise RefusedError(tr("the inverter does not report {name}", name=lacking[0]))
    for refusal in control.refusals:
        if refusal.applies(command.mode, values):
            raise UnsafeError(profile_text(refusal.reason))
    levels = _levels(control, command, battery, values, rated_w)
    wanted: dict[int, int] = {}
    for step in control.steps:
        if command.mode in step.modes:
            to = levels[step.to] if isinstance(step.to, str) else step.to
            for name in fnmatch.filter(fields, step.set):
                (register,) = fields[name].registers
                before = wanted.get(register, words[register])
                word = fields[name].word_for(to, before)
                wanted[register] = max(word, before) if step.only_up else word
    return wanted


def _levels(
    control: Control, command: Command, battery: Battery, values: Values, rated_w: float | None
) -> dict[Quantity, float]:
    floors = [values[name] + margin for name, margin in control.soc_floors.items()]
    lowest_pct = max([battery.min_soc_pct, *floors])

    def level_pct(otherwise_pct: float) -> int:
        until_pct = otherwise_pct if command.until_soc_pct is None else command.until_soc_pct
        return min(100, math.ceil(round(max(lowest_pct, until_pct), 3)))

    return {
        "floor_pct": level_pct(0),
        "target_pct": level_pct(100),
        "charge_a": _charge_a(control, command.mode, battery, values),
        "charge_w": min(battery.grid_charge_kw * 1000, rated_w or math.inf),
        "discharge_w": min(battery.max_discharge_kw * 1000, rated_w or math.inf),
    }


def _charge_a(control: Control, mode: Mode, battery: Battery, values: Values) -> int:
    if not any(step.to == "charge_a" for step in control.steps):
        return 0
    own_v = values[control.nominal_v] if isinstance(control.nominal_v, str) else control.nominal_v
    if not (volts := battery.nominal_voltage_v or own_v):
        # In every mode, or control would come and go with each charge.
        raise RefusedError(tr("the battery's voltage is not known. Set battery.nominal_voltage_v"))
    most_a = battery.grid_charge_kw * 1000 / volts
    if control.max_charge_a:
        most_a = min(most_a, values[control.max_charge_a])
    step_a = control.charge_step_a
    if not (charge_a := int(round(most_a, 6) // step_a) * step_a) and mode is Mode.CHARGE:
        raise UnsafeError(
            tr(
                "its lowest charge current, {step_a} A, is over battery.grid_charge_kw or over "
                "its own charge limit. Raise that limit",
                step_a=step_a,
            )
        )
    return charge_a
