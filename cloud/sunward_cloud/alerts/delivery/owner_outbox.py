"""This outbox holds the bulletins that wait for each recipient.

Each scan of a site writes its bulletins anew. So one that has waited, through quiet hours or for a
channel that fails, goes with the figures of now, or not at all.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import msgspec
import sqlalchemy as sa

from sunward_cloud.alerts.owner.records import Bulletin
from sunward_cloud.alerts.records import SEVERITIES
from sunward_cloud.settings.alerts import TOPICS, Topic
from sunward_cloud.store.database import Database
from sunward_cloud.store.registry import info_from
from sunward_cloud.store.tables import bulletins, sites
from sunward_core.clock import DAY_S
from sunward_core.records import SiteInfo

_TRUE_FOR_S = 360  # the time of two scan_schedule
_KEPT_S = 30 * DAY_S
_BATCH = 200

_c = bulletins.c


@dataclass(frozen=True)
class OwnerNotice:
    site: str
    info: SiteInfo | None
    bulletin: Bulletin
    knows: bool  # the recipient got an earlier edition

    @property
    def is_urgent(self) -> bool:
        return self.bulletin.severity == "alarm"

    @property
    def is_prompt(self) -> bool:
        """Tell whether it may ignore a channel's `min_gap_s`."""
        return self.bulletin.topic != "schedule"


def post(
    database: Database,
    db: sa.Connection,
    site: str,
    current: Sequence[Bulletin],
    audience: Mapping[str, Collection[Topic]],
    now_s: int,
) -> None:
    """`current` are all that are true of the site now. Any other that waits is withdrawn."""
    db.execute(bulletins.delete().where(_c.site == site, _c.made_s < now_s - _KEPT_S))
    db.execute(bulletins.update().where(_c.site == site, _c.due_s.is_not(None)).values(due_s=None))
    rows = [
        {
            "site": site,
            "recipient": name,
            "subject": bulletin.subject,
            "edition": bulletin.edition,
            "body": msgspec.json.encode(bulletin).decode(),
            "made_s": now_s,
            "due_s": now_s,
        }
        for bulletin in current
        for name, topics in audience.items()
        if bulletin.topic in topics
    ]
    if rows:
        insert = database.insert(bulletins)
        new = insert.excluded
        due_s = sa.case((_c.told.is_distinct_from(new.edition), new.due_s))
        changes = {"edition": new.edition, "body": new.body, "made_s": new.made_s, "due_s": due_s}
        key = list(bulletins.primary_key)
        db.execute(insert.on_conflict_do_update(index_elements=key, set_=changes), rows)


def is_overtaken(db: sa.Connection, site: str, now_s: int) -> bool:
    """Tell whether another process has posted from a scan that began a little later."""
    later = _c.made_s.between(now_s + 1, now_s + _TRUE_FOR_S)
    return bool(db.scalar(sa.select(sa.exists().where(_c.site == site, later))))


def waiting_recipients(now_s: int, without: sa.Select[str]) -> sa.Select[str]:
    return sa.select(_c.recipient).where(_is_due(now_s), _c.recipient.not_in(without))


def waiting(db: sa.Connection, name: str, now_s: int) -> list[OwnerNotice]:
    """List them with the most severe first."""
    query = (
        sa.select(_c.site, _c.body, _c.told, sites.c.info)
        .select_from(bulletins.join(sites))
        .where(_c.recipient == name, _is_due(now_s))
        .order_by(_c.subject.startswith("schedule"), _c.site, _c.subject)
        .limit(_BATCH)
    )
    notices = [
        OwnerNotice(site, info_from(info), msgspec.json.decode(body, type=Bulletin), bool(told))
        for site, body, told, info in db.execute(query)
    ]
    return sorted(notices, key=lambda notice: _rank(notice.bulletin))


def settle(
    db: sa.Connection,
    name: str,
    sent: Sequence[OwnerNotice],
    put_off: Sequence[tuple[OwnerNotice, int | None]],
) -> None:
    """An edition that came during the sending stays due, and one withdrawn stays withdrawn."""
    for notice in sent:
        edition = notice.bulletin.edition
        due_s = sa.case((_c.edition != edition, _c.due_s))
        db.execute(_row_of(name, notice).values(told=edition, due_s=due_s))
    for notice, later_s in put_off:
        is_unchanged = sa.and_(_c.edition == notice.bulletin.edition, _c.due_s.is_not(None))
        db.execute(_row_of(name, notice).where(is_unchanged).values(due_s=later_s))


def _is_due(now_s: int) -> sa.ColumnElement[bool]:
    return sa.and_(_c.due_s <= now_s, _c.made_s >= now_s - _TRUE_FOR_S)


def _rank(bulletin: Bulletin) -> tuple[int, int]:
    return -SEVERITIES.index(bulletin.severity or "info"), TOPICS.index(bulletin.topic)


def _row_of(name: str, notice: OwnerNotice) -> sa.Update:
    subject = notice.bulletin.subject
    return bulletins.update().where(
        _c.site == notice.site, _c.recipient == name, _c.subject == subject
    )
