"""The local panel: the agent's own page, for a touch screen or a phone."""

from sunward_edge.panel.host import Host
from sunward_edge.snapshot import Service

__all__ = ["Host", "open_panel"]


def open_panel(agent: Host) -> Service | None:
    """None if the site has no [panel] table."""
    return None
