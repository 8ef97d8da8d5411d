"""The tables that only the running agent needs: devices, control and uplink."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, field_validator

from sunward_core.records import PLANT
from sunward_core.settings.section import Id, Section
from sunward_core.wire import MAX_DEVICES, MAX_MESSAGE_BYTES


class Device(Section):
    name: Id
    """Names the device's rows in the cloud."""
    model: str
    """The device's profile, such as "pi30" or "pzem-004t"."""
    role: Literal["inverter", "grid", "load", "other"]
    """"inverter", or what a meter measures: "grid", "load", or "other" to record it only."""
    port: str
    """A serial port such as "/dev/ttyUSB0", or a serial-to-TCP bridge as "tcp://host:port"."""
    address: int | None = Field(default=None, ge=1, le=248)
    """Modbus address, if not the model's usual one. Devices on one port need different ones."""
    timeout_s: float = Field(default=2.0, gt=0, le=30)
    """How long to wait for a reply."""

    @field_validator("name")
    @classmethod
    def _not_reserved(cls, name: str) -> str:
        if name == PLANT:
            raise ValueError(f'"{PLANT}" stands for the whole plant. Choose another name')
        return name


class Control(Section):
    apply: bool = Field(default=False, strict=True)
    """Until this is true the agent only advises, and never writes to the inverter."""
    policy: Literal["optimal", "scenario", "self-use"] = "optimal"
    """How the battery is driven."""
    write_budget: int = Field(default=24, ge=0, le=1000)
    """The most settings written to the inverter in a local day; each write wears its memory."""


class Mqtt(Section):
    host: str = Field(min_length=1)
    """The broker."""
    port: int = Field(default=1883, ge=1, le=65535)
    """The broker's port."""
    username: str | None = None
    """The site's id if left out."""
    password: SecretStr
    """Printed by `sunward cloud site add`."""
    send_s: float = Field(default=10, ge=1, le=3600)
    """Rows are gathered for this long and sent together."""
    ack_timeout_s: float = Field(default=15, gt=0, le=600)
    """A message that the cloud has not acked in this time is sent again."""
    max_message_bytes: int = Field(default=MAX_MESSAGE_BYTES, ge=64 * 1024)
    """Must not exceed the cloud's limit."""


class Agent(Section):
    poll_s: float = Field(default=10, ge=1, le=300)
    """Time between readings."""
    flush_s: float = Field(default=60, ge=0, le=900)
    """Time between writes to disk. A power cut can lose this much of the samples not yet sent."""
    data_dir: Path | None = None
    """Holds the outbox and the agent's state. `sunward-data/<id>` beside this file if left out."""
    max_devices: int = Field(default=MAX_DEVICES, ge=1)
    """Must not exceed the cloud's limit."""
