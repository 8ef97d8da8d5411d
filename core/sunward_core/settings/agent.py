"""The tables that only the running agent needs: control and uplink."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, SecretStr, model_validator

from sunward_core.settings.section import Host, Section
from sunward_core.tls import client_context
from sunward_core.wire import MAX_DEVICES, MAX_MESSAGE_BYTES


class Control(Section):
    apply: bool = Field(default=False, strict=True)
    """Until this is true the agent only advises, and never writes to the inverter."""
    policy: Literal["optimal", "scenario", "self-use"] = "optimal"
    """How the battery is driven."""
    write_budget: int = Field(default=24, ge=0, le=1000)
    """The most settings written to the inverter in a local day; each write wears its memory."""


class Mqtt(Section):
    host: Host
    """The broker."""
    port: int = Field(default=1883, ge=1, le=65535)
    """The broker's port."""
    username: str | None = None
    """The site's id if left out."""
    password: SecretStr
    """Printed by `sunward cloud site add`."""
    tls: bool = Field(default=False, strict=True)
    """True connects by TLS, and checks the broker's certificate and name."""
    authority: str | None = None
    """The PEM text of the one authority to believe. Left out, the system's are."""
    send_s: float = Field(default=10, ge=1, le=3600)
    """Rows are gathered for this long and sent together."""
    ack_timeout_s: float = Field(default=15, gt=0, le=600)
    """A message that the cloud has not acked in this time is sent again."""
    max_message_bytes: int = Field(default=MAX_MESSAGE_BYTES, ge=64 * 1024)
    """Must not exceed the cloud's limit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.authority is None:
            return self
        if not self.tls:
            raise ValueError("authority is set, but the password would go in clear. Add tls = true")
        try:
            client_context(self.authority)
        except (OSError, ValueError, TypeError):
            raise ValueError(
                "authority is no certificate. Paste the line that `sunward cloud site add` printed"
            ) from None
        return self


class Agent(Section):
    poll_s: float = Field(default=10, ge=1, le=300)
    """Time between readings."""
    flush_s: float = Field(default=60, ge=0, le=900)
    """Time between writes to disk. A power cut can lose this much of the samples not yet sent."""
    outbox_mb: float = Field(default=200, ge=0.1)
    """The most that rows waiting for the cloud may take. Then the oldest samples are dropped."""
    trust_clock: bool = Field(default=False, strict=True)
    """Believe a clock that no time server or clock module has set since the last start."""
    data_dir: Path | None = None
    """Holds the outbox and the agent's state. `sunward-data/<id>` beside this file if left out."""
    max_devices: int = Field(default=MAX_DEVICES, ge=1)
    """Must not exceed the cloud's limit."""
