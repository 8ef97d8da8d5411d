"""A site's wall clock."""

from datetime import UTC, datetime, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from sunward_core.records import SiteInfo

_LAST_S = 32_503_680_000  # the year 3000


def site_zone(info: SiteInfo | None) -> tzinfo:
    """UTC if the site has never connected, or names a zone that this machine does not know."""
    try:
        return ZoneInfo(info.timezone) if info else UTC
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return UTC


def wall_time(time_s: float, zone: tzinfo) -> datetime:
    """With a fixed offset: in one ZoneInfo, the two 03:30s of a 25-hour day compare equal."""
    # Clamped, because the time comes off the wire and one wild value must not break a page.
    moment = datetime.fromtimestamp(int(min(max(time_s, 0), _LAST_S)), zone)
    return moment.astimezone(timezone(moment.utcoffset() or UTC.utcoffset(None)))
