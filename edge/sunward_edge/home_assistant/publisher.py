"""The publisher only sends to Home Assistant's broker. No message commands anything."""

import contextlib
import logging
import threading
from typing import Protocol

import msgspec
from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from sunward_core.clock import Clock
from sunward_core.i18n import mark, speaking, tr
from sunward_core.settings import SiteSettings
from sunward_core.settings.home_assistant import HomeAssistant
from sunward_edge.home_assistant.discovery import configs, topic
from sunward_edge.home_assistant.state import state_of
from sunward_edge.snapshot import Service, Snapshot

log = logging.getLogger(__name__)

_SHORTEST_PAUSE_S = 0.1
_GOODBYE_S = 2.0
_UNREACHABLE = mark("Home Assistant's broker at {address} cannot be reached.")
_REFUSES = mark(
    "Home Assistant's broker at {address} refuses the agent. "
    "Check home_assistant.username and password."
)
_DROPPED = mark(
    "Home Assistant's broker at {address} has dropped the connection, or is no MQTT broker."
)


class Host(Protocol):
    """The publisher needs only this much of the agent."""

    site: SiteSettings
    clock: Clock
    snapshot: Snapshot


def open_home_assistant(agent: Host) -> Service | None:
    settings = agent.site.home_assistant
    return _Publisher(agent, settings) if settings else None


class _Publisher:
    def __init__(self, agent: Host, settings: HomeAssistant) -> None:
        self._agent = agent
        self._settings = settings
        self._status_topic = topic(agent.site, "status")
        self._stop = threading.Event()
        self._announcing = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="home-assistant", daemon=True)
        self._client = Client(CallbackAPIVersion.VERSION2, f"sunward-{agent.site.site.id}-ha")
        self.problem: str | None = None

    def start(self) -> None:
        client, settings = self._client, self._settings
        client.username_pw_set(*settings.login)
        client.will_set(self._status_topic, "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, 30)
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._report(_UNREACHABLE)
        client.on_disconnect = lambda *_: self._on_disconnect()
        client.on_message = self._on_message
        client.connect_async(settings.host, settings.port, keepalive=30)
        client.loop_start()
        self._thread.start()

    def stop(self) -> None:
        with self._announcing:  # or "online" could be the last word
            self._stop.set()
        self._thread.join()
        with contextlib.suppress(RuntimeError):  # not connected, so the will has said it
            goodbye = self._client.publish(self._status_topic, "offline", qos=1, retain=True)
            goodbye.wait_for_publish(_GOODBYE_S)
        self._client.disconnect()
        self._client.loop_stop()

    def _run(self) -> None:
        """Each snapshot is sent at most once and never kept, so none can pass for a newer one."""
        agent = self._agent
        pause_s = max(_SHORTEST_PAUSE_S, agent.site.agent.poll_s / 2 / agent.clock.speed)
        seen = agent.snapshot
        while not self._stop.wait(pause_s):
            if (snapshot := agent.snapshot) is not seen:
                with speaking(self._settings.language):
                    seen, state = snapshot, state_of(snapshot, agent.site.zone)
                self._client.publish(topic(agent.site, "state"), msgspec.json.encode(state))

    def _on_connect(
        self, client: Client, _: object, __: ConnectFlags, reason: ReasonCode, ___: object
    ) -> None:
        if reason.is_failure:
            self._report(_REFUSES)
            return
        self.problem = None
        client.subscribe(f"{self._settings.discovery_prefix}/status")
        self._announce()

    def _on_disconnect(self) -> None:
        if not (self.problem or self._stop.is_set()):
            self._report(_DROPPED)

    def _on_message(self, _: Client, __: object, message: MQTTMessage) -> None:
        if message.payload == b"online":
            self._announce()

    def _announce(self) -> None:
        with speaking(self._settings.language):
            by_topic = configs(self._agent.site, self._settings.discovery_prefix)
        for where, config in by_topic.items():
            self._client.publish(where, msgspec.json.encode(config), retain=True)
        with self._announcing:
            if not self._stop.is_set():
                self._client.publish(self._status_topic, "online", retain=True)

    def _report(self, template: str) -> None:
        problem = tr(template, address=self._settings.address)
        if problem != self.problem:
            self.problem = problem
            log.warning("%s", problem)
