"""Smart plugs with one output, each as its firmware speaks MQTT."""

import json
from abc import ABC, abstractmethod

Message = tuple[str, str]  # topic, payload


class PlugEmulator(ABC):
    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.is_on = True
        self.is_stuck = False

    @abstractmethod
    def hear(self, topic: str, payload: str) -> list[Message]:
        """Take any message on the broker, and give those that the plug publishes in return."""

    def _turn(self, on: bool) -> None:
        if not self.is_stuck:
            self.is_on = on

    @property
    def _word(self) -> str:
        return "ON" if self.is_on else "OFF"


class Tasmota(PlugEmulator):
    def hear(self, topic: str, payload: str) -> list[Message]:
        if topic.removesuffix("1") != f"cmnd/{self.topic}/POWER":
            return []
        if payload in ("ON", "OFF"):
            self._turn(payload == "ON")
        return [
            (f"stat/{self.topic}/RESULT", json.dumps({"POWER": self._word})),
            (f"stat/{self.topic}/POWER", self._word),
        ]


class Shelly(PlugEmulator):
    def hear(self, topic: str, payload: str) -> list[Message]:
        if topic != f"{self.topic}/rpc":
            return []
        call = json.loads(payload)
        outcome: dict[str, object]
        match call["method"], call["params"]:
            case "Switch.Set", {"id": 0, "on": bool(on)}:
                outcome = {"result": {"was_on": self.is_on}}
                self._turn(on)
            case "Switch.GetStatus", {"id": 0}:
                outcome = {"result": {"id": 0, "source": "MQTT", "output": self.is_on}}
            case _:
                outcome = {"error": {"code": -105, "message": "not found"}}
        reply = {"id": call["id"], "src": self.topic, "dst": call["src"], **outcome}
        return [(f"{call['src']}/rpc", json.dumps(reply))]


class ShellyGen1(PlugEmulator):
    """It tells its state only when that changes, or when it is asked."""

    def hear(self, topic: str, payload: str) -> list[Message]:
        was_on = self.is_on
        if topic == f"{self.topic}/relay/0/command" and payload in ("on", "off"):
            self._turn(payload == "on")
        if self.is_on != was_on or (topic, payload) == (f"{self.topic}/command", "update"):
            return [(f"{self.topic}/relay/0", self._word.lower())]
        return []


class Zigbee2Mqtt(PlugEmulator):
    def hear(self, topic: str, payload: str) -> list[Message]:
        if topic == f"{self.topic}/set":
            self._turn(json.loads(payload)["state"] == "ON")
        elif topic != f"{self.topic}/get" or "state" not in json.loads(payload):
            return []
        return [(self.topic, json.dumps({"linkquality": 120, "state": self._word}))]


PLUGS: dict[str, type[PlugEmulator]] = {
    "tasmota": Tasmota,
    "shelly": Shelly,
    "shelly-gen1": ShellyGen1,
    "zigbee2mqtt": Zigbee2Mqtt,
}
