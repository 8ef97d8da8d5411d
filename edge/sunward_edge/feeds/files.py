"""The files that a site names, read once. For a backtest, where a bad file is an error."""

from pathlib import Path

from sunward_core.clock import DAY, SystemClock
from sunward_core.errors import InputError
from sunward_core.records import Outage
from sunward_core.settings import SiteSettings
from sunward_core.tariff import PublishedPrices
from sunward_edge.feeds.local import read_file
from sunward_edge.feeds.outages import OutageSource
from sunward_edge.feeds.prices import PriceSource
from sunward_edge.feeds.source import FeedError, Source, T

_ALL_THE_PAST = 30 * 365 * DAY


def prices_in_file(site: SiteSettings) -> PublishedPrices | None:
    file = site.tariff.market.file
    return _read(PriceSource(site, file), file).final(site.tariff.market) if file else None


def outages_in_file(site: SiteSettings) -> list[Outage]:
    """Those with dates; a weekly pattern is left out."""
    file = site.outages.file
    return _read(OutageSource(site, file, _ALL_THE_PAST), file).outages if file else []


def _read(source: Source[T], file: Path) -> T:
    try:
        return source.parse(0, read_file(file), None, SystemClock().now())
    except FeedError as error:
        raise InputError(f"{file}: {error}.") from None
