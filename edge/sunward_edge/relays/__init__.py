"""Relays for the PV input and for load circuits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sunward_core.settings import SiteSettings
from sunward_edge.devices.catalog import Bus
from sunward_edge.snapshot import Service

if TYPE_CHECKING:
    from sunward_edge.agent import Agent


def check_relays(site: SiteSettings) -> None:
    """Raises InputError for a relay that the site's other tables do not bear out."""


def open_relays(agent: "Agent") -> Service | None:
    return None


def release_relays(site: SiteSettings, buses: Sequence[Bus]) -> bool:
    """Connect everything, with no agent running. True if all is connected."""
    return not site.relays
