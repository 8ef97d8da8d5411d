"""This module reads feed files: their bytes for the agent, and their content for a backtest."""

from pathlib import Path

from sunward_core.clock import DAY, SystemClock
from sunward_core.download import MAX_BYTES
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.records import Outage
from sunward_core.settings import SiteSettings
from sunward_core.tariff import PublishedPrices
from sunward_edge.feeds.outages import OutageSource
from sunward_edge.feeds.prices import PriceSource
from sunward_edge.feeds.source import FeedError, Source, T

_ALL_THE_PAST = 30 * 365 * DAY


def prices_in_file(site: SiteSettings) -> PublishedPrices | None:
    file = site.tariff.market.file
    return _read(PriceSource(site, file), file).final(site.tariff.market) if file else None


def outages_in_file(site: SiteSettings) -> list[Outage]:
    """Return the outages that have dates. A weekly pattern is left out."""
    file = site.outages.file
    return _read(OutageSource(site, file, _ALL_THE_PAST), file).outages if file else []


def _read(source: Source[T], file: Path) -> T:
    try:
        return source.parse(0, read_file(file), None, SystemClock().now())
    except FeedError as error:
        raise InputError(f"{file}: {str(error).rstrip('.')}.") from None


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            body = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FeedError(
            tr("{error}. Check the path in the site file", error=error.strerror)
        ) from None
    except UnicodeEncodeError:
        raise FeedError(tr("this locale cannot spell the path. Set LC_ALL=C.UTF-8")) from None
    if len(body) > MAX_BYTES:
        raise FeedError(
            tr("it is over {size_mib} MiB. Leave out the old rows", size_mib=MAX_BYTES >> 20)
        )
    return body


def file_stamp(path: Path) -> str:
    """Return a text that changes when the file is written, replaced, removed or made readable."""
    try:
        stat = path.stat()
    except (OSError, ValueError):
        return "absent"
    return f"{stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
