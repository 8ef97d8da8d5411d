"""A background task deletes what is too old. Intervals are kept for good."""

import sqlalchemy as sa

from sunward_cloud.accounts.login_throttle import FORGOTTEN_S
from sunward_cloud.periodic import PeriodicTask
from sunward_cloud.settings import CloudSettings
from sunward_cloud.store.database import Database
from sunward_cloud.store.series import SeriesStore
from sunward_cloud.store.tables import alerts, events, guesses, notices, tokens
from sunward_core.clock import DAY, Clock, to_unix

_EVERY_S = 6 * 3600


class Retention(PeriodicTask):
    """Runs at the start, then four times a day on the given clock, but at most once a minute."""

    def __init__(
        self, database: Database, series: SeriesStore, settings: CloudSettings, clock: Clock
    ) -> None:
        self._database, self._series = database, series
        self._settings, self._clock = settings, clock
        super().__init__("Retention", self.run_once, clock, _EVERY_S, least_real_s=60)

    def run_once(self) -> None:
        now = self._clock.now()
        now_s, old_s = to_unix(now), to_unix(now - DAY * self._settings.database.keep_events_days)
        # An alert with a verdict stays, as the condition model is taught from it.
        is_spent = sa.and_(
            alerts.c.resolved_s < old_s, alerts.c.holds.is_(None), alerts.c.verdict.is_(None)
        )
        with self._database.transaction() as db:
            db.execute(events.delete().where(events.c.time_s < old_s))
            spent = sa.select(alerts.c.id).where(is_spent)
            db.execute(notices.delete().where(notices.c.alert.in_(spent)))
            db.execute(alerts.delete().where(is_spent))
            db.execute(tokens.delete().where(tokens.c.expires_s < now_s))
            db.execute(guesses.delete().where(guesses.c.last_s < now_s - FORGOTTEN_S))
        self._series.expire_samples(now - DAY * self._settings.series.keep_samples_days)
