"""The scanner checks each site that is due for outages, faults, a low battery and silence."""

import logging
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any

import msgspec
import sqlalchemy as sa

from sunward_cloud.alerts import conditions
from sunward_cloud.alerts.conditions import EVENT_KINDS, SiteState
from sunward_cloud.alerts.owner.service import OwnerMessages
from sunward_cloud.alerts.records import Alert, Cause, Family
from sunward_cloud.alerts.repository import AlertRepository
from sunward_cloud.log_throttle import LogThrottle
from sunward_cloud.settings.alerts import AlertSettings
from sunward_cloud.store.database import Database
from sunward_cloud.store.present import present_sample
from sunward_cloud.store.registry import info_from
from sunward_cloud.store.series import SeriesStore, StoreUnavailableError
from sunward_cloud.store.tables import events, plans, scan_schedule, sites
from sunward_core.clock import Clock, from_unix, to_unix
from sunward_core.records import PLANT, Event, Plan

log = logging.getLogger(__name__)

_BATCH = 200
_CALM_EVERY_S = 900
_BUSY_EVERY_S = 180  # also how long a claim holds, should its process die
_SLACK_S = 300  # how far two clocks that are both right may differ
_EVENTS_BACK_S = 30 * 24 * 3600
_MAX_EVENTS = 500
_REAL_SILENCE_S = 30  # the least, however fast the clock
_WATCHED: list[Family] = [family for family in Family if family is not Family.FINDING]


