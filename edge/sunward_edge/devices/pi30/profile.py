"""A PI30 inverter's profile lists its settings, and which of them make each mode."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sunward_core.records import Mode
from sunward_core.settings.section import Section
from sunward_edge.devices.profile import FieldName, Profile


class Setter(Section):
    field: str
    """The field of QPIRI that shows the setting."""
    command: str = Field(pattern=r"^[A-Z]+\d*$")
    """What precedes the value."""
    digits: int = Field(ge=1, le=3)
    """The value's width. A value that is wider is never sent."""
    values: tuple[int, ...] = ()
    """The values that may be written, besides those that the unit itself reports."""
    written: dict[int, int] = Field(default_factory=dict)
    """The code that is sent for a value, where it is not the code that QPIRI shows."""
    if_refused: str = ""
    """What the installer should try."""

    def fits(self, value: int) -> bool:
        return 0 <= value < 10**self.digits

    def text(self, code: int) -> str:
        return f"{self.command}{code:0{self.digits}d}"


class Pi30Profile(Profile):
    grid_present_v: float = Field(gt=0)
    """The grid counts as present from this voltage up."""
    fault_positions: frozenset[int]
    """The positions in QPIWS that mean a fault; the others are warnings."""
    bms_battery_types: frozenset[int] = frozenset()
    """The battery types in QPIRI with which the percentage in QPIGS comes from a BMS."""
    settings: dict[FieldName, Setter]
    """All that may be written."""
    modes: dict[Mode, dict[FieldName, int]]
    """The modes that it has, each with its settings in the order in which they are written."""
    model_numbers: tuple[str, ...] = ()
    """Answers to QGMN for which this profile is suggested."""
    field_counts: dict[Literal["QPIGS", "QPIRI"], int] = Field(default_factory=dict)
    """Failing that, the length of a reply for which it is."""
    given_fields: tuple[str, ...] = ()
    """The fields that such a reply must have too, since clones give others in their place."""

    @model_validator(mode="after")
    def _modes_can_be_written(self) -> Self:
        for mode, settings in self.modes.items():
            for name, value in settings.items():
                if name not in self.settings or value not in self.settings[name].values:
                    raise ValueError(f"modes.{mode}: list {name} = {value} under [settings]")
        return self
