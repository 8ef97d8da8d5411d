"""Relays that disconnect the PV input or a load circuit."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sunward_core.settings.home_assistant import Broker, Topic
from sunward_core.settings.section import Section

PlugKind = Literal["tasmota", "shelly", "shelly-gen1", "zigbee2mqtt"]

# By the key that selects a kind of relay: the keys that it needs, and those that it may have.
_KINDS = {
    "gpio": ((), ("active_low",)),
    "device": (("coil",), ()),
    "plug": (("topic",), ("channel", "broker", "timeout_s")),
}


class Relay(Section):
    circuit: str | None = None
    """The name of the [[circuit]] that it switches."""
    pv: bool = Field(default=False, strict=True)
    """Set it to true if the relay switches the PV input instead of a circuit."""
    min_on_s: float = Field(default=60, ge=0, le=3600)
    """The shortest time for which the circuit stays connected, in seconds."""
    min_off_s: float = Field(default=180, ge=0, le=3600)
    """The shortest time disconnected, in seconds, unless Sunward stops or loses control."""
    gpio: int | None = Field(default=None, ge=2, le=27)
    """For a relay on the Pi: the GPIO (BCM) number, not the pin's place on the header."""
    active_low: bool = Field(default=False, strict=True)
    """Set it to true if the relay's coil is energised when the GPIO pin is low."""
    device: str | None = None
    """For a relay on a Modbus board: the name of the board's [[device]]."""
    coil: int | None = Field(default=None, ge=0)
    """The relay's coil on that board, counted from 0."""
    plug: PlugKind | None = None
    """For an MQTT smart plug: its firmware."""
    topic: Topic | None = None
    """The plug's topic, as in "boiler" for Tasmota or "zigbee2mqtt/boiler"."""
    channel: int | None = Field(default=None, ge=0, le=32)
    """On a plug with several outputs: which one, as the plug numbers them."""
    broker: Broker | None = None
    """The plug's MQTT broker. Default: the broker of [home_assistant]."""
    timeout_s: float = Field(default=5.0, gt=0, le=30)
    """How long to wait for the plug's answer, in seconds."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.pv == (self.circuit is not None):
            raise ValueError('say what it switches: either circuit = "name" or pv = true')
        kinds = [kind for kind in _KINDS if getattr(self, kind) is not None]
        if len(kinds) != 1:
            raise ValueError("say where the relay is, with exactly one of: gpio, device, plug")
        for kind, (needed, optional) in _KINDS.items():
            for key in (*needed, *optional):
                if kind in kinds and key in needed and getattr(self, key) is None:
                    raise ValueError(f"{kind} needs {key} too. Add it")
                if kind not in kinds and getattr(self, key) != Relay.model_fields[key].default:
                    raise ValueError(f"{key} goes with {kind}, not with {kinds[0]}. Remove it")
        if self.channel == 0 and self.plug in ("tasmota", "zigbee2mqtt"):
            raise ValueError(f"channel: {self.plug} counts its outputs from 1. Add 1")
        return self
