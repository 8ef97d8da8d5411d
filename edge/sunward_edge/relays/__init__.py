"""This package drives relays for the PV input and for load circuits."""

from sunward_edge.relays.service import open_relays, release_relays
from sunward_edge.relays.wiring import check_relays

__all__ = ["check_relays", "open_relays", "release_relays"]
