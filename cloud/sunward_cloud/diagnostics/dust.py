"""The first release's names for what is now in `soiling`. Programs that use them keep working."""

from sunward_cloud.diagnostics.soiling import WashCosts as Economy
from sunward_cloud.diagnostics.soiling import estimate, transmission, wash_advice
from sunward_cloud.diagnostics.soiling import extrapolate as carried_on

__all__ = ["Economy", "carried_on", "estimate", "transmission", "wash_advice"]