class AlertScanner:
    """A scanner serves one thread. Several processes share the sites between them."""

    def __init__(
        self,
        database: Database,
        series: SeriesStore,
        repository: AlertRepository,
        owners: OwnerMessages,
        settings: AlertSettings,
        clock: Clock,
        listening: Callable[[], bool],
    ) -> None:
        self._database = database
        self._series = series
        self._repository = repository
        self._owners = owners
        self._settings = settings
        self._clock = clock
        self._listening = listening
        self._heard_since_s: int | None = None  # since when the cloud could hear without a break
        self._scanned_s = 0
        self._throttle = LogThrottle(log)

    def scan(self) -> bool:
        """Scan one batch of sites, and tell whether more may be due."""
        now_s = to_unix(self._clock.now())
        if not self._listening():
            self._heard_since_s = None
        elif self._heard_since_s is None or abs(now_s - self._scanned_s) > self._silence_s():
            self._heard_since_s = now_s  # after a start, a lost broker, a suspension or a new time
        self._scanned_s = now_s
        try:
            claimed = self._claim(now_s)
            dues = [due for site in claimed if (due := self._scan_safely(site, now_s))]
            self._put_back(dues)
        except StoreUnavailableError:
            self._heard_since_s = None
            raise
        return len(claimed) == _BATCH

    def _silence_s(self) -> int:
        least_s = round(_REAL_SILENCE_S * self._clock.speed)
        return max(self._settings.silent_after_minutes * 60, least_s)

    def _claim(self, now_s: int) -> Sequence[sa.Row[Any]]:
        unwatched = sa.select(sites.c.id, sa.literal(0), sa.literal(0)).where(
            ~sa.exists().where(scan_schedule.c.site == sites.c.id)
        )
        later = sa.and_(
            events.c.site == scan_schedule.c.site,
            events.c.time_s > scan_schedule.c.event_s,
            events.c.time_s <= now_s,  # one that is dated ahead waits for its time
            events.c.kind != "write",  # or it would use up the scan of another in the same second
        )
        # No scan is put off so long, so the cloud's own clock has gone back.
        is_ahead = scan_schedule.c.due_s > now_s + _CALM_EVERY_S + _SLACK_S
        is_due = sa.or_(scan_schedule.c.due_s <= now_s, is_ahead, sa.exists().where(later))
        newest_s = sa.select(sa.func.max(events.c.time_s)).where(later).scalar_subquery()
        with self._database.transaction() as db:
            if db.execute(unwatched.limit(1)).first():
                insert = self._database.insert(scan_schedule)
                columns = ["site", "due_s", "event_s"]
                db.execute(insert.from_select(columns, unwatched).on_conflict_do_nothing())
            due = sa.select(scan_schedule.c.site).where(is_due).order_by("due_s").limit(_BATCH)
            if not (ids := db.scalars(due.with_for_update(skip_locked=True)).all()):
                return []
            claim = (
                scan_schedule.update()
                .where(scan_schedule.c.site.in_(ids), is_due)
                .returning(scan_schedule.c.site)
            )
            known_s = sa.case(
                (scan_schedule.c.event_s > now_s, now_s), else_=scan_schedule.c.event_s
            )
            event_s = sa.func.coalesce(newest_s, known_s)
            won = db.scalars(claim.values(due_s=now_s + _BUSY_EVERY_S, event_s=event_s)).all()
            known = sites.join(scan_schedule).outerjoin(plans)
            columns_read = (sites, scan_schedule.c.cut_end_s, plans.c.body.label("plan"))
            query = sa.select(*columns_read).select_from(known).where(sites.c.id.in_(won))
            return db.execute(query.order_by(sites.c.id)).all()

    def _put_back(self, dues: list[dict[str, object]]) -> None:
        if dues:
            with self._database.transaction() as db:
                db.execute(
                    scan_schedule.update().where(scan_schedule.c.site == sa.bindparam("id")), dues
                )

    def _scan_safely(self, site: sa.Row[Any], now_s: int) -> dict[str, object] | None:
        try:
            return self._scan_site(site, now_s)
        except StoreUnavailableError:
            raise
        except Exception:  # noqa: BLE001 - one site's data must not stop the scan of the rest
            self._throttle.warning("Cannot judge the alerts of %s", site.id, exc_info=True)
            return None

    def _scan_site(self, site: sa.Row[Any], now_s: int) -> dict[str, object]:
        held = self._repository.held(site.id)
        plan = msgspec.json.decode(site.plan, type=Plan) if site.plan else None
        seen_s, silence_s = site.last_seen_s, self._silence_s()
        if seen_s is not None and seen_s > now_s + _SLACK_S:  # by a clock that has gone back
            seen_s = self._heard_since_s or now_s
        announced_end_s = conditions.announced_end(plan, site.cut_end_s, seen_s or 0)
        families: list[Family] = []
        causes: list[Cause] = []
        state, has_owner = None, self._owners.serves(site.id)
        dues_s = [now_s + (_BUSY_EVERY_S if held or has_owner else _CALM_EVERY_S)]
        if seen_s is None:  # it has never connected, and whatever it holds was imported
            pass
        elif now_s - seen_s < silence_s:
            state = self._site_state(site, held, plan, announced_end_s, now_s)
            families, causes = _WATCHED, conditions.site_causes(state, self._settings)
            dues_s.append(seen_s + silence_s)
        elif not (site.online and any(a.lasts and a.cause.kind == "device_lost" for a in held)):
            # Its other alerts stay as they are. An agent that has lost its only device is exempt:
            # it has nothing to send.
            since_s = self._heard_since_s
            raise_after_s = None if since_s is None else max(seen_s, since_s) + silence_s
            cause = conditions.silence(info_from(site.info), seen_s, announced_end_s, raise_after_s)
            families, causes = [Family.SILENT], [cause]
        if held or causes:
            self._repository.sync(site.id, families, causes)
        if has_owner and state:
            dues_s += self._owners.update(site.id, state)
        dues_s += [
            cause.raise_after_s
            if cause.raise_after_s and cause.raise_after_s > now_s
            else now_s + _BUSY_EVERY_S
            for cause in causes
        ]
        return {"id": site.id, "due_s": min(dues_s), "cut_end_s": announced_end_s}

    def _site_state(
        self,
        site: sa.Row[Any],
        held: Sequence[Alert],
        plan: Plan | None,
        announced_end_s: int | None,
        now_s: int,
    ) -> SiteState:
        lasting = [alert.cause for alert in held if alert.lasts]
        start_s = min([now_s - _EVENTS_BACK_S, *(cause.start_s for cause in lasting)])
        last = self._last_events(site.id, start_s, now_s)
        now, slack = from_unix(now_s), timedelta(seconds=_SLACK_S)
        samples = {
            device: row
            for device in {PLANT, *conditions.troubled_devices(last)}
            if (row := present_sample(self._series, site.id, device, now, slack))
        }
        if plan and plan.made_s > now_s + _SLACK_S:  # it may be older than any of the events
            plan = None
        low = next((cause for cause in lasting if cause.family is Family.BATTERY), None)
        return SiteState(now_s, info_from(site.info), last, samples, plan, announced_end_s, low)

    def _last_events(self, site: str, start_s: int, end_s: int) -> list[Event]:
        column = events.c
        rank = sa.func.row_number().over(
            partition_by=[column.kind, column.subject], order_by=column.time_s.desc()
        )
        ranked = (
            sa.select(column.body, column.time_s, rank.label("rank"))
            .where(column.site == site, column.time_s.between(start_s, end_s))
            .where(column.kind.in_(EVENT_KINDS))
            .subquery()
        )
        query = sa.select(ranked.c.body).where(ranked.c.rank == 1).order_by(ranked.c.time_s.desc())
        with self._database.transaction() as db:
            bodies = db.scalars(query.limit(_MAX_EVENTS)).all()
        return [msgspec.json.decode(body, type=Event) for body in bodies]
