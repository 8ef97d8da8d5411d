"""This module holds what the PV forecast services have in common."""

from collections.abc import Iterable

from sunward_core.i18n import tr
from sunward_core.settings import SiteSettings
from sunward_edge.feeds.source import FeedError

# Twice the rating is far above any real output, so only nonsense or a wrong unit is refused.
_MOST_W_PER_KWP, _SLACK_W = 2000, 1000


def base_url(site: SiteSettings, usual: str) -> str:
    return (site.forecast.url or usual).rstrip("/")


def api_key(site: SiteSettings) -> str:
    """Return the key without the spaces that pasting brings along, or "" if there is none."""
    return site.forecast.api_key.get_secret_value().strip() if site.forecast.api_key else ""


def check_possible(watts: Iterable[float | None], site: SiteSettings) -> None:
    known_w = [power for power in watts if power is not None]
    if not known_w:
        raise FeedError(tr("its forecast is empty"))
    if not all(0 <= power <= _MOST_W_PER_KWP * site.pv_kwp + _SLACK_W for power in known_w):
        raise FeedError(tr("its figures are impossible for this plant"))
