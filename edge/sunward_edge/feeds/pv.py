"""What the PV forecast services have in common."""

from collections.abc import Iterable

from sunward_core.i18n import tr
from sunward_core.settings import SiteSettings
from sunward_edge.feeds.source import FeedError


def base_url(site: SiteSettings, usual: str) -> str:
    return (site.forecast.url or usual).rstrip("/")


def api_key(site: SiteSettings) -> str:
    """Without the spaces that pasting brings along; empty if there is none."""
    return site.forecast.api_key.get_secret_value().strip() if site.forecast.api_key else ""


def check_possible(watts: Iterable[float | None], site: SiteSettings) -> None:
    known_w = [power for power in watts if power is not None]
    if not known_w:
        raise FeedError(tr("its forecast is empty"))
    if not all(0 <= power <= 2000 * site.pv_kwp + 1000 for power in known_w):
        raise FeedError(tr("its figures are impossible for this plant"))
