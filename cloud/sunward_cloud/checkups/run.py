"""A run is one checkup of one site.

It reads the new or changed days, two weeks at a time, and stores a summary of each. Then it gives
the stored summaries to `review`, stores the checkup, and brings the site's alerts up to date. The
worker renews its claim on the job whenever it stores records, and stops if the claim is lost.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import msgspec
import numpy as np
from sqlalchemy import Connection

from sunward_cloud.alerts.records import PricedFinding
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.checkups import weather
from sunward_cloud.checkups.archive import CheckupArchive
from sunward_cloud.checkups.day import summarise
from sunward_cloud.checkups.readings import IntervalArrays
from sunward_cloud.checkups.records import (
    Checkup,
    CheckupState,
    Days,
    DayStats,
    FleetSummary,
    Hours,
)
from sunward_cloud.checkups.review import CheckupContext, fleet_summary, performance_from_s, review
from sunward_cloud.diagnostics import expected, performance, strings
from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.settings.checkups import CheckupSettings
from sunward_cloud.store.database import Database
from sunward_cloud.store.jobs import GRACE_S, Job, Jobs
from sunward_cloud.store.series import SeriesStore
from sunward_core.clock import (
    DAY,
    DAY_S,
    Clock,
    day_bounds,
    from_unix,
    local_date,
    site_zone,
    to_unix,
)
from sunward_core.download import DownloadError
from sunward_core.i18n import tr
from sunward_core.records import PLANT, SiteInfo

_DAYS_READ_AT_ONCE = 14
_SPREAD_S = 2 * 3600  # over which the sites of one zone are checked
_CONTEXT_DAYS = (
    3 * strings.WINDOW_DAYS
)  # holds a window of snow-free days, even after weeks of snow
_WEATHER_RETRY_DAYS = 14


class ClaimLostError(Exception):
    """Another worker has taken the job."""


@dataclass(frozen=True)
class Services:
    database: Database
    series: SeriesStore
    alerts: Alerts
    weather: weather.WeatherService
    settings: CheckupSettings
    clock: Clock


class CheckupRun:
    def __init__(self, services: Services, job: Job, info: SiteInfo) -> None:
        self._services, self._job, self._info = services, job, info
        self._site, self._zone = job.site, site_zone(info)
        self._archive, self._jobs = CheckupArchive(services.database), Jobs(services.database)
        self._today = self._date(self._now_s() - GRACE_S)
        self._until_s = self._start_s(self._today)
        self._devices = services.series.devices(job.site)
        self._first = self._first_day()
        self._weather_problem = ""

    def steps(self) -> Iterator[None]:
        """Run the checkup. Yield after each batch of days, where it is safe to stop."""
        if not self._info.pv_kwp:
            self._skip_site_without_pv()
            return
        for offset in range(0, (self._today - self._first).days, _DAYS_READ_AT_ONCE):
            first = self._first + timedelta(offset)
            records = list(
                self._summaries(first, min(first + DAY * _DAYS_READ_AT_ONCE, self._today))
            )
            with self._services.database.transaction() as db:
                self._renew(db)
                self._archive.save(db, self._site, records)
            yield
        self._review_and_store()

    def _first_day(self) -> date:
        if self._job.from_s is not None:
            return min(self._date(self._job.from_s), self._today)
        firsts = (self._services.series.earliest(self._site, "intervals", d) for d in self._devices)
        return self._date(min([self._until_s, *(row.time_s for row in firsts if row)]))

    def _summaries(self, first: date, end: date) -> Iterator[tuple[int, msgspec.Struct]]:
        span_s = self._start_s(first), self._start_s(end)
        span = from_unix(span_s[0]), from_unix(span_s[1])
        rows = {
            d: self._services.series.read(self._site, "intervals", d, *span) for d in self._devices
        }
        if not any(rows.values()):
            return
        grid = IntervalArrays.of(rows, *span_s)
        stored = self._archive.load(self._site, Hours, span_s[0])
        for day in (first + timedelta(offset) for offset in range((end - first).days)):
            bounds_s = self._start_s(day), self._start_s(day + DAY)
            its_grid = grid.between(*bounds_s)
            if not its_grid.devices:
                continue
            sources = filter(None, [self._weather_hours, *stored])
            hours = next(filter(None, (weather.between(s, *bounds_s) for s in sources)), None)
            if summaries := summarise(day, its_grid, hours, self._info):
                yield from ((bounds_s[0], record) for record in (*summaries, hours) if record)

    @cached_property
    def _weather_hours(self) -> Hours | None:
        """Fetch the weather, unless it is turned off or the plant is simulated."""
        info, now = self._info, self._services.clock.now()
        if not self._services.settings.weather or info.simulated:
            return None
        try:
            from_s = self._start_s(self._first)
            return self._services.weather.hours(info.latitude, info.longitude, from_s, now)
        except DownloadError as error:
            self._weather_problem = tr("The weather service gave no data: {why}.", why=error)
            return None

    def _review_and_store(self) -> None:
        archive, site = self._archive, self._site
        before = archive.checkup(site)
        [state] = archive.load(site, CheckupState) or [CheckupState()]
        cost_per_kwp = self._services.settings.wash_cost_per_kwp
        context = CheckupContext(
            from_s=self._start_s(self._first),
            until_s=self._until_s,
            zone=self._zone,
            washes=archive.washes(site),
            judged=self._services.alerts.repository.verdicts([site]),
            rain_mm=self._rain_mm() if before.through_s or self._first < self._today else None,
            usual_wash_cost=cost_per_kwp and cost_per_kwp * self._info.pv_kwp,
        )
        days = self._days(context, before, state)
        checkup, state = review(days, context, before, state)
        redo_s = self._until_s
        if self._weather_problem:
            checkup = checkup.with_notes([*checkup.shown_notes, self._weather_problem])
            redo_s = max(context.from_s, redo_s - _WEATHER_RETRY_DAYS * DAY_S)
        with self._services.database.transaction() as db:
            self._renew(db)
            archive.save(db, site, [(0, checkup), (0, state)])
            for kind in (strings.DaySummary, expected.Day):
                archive.delete_before(db, site, kind, self._oldest_s(checkup.through_s))
        # This comes before the job ends, so that no crash leaves a finding without its alert.
        if checkup.through_s:
            self._services.alerts.sync_findings(
                site, self._priced_faults(checkup), from_unix(checkup.through_s)
            )
        self._finish(fleet_summary(checkup, days.outlines), redo_s)

    def _skip_site_without_pv(self) -> None:
        """End the findings from when the site had panels, since every method judges panels."""
        if self._archive.checkup(self._site).through_s:
            self._services.alerts.sync_findings(self._site, [], from_unix(self._until_s))
            with self._services.database.transaction() as db:
                self._renew(db)
                self._archive.save(db, self._site, [(0, Checkup()), (0, CheckupState())])
        self._finish(FleetSummary(), self._until_s)

    def _finish(self, summary: FleetSummary, redo_s: int) -> None:
        spread_s = zlib.crc32(self._site.encode()) % _SPREAD_S
        due_s = self._start_s(self._today + DAY) + GRACE_S + spread_s
        encoded = msgspec.json.encode(summary).decode()
        with self._services.database.transaction() as db:
            self._jobs.finish(db, self._job, self._until_s, redo_s, due_s, encoded)

    def _days(self, context: CheckupContext, before: Checkup, state: CheckupState) -> Days:
        load, site = self._archive.load, self._site
        # A plant that is down is judged against the days before it stopped, however long ago.
        stops_s = [found.start_s for found in before.faults if found.kind is Kind.INVERTER_DOWN]
        since_s = (
            min(context.from_s, before.through_s or context.from_s, *stops_s)
            - _CONTEXT_DAYS * DAY_S
        )
        stats = load(site, DayStats, since_s)
        oldest_s = self._oldest_s(stats[-1].end_s if stats else None)
        is_whole = expected.needs_history(state.plant, context.from_s, context.until_s)
        return Days(
            stats,
            load(site, strings.DaySummary, max(since_s, oldest_s)),
            load(site, expected.Day, oldest_s if is_whole else context.from_s),
            load(site, performance.Day, performance_from_s(state, context)),
        )

    def _oldest_s(self, through_s: int | None) -> int:
        return (through_s or 0) - expected.HISTORY_DAYS * DAY_S

    def _rain_mm(self) -> dict[date, float]:
        forecast: dict[date, float] = {}
        day = self._today
        while self._weather_hours and (
            hours := weather.between(
                self._weather_hours, self._start_s(day), self._start_s(day + DAY)
            )
        ):
            forecast[day], day = float(np.nansum(hours.rain_mm)), day + DAY
        return forecast

    def _priced_faults(self, checkup: Checkup) -> list[PricedFinding]:
        return [
            PricedFinding(
                finding,
                finding.inverter or PLANT,
                f"/sites/{self._site}/health/{finding.channel}",
                checkup.money(finding.lost_kwh),
                checkup.money(finding.lost_kwh_per_day),
            )
            for finding in checkup.faults
        ]

    def _renew(self, db: Connection) -> None:
        if not self._jobs.renew(db, self._job, self._now_s()):
            raise ClaimLostError

    def _now_s(self) -> int:
        return to_unix(self._services.clock.now())

    def _date(self, time_s: int) -> date:
        return local_date(from_unix(time_s), self._zone)

    def _start_s(self, day: date) -> int:
        return to_unix(day_bounds(day, self._zone)[0])
