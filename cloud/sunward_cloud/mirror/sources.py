"""Each source reads one kind of record from the registry, and notices when it changes."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import msgspec
import sqlalchemy as sa

from sunward_cloud.alerts.records import alert_from
from sunward_cloud.alerts.repository import ACTIVE
from sunward_cloud.checkups.archive import CheckupArchive
from sunward_cloud.checkups.records import FleetSummary
from sunward_cloud.mirror import points
from sunward_cloud.mirror.copier import Source
from sunward_cloud.store.database import Database
from sunward_cloud.store.registry import info_from
from sunward_cloud.store.tables import alerts, checkup_records, checkups, events, plans, sites
from sunward_core.clock import DAY_S, HOUR_S, site_zone
from sunward_core.records import Plan, SiteInfo

_SEEN_STEP_S = 300


class _Reader:
    sites_per_run: int | None = None

    def __init__(self, database: Database) -> None:
        self._database = database

    def _rows(self, query: sa.Executable) -> Sequence[Any]:
        with self._database.transaction() as db:
            return db.execute(query).all()


class Sites(_Reader):
    def stamps(self, now_s: int) -> Mapping[str, Hashable]:
        s, c = sites.c, checkups.c
        query = sa.select(s.id, s.last_seen_s, s.info, s.online, c.gist, c.failures)
        rows = self._rows(query.outerjoin(checkups).where(s.info.is_not(None)))
        self._read = {row[0]: row for row in rows}
        return {site: ((seen_s or 0) // _SEEN_STEP_S, *rest) for site, seen_s, *rest in rows}

    def lines(self, site: str) -> Iterable[bytes]:
        _, seen_s, info, online, summary, failures = self._read[site]
        info = msgspec.json.decode(info, type=SiteInfo)
        summary = msgspec.json.decode(summary or "{}", type=FleetSummary)
        return [points.site_line(site, info, online, seen_s, summary, bool(failures))]


class Alerts(_Reader):
    sites_per_run: int | None = 1000

    def stamps(self, now_s: int) -> Mapping[str, Hashable]:
        """Resolved alerts are too many to read each time, and change only by a verdict."""
        a = alerts.c
        found = defaultdict(set)
        active = sa.select(a.site, a.id, a.state, a.gravity, a.cause).where(a.state.in_(ACTIVE))
        counted = sa.select(a.site, sa.func.count(), sa.func.max(a.id)).group_by(a.site)
        judged = sa.select(a.site, a.id, a.verdict_s).where(a.verdict_s > now_s - DAY_S)
        for query in (active, counted, judged):
            for row in self._rows(query):
                found[row[0]].add(tuple(row))
        return {site: frozenset(rows) for site, rows in found.items()}

    def lines(self, site: str) -> Iterable[bytes]:
        rows = self._rows(alerts.select().where(alerts.c.site == site).order_by("id"))
        return (points.alert_line(alert_from(row)) for row in rows)


class Outages(_Reader):
    sites_per_run: int | None = 1000
    _OF_GRID = events.c.kind.in_([points.GRID_LOST, points.GRID_BACK])

    def stamps(self, now_s: int) -> Mapping[str, Hashable]:
        """Count two days' events. Older ones that come late are found once a day."""
        is_recent = sa.and_(events.c.site == sites.c.id, events.c.time_s > now_s - 2 * DAY_S)
        count = sa.select(sa.func.count()).where(is_recent, self._OF_GRID).scalar_subquery()
        return {
            site: (recent, (now_s + zlib.crc32(site.encode())) // DAY_S)
            for site, recent in self._rows(sa.select(sites.c.id, count))
        }

    def lines(self, site: str) -> Iterable[bytes]:
        e = events.c
        query = sa.select(e.time_s, e.kind).where(e.site == site, self._OF_GRID)
        rows = self._rows(query.order_by(e.time_s, e.kind))
        return points.outage_lines(site, [(time_s, kind) for time_s, kind in rows])


class Plans(_Reader):
    """Plans are copied hourly, as all their steps would be more points than the readings."""

    sites_per_run: int | None = 400

    def stamps(self, now_s: int) -> Mapping[str, Hashable]:
        rows = self._rows(sa.select(plans.c.site, plans.c.made_s))
        return {site: made_s // HOUR_S for site, made_s in rows}

    def lines(self, site: str) -> Iterable[bytes]:
        [(body,)] = self._rows(sa.select(plans.c.body).where(plans.c.site == site))
        return points.plan_lines(site, msgspec.json.decode(body, type=Plan))


class Checkups(_Reader):
    sites_per_run: int | None = 100

    def stamps(self, now_s: int) -> Mapping[str, Hashable]:
        c, r = checkups.c, checkup_records.c
        its_record = sa.and_(r.site == c.site, r.kind == "checkup", r.time_s == 0)
        size = sa.select(sa.func.length(r.body)).where(its_record).scalar_subquery()
        query = sa.select(c.site, c.reach_s, c.gist, size).where(c.gist.is_not(None))
        return {row[0]: tuple(row) for row in self._rows(query)}

    def lines(self, site: str) -> Iterable[bytes]:
        [(info,)] = self._rows(sa.select(sites.c.info).where(sites.c.id == site))
        zone = site_zone(info_from(info))
        return points.checkup_lines(site, CheckupArchive(self._database).checkup(site), zone)


ALL: tuple[Callable[[Database], Source], ...] = (Sites, Alerts, Outages, Plans, Checkups)
