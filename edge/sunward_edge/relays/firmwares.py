"""This module holds the topics and payloads of each smart plug firmware."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sunward_core.settings.relays import PlugKind

Message = tuple[str, str]  # topic, payload


@dataclass(frozen=True)
class Dialect:
    on: Message
    off: Message
    ask: Message  # makes it tell its state
    state_topics: tuple[str, ...]
    state_keys: tuple[str, ...] = ()  # the way to the state, if the payload is JSON
    always_answers: bool = False  # also a command that changes nothing

    def state(self, payload: bytes) -> bool | None:
        """Tell whether the plug is on, if this message tells."""
        try:
            value: Any = json.loads(payload) if self.state_keys else payload.decode()
            for key in self.state_keys:
                value = value[key]
        except (ValueError, LookupError, TypeError, RecursionError):
            return None
        return _STATES.get(str(value).lower())


_STATES = {"on": True, "true": True, "off": False, "false": False, "overpower": False}


def _tasmota(topic: str, channel: int | None) -> Dialect:
    number = channel or 1
    command, state = f"cmnd/{topic}/POWER{number}", f"stat/{topic}/POWER"
    # A plug with one output leaves out its number.
    states = (f"{state}{number}", state) if number == 1 else (f"{state}{number}",)
    return Dialect((command, "ON"), (command, "OFF"), (command, ""), states, always_answers=True)


def _shelly(topic: str, channel: int | None) -> Dialect:
    caller = f"{topic}/sunward{channel or 0}"

    def call(method: str, **params: bool) -> Message:
        body = {"id": 1, "src": caller, "method": method, "params": {"id": channel or 0, **params}}
        return f"{topic}/rpc", json.dumps(body)

    on, off = call("Switch.Set", on=True), call("Switch.Set", on=False)
    return Dialect(on, off, call("Switch.GetStatus"), (f"{caller}/rpc",), ("result", "output"))


def _shelly_gen1(topic: str, channel: int | None) -> Dialect:
    state = f"{topic}/relay/{channel or 0}"
    command = f"{state}/command"
    return Dialect((command, "on"), (command, "off"), (f"{topic}/command", "update"), (state,))


def _zigbee2mqtt(topic: str, channel: int | None) -> Dialect:
    key = f"state_l{channel}" if channel else "state"
    on, off, ask = (json.dumps({key: state}) for state in ("ON", "OFF", ""))
    command = f"{topic}/set"
    return Dialect((command, on), (command, off), (f"{topic}/get", ask), (topic,), (key,))


FIRMWARES: Mapping[PlugKind, Callable[[str, int | None], Dialect]] = {
    "tasmota": _tasmota,
    "shelly": _shelly,
    "shelly-gen1": _shelly_gen1,
    "zigbee2mqtt": _zigbee2mqtt,
}
