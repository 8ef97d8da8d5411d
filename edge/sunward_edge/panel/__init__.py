"""The local panel is the agent's own page, for a touch screen or a phone."""

from sunward_edge.panel.agent_side import AgentSide
from sunward_edge.panel.service import PanelService

__all__ = ["AgentSide", "PanelService", "open_panel"]


def open_panel(agent: AgentSide) -> PanelService | None:
    """None if the site has no [panel] table."""
    settings = agent.site.panel
    return PanelService(agent, settings) if settings else None
