"""An export gives a site's data as a table. Times are the site's own, with their offset."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from itertools import count, takewhile
from typing import Literal

from sunward_cloud.alerts.records import STATES
from sunward_cloud.alerts.repository import find_alerts
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore
from sunward_cloud.transfer.chunks import EVER, batches
from sunward_core.clock import wall_time
from sunward_core.i18n import shown
from sunward_core.records import PLANT, Stream

What = Literal["intervals", "samples", "events", "alerts"]
Rows = Iterator[Sequence[object]]

_AT_ONCE = 1000


@dataclass(frozen=True)
class Export:
    registry: Registry
    series: SeriesStore
    site: str
    zone: tzinfo
    span: tuple[datetime, datetime] = EVER

    def rows(self, what: What, device: str = PLANT) -> Rows:
        """The first is the header."""
        if what == "events":
            return self._events()
        return self._alerts() if what == "alerts" else self._series(what, device)

    def _series(self, stream: Stream, device: str) -> Rows:
        where = self.series, self.site, stream, device, self.span
        fields = sorted({name for rows in batches(*where) for row in rows for name in row.values})
        yield ["time", *fields]
        for row in (row for rows in batches(*where) for row in rows):
            yield [self._time(row.time_s), *map(row.values.get, fields)]

    def _events(self) -> Rows:
        yield ["time", "kind", "severity", "subject", "text"]
        pages = (
            self.registry.events(self.site, *self.span, _AT_ONCE, at) for at in count(0, _AT_ONCE)
        )
        for event in (event for page in takewhile(bool, pages) for event in page):
            text = shown(event.message, event.text)
            yield [self._time(event.time_s), event.kind, event.severity, event.subject, text]

    def _alerts(self) -> Rows:
        yield [
            "opened",
            "resolved",
            "state",
            "severity",
            "kind",
            "title",
            "text",
            "verdict",
            "note",
        ]
        asked = self.registry.database, [self.site], STATES, _AT_ONCE
        start_s, end_s = (moment.timestamp() for moment in self.span)
        for page in takewhile(bool, (find_alerts(*asked, at) for at in count(0, _AT_ONCE))):
            for alert in (alert for alert in page if start_s <= alert.opened_s < end_s):
                times = (
                    self._time(alert.opened_s),
                    alert.resolved_s and self._time(alert.resolved_s),
                )
                told = alert.cause.kind, alert.cause.shown_title, alert.cause.shown_text
                yield [*times, alert.state, alert.severity, *told, alert.verdict, alert.note]

    def _time(self, time_s: int) -> str:
        return wall_time(time_s, self.zone).isoformat()
