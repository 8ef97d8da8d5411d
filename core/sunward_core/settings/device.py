"""The [[device]] table: what is connected, and how to reach it."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator

from sunward_core.records import PLANT
from sunward_core.settings.section import Id, Section, path_from

Role = Literal["inverter", "pv", "grid", "load", "other"]


class Device(Section):
    name: Id
    """The device's name in the cloud: Latin letters, digits, - and _."""
    model: str
    """One of the [models](devices.md), such as "pi30", or your own profile: "sensor.toml"."""
    role: Role
    """What it is: the battery's "inverter", a "pv" source, a "grid" or "load" meter, or "other"."""
    port: str
    """Its port: "/dev/ttyUSB0", "tcp://host:port" for a serial bridge, or "modbus-tcp://host"."""
    address: int | None = Field(default=None, ge=0, le=255)
    """The Modbus address, unique on its port. Default: the model's usual address."""
    baud: int | None = Field(default=None, ge=300, le=1_000_000)
    """The baud rate. Default: the model's usual rate."""
    parity: Literal["N", "E", "O"] | None = None
    """The parity: none, even or odd. Default: the model's usual parity."""
    stop_bits: Literal[1, 2] | None = None
    """The number of stop bits. Default: the model's usual number."""
    timeout_s: float = Field(default=2.0, gt=0, le=30)
    """How long to wait for a reply, in seconds."""
    max_registers: int | None = Field(default=None, ge=16, le=125)
    """The most Modbus registers in one request, for a gateway that fails on long ones."""
    scales: dict[str, float] = Field(default_factory=dict)
    """Corrects the model's scales: the value of one count of a register, as in { grid_w = 10 }."""

    @field_validator("name")
    @classmethod
    def _not_reserved(cls, name: str) -> str:
        if name == PLANT:
            raise ValueError(f'"{PLANT}" stands for the whole plant. Choose another name')
        return name

    @property
    def profile_file(self) -> Path | None:
        return Path(self.model) if self.model.lower().endswith(".toml") else None

    def beside(self, folder: Path) -> Self:
        if self.profile_file is None:
            return self
        file = path_from(folder, self.model)
        return self.model_copy(update={"model": str(file)})
