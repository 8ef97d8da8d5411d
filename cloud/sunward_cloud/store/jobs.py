"""Jobs say which site's checkup is due. Workers in any number of processes claim them."""

import secrets
from collections.abc import Mapping
from typing import NamedTuple

import sqlalchemy as sa

from sunward_cloud.store.database import Database
from sunward_cloud.store.tables import checkups, sites

GRACE_S = 1800  # a day is judged no sooner after its end, so that live rows never come late
LIVE_S = 1200  # a younger interval cannot belong to a judged day
_LEASE_S = 600
_SETTLE_S = 60  # for the rest of a backlog
_FIRST_RETRY_S, _LONGEST_RETRY_S = 300, 6 * 3600

_NEW = {"due_s": 0, "free_s": 0, "failures": 0}
_c = checkups.c


class Job(NamedTuple):
    site: str
    claim: str
    from_s: int | None  # None: from the site's first row
    failures: int


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def enrol(self) -> None:
        """The first checkup of a site that has described itself is due at once."""
        new = sa.select(sites.c.id, *map(sa.literal, _NEW.values())).where(
            sites.c.info.is_not(None), ~sa.exists().where(_c.site == sites.c.id)
        )
        with self._database.transaction() as db:
            if db.execute(new.limit(1)).first():
                insert = self._database.insert(checkups).from_select(["site", *_NEW], new)
                db.execute(insert.on_conflict_do_nothing())

    def mark_late(self, oldest_s: Mapping[str, int], now_s: int) -> None:
        """Intervals from these times on have just been stored. Call it before they are acked."""
        if not oldest_s:
            return
        time_s = sa.bindparam("time_s", type_=sa.BigInteger)
        update = (
            checkups.update()
            .where(_c.site == sa.bindparam("id"), _c.reach_s > time_s)
            .values(late_s=_earlier(_c.late_s, time_s), due_s=now_s + _SETTLE_S)
        )
        with self._database.transaction() as db:
            db.execute(update, [{"id": id, "time_s": oldest_s[id]} for id in sorted(oldest_s)])

    def hurry(self, site: str, now_s: int) -> None:
        """Something that a checkup reads, other than rows, has changed."""
        with self._database.transaction() as db:
            db.execute(checkups.update().where(_c.site == site).values(due_s=now_s))

    def backlog(self, now_s: int) -> tuple[int, int]:
        """Count the jobs that are due, and those that failed last time."""
        count = sa.func.count()
        query = sa.select(count.filter(_c.due_s <= now_s), count.filter(_c.failures > 0))
        with self._database.transaction() as db:
            due, failing = db.execute(query.select_from(checkups)).one()
        return due, failing

    def claim(self, now_s: int) -> Job | None:
        """The claim of a worker that died runs out, and its work is done again."""
        is_due = sa.and_(_c.due_s <= now_s, _c.free_s <= now_s)
        longest_due = sa.select(_c.site).where(is_due).order_by(_c.due_s).limit(1)
        claim = secrets.token_hex(16)
        with self._database.transaction() as db:
            if (site := db.scalar(longest_due.with_for_update(skip_locked=True))) is None:
                return None
            row = db.execute(
                checkups.update()
                .where(_c.site == site, is_due)
                .values(
                    claim=claim,
                    free_s=now_s + _LEASE_S,
                    due_s=0,  # until it is finished; a later time is news that came meanwhile
                    redo_s=sa.case((_c.redo_s.is_not(None), _earlier(_c.late_s, _c.redo_s))),
                    late_s=None,
                    reach_s=now_s,
                )
                .returning(_c.redo_s, _c.failures)
            ).first()
        return Job(site, claim, row.redo_s, row.failures) if row else None

    def renew(self, db: sa.Connection, job: Job, now_s: int) -> bool:
        """Give False if another worker has the job now. Then nothing more may be written."""
        return bool(db.execute(_own(job).values(free_s=now_s + _LEASE_S)).rowcount)

    def finish(
        self, db: sa.Connection, job: Job, reach_s: int, redo_s: int, due_s: int, summary: str
    ) -> None:
        db.execute(
            _own(job).values(
                claim=None,
                free_s=0,
                failures=0,
                reach_s=reach_s,
                redo_s=redo_s,
                due_s=sa.case((_c.due_s == 0, due_s), else_=_c.due_s),
                gist=summary,
            )
        )

    def release(self, job: Job) -> None:
        """Leave the job unfinished, for the next worker."""
        with self._database.transaction() as db:
            db.execute(_own(job).values(claim=None, free_s=0))

    def fail(self, job: Job, now_s: int) -> None:
        wait_s = min(_FIRST_RETRY_S * 2 ** min(job.failures, 10), _LONGEST_RETRY_S)
        retry = {"free_s": now_s + wait_s, "due_s": now_s + wait_s, "failures": job.failures + 1}
        with self._database.transaction() as db:
            db.execute(_own(job).values(claim=None, **retry))


def _own(job: Job) -> sa.Update:
    return checkups.update().where(_c.site == job.site, _c.claim == job.claim)


def _earlier(maybe: sa.ColumnElement[int], known: sa.ColumnElement[int]) -> sa.ColumnElement[int]:
    return sa.case((maybe < known, maybe), else_=known)
