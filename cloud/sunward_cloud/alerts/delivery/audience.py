"""The audience decides who hears of an alert, and who gets the owner's messages."""

from collections.abc import Sequence

import sqlalchemy as sa

from sunward_cloud.alerts.delivery.recipient import Recipient, recipient_from, recipients_of
from sunward_cloud.alerts.records import SEVERITIES, Alert, Family
from sunward_cloud.settings.alerts import TOPICS, Channel, Topic
from sunward_cloud.store.database import Database
from sunward_cloud.store.recipients import NAME_PREFIX, recipient_named, recipients_of_site
from sunward_cloud.store.tables import sites


class Audience:
    """It joins the settings file's recipients with the users' own, which it reads at each use.

    It is safe to use from several threads.
    """

    def __init__(self, database: Database, channels: Sequence[Channel]) -> None:
        self._database = database
        self.from_file = {one.name: one for channel in channels for one in recipients_of(channel)}
        self._by_site: dict[str | None, list[Recipient]] = {}  # None: those that hear of all
        for one in self.from_file.values():
            for site in one.channel.sites or [None]:
                self._by_site.setdefault(site, []).append(one)
        self._is_fleet = False
        self.refresh()

    def refresh(self) -> None:
        """A channel that names no sites is an owner's only while the cloud has one site."""
        with self._database.transaction() as db:
            self._is_fleet = len(db.execute(sa.select(sites.c.id).limit(2)).all()) > 1

    def recipient(self, name: str) -> Recipient | None:
        """Give None for one that was removed, or whose user may see no site any more."""
        if not name.startswith(NAME_PREFIX):
            return self.from_file.get(name)
        with self._database.transaction() as db:
            stored = recipient_named(db, name)
        return recipient_from(stored) if stored and stored.sites != () else None

    def of_alert(self, db: sa.Connection, alert: Alert) -> list[str]:
        return [one.name for one in self._hearing(db, alert.site) if self.wants(one.channel, alert)]

    def of_owner_messages(self, db: sa.Connection, site: str) -> dict[str, tuple[Topic, ...]]:
        """Give the recipients that get any, with their topics."""
        wanted = ((one.name, self.topics(one.channel, site)) for one in self._hearing(db, site))
        return {name: topics for name, topics in wanted if topics}

    def wants(self, channel: Channel, alert: Alert) -> bool:
        if alert.cause.family is Family.GRID and "power" in self.topics(channel, alert.site):
            return False  # it is told of the same outage in the owner's words
        is_severe = alert.severity_rank >= SEVERITIES.index(channel.min_severity)
        return is_severe and _hears_of(channel, alert.site)

    def topics(self, channel: Channel, site: str) -> tuple[Topic, ...]:
        if not _hears_of(channel, site):
            return ()
        if channel.owner_messages is not None:
            return channel.owner_messages
        has_one_site = len(channel.sites) == 1 if channel.sites else not self._is_fleet
        return TOPICS if has_one_site and channel.min_severity != "alarm" else ()

    def _hearing(self, db: sa.Connection, site: str) -> list[Recipient]:
        of_users = map(recipient_from, recipients_of_site(db, site))
        return [*self._by_site.get(None, []), *self._by_site.get(site, []), *of_users]


def _hears_of(channel: Channel, site: str) -> bool:
    return not channel.sites or site in channel.sites
