"""This module holds what the profile of every device model holds, whatever its protocol."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field, field_validator

from sunward_core.i18n import tr
from sunward_core.records import FIELD_PATTERN
from sunward_core.settings.section import Section
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.transport import Line

FieldName = Annotated[str, Field(pattern=FIELD_PATTERN)]


class Profile(Section):
    version: Literal[1] = 1
    """Of the file's format."""
    title: str
    """The make and models, as printed on the device."""
    protocol: str
    """Selects the driver: "pi30", "modbus" or "sunspec"."""
    family: str = ""
    """The name under which `sunward decode` reads this device's frames."""
    kind: Literal["inverter", "pv", "meter", "sensor", "relay"]
    """A battery "inverter", a "pv" inverter or combiner, a "meter", a "sensor" or a "relay"."""
    line: Line
    """The serial settings, such as { baud = 9600 }."""
    captures: str = ""
    """The real units whose frames the codec has been checked against, for the docs."""
    bounds: dict[FieldName, tuple[float, float]] = Field(default_factory=dict)
    """The lowest and highest value that a working device can give, by name."""

    @field_validator("bounds")
    @classmethod
    def _in_order(cls, bounds: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        for name, (low, high) in bounds.items():
            if low > high:
                raise ValueError(f"those of {name} are reversed. Write the lowest first")
        return bounds

    def check_bounds(self, values: Mapping[str, float]) -> None:
        """One impossible value discredits the whole reading: the map or the model is wrong."""
        for name, (low, high) in self.bounds.items():
            if name in values and not low <= values[name] <= high:
                raise DeviceError(
                    tr(
                        "{name} = {value:g} is outside {low:g} to {high:g}, so the reading is "
                        "dropped. If this lasts, check that the device is a {model}",
                        name=name,
                        value=values[name],
                        low=low,
                        high=high,
                        model=self.title,
                    )
                )
