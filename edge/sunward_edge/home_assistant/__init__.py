"""The plant's readings for Home Assistant, by MQTT discovery."""

from typing import TYPE_CHECKING

from sunward_edge.snapshot import Service

if TYPE_CHECKING:
    from sunward_edge.agent import Agent


def open_home_assistant(agent: "Agent") -> Service | None:
    return None
