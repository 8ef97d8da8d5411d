"""The agent gives the plant's readings to Home Assistant, by MQTT discovery."""

from sunward_edge.home_assistant.publisher import open_home_assistant

__all__ = ["open_home_assistant"]
