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
    """How the agent decides when to charge the battery and when to use it."""
    write_budget: int = Field(default=24, ge=0, le=1000)
    """The most writes to the inverter in one local day. Each write wears its memory chip."""


class Mqtt(Section):
    host: Host
    """The name or address of the cloud's MQTT broker."""
    port: int = Field(default=1883, ge=1, le=65535)
    """The broker's port."""
    username: str | None = None
    """The user name on the broker. Default: the site's id."""
    password: SecretStr
    """The site's password, as `sunward cloud site add` printed it."""
    tls: bool = Field(default=False, strict=True)
    """If true, the agent connects by TLS, and checks the broker's certificate and name."""
    authority: str | None = None
    """The only certificate authority to trust, as PEM text. Default: those of the system."""
    send_s: float = Field(default=10, ge=1, le=3600)
    """How long rows are collected before they are sent together, in seconds."""
    ack_timeout_s: float = Field(default=15, gt=0, le=600)
    """A message is sent again if the cloud has not confirmed it within this many seconds."""
    max_message_bytes: int = Field(default=MAX_MESSAGE_BYTES, ge=64 * 1024)
    """The size of the largest message, in bytes. It must not exceed the cloud's limit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.authority is None:
            return self
        if not self.tls:
            raise ValueError(
                "authority is set, but the password would be sent unencrypted. Add tls = true"
            )
        try:
            client_context(self.authority)
        except (OSError, ValueError, TypeError):
            raise ValueError(
                "authority is not a certificate. Paste the line that "
                "`sunward cloud site add` printed"
            ) from None
        return self


class Agent(Section):
    poll_s: float = Field(default=10, ge=1, le=300)
    """The time between readings, in seconds."""
    flush_s: float = Field(default=60, ge=0, le=900)
    """The time between writes to disk, in seconds. A power loss can lose that much unsent data."""
    outbox_mb: float = Field(default=200, ge=0.1)
    """Disk space for rows that wait to be sent, in MB. When full, the oldest samples are dropped.
    """
    trust_clock: bool = Field(default=False, strict=True)
    """If true, the clock is trusted even if no time server or clock module has set it."""
    data_dir: Path | None = None
    """The folder for unsent rows and state. Default: `sunward-data/<id>` beside this file."""
    max_devices: int = Field(default=MAX_DEVICES, ge=1)
    """The most devices that the site may have. It must not exceed the cloud's limit."""
