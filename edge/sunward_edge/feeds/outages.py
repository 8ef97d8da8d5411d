"""This module reads announced outages from Yasno's or DTEK's JSON, a calendar or a table."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import msgspec

from sunward_core.clock import DAY, INTERVAL, local_date
from sunward_core.i18n import mark, tr
from sunward_core.settings import SiteSettings
from sunward_core.settings.outside import FileOrUrl
from sunward_core.table import parse_zone
from sunward_edge.feeds import dtek, ical, outage_table, yasno
from sunward_edge.feeds.schedule import Schedule, with_vanished
from sunward_edge.feeds.source import FeedError, Source, expecting, json_in
from sunward_edge.feeds.tables import Tables

_NOT_A_SCHEDULE = mark("its content is not a schedule in Yasno's or DTEK's format")
_REACH = 60 * DAY  # of a calendar's rules, each way from now
_MOST_NAMED = 12


class OutageSource(Source[Schedule]):
    cache_name = "outages"
    content = Schedule
    reads_daily = True

    def __init__(self, site: SiteSettings, place: Path | str, past: timedelta = _REACH) -> None:
        self._past = past
        self._group, self._zone = site.outages.group, site.zone
        self._tables = Tables(site.outages, "outages")
        self.name = self._tables.name
        self.places = [place]
        how = site.outages.model_dump(include={"group", *FileOrUrl.model_fields})
        self.reading = f"{how} {self._zone}"

    def next_call(self, now: datetime, calls_left: int) -> datetime:
        return now + INTERVAL

    def parse(self, part: int, body: bytes, previous: Schedule | None, now: datetime) -> Schedule:
        if (calendar := ical.calendar_in(body)) is not None:
            return self._from_calendar(calendar, now)
        if (reply := json_in(body)) is not None:
            return with_vanished(self._from_json(reply), previous, now)
        if outage_table.is_only_a_header(body):
            return Schedule()
        with self._tables.read(body, outage_table.FIELDS) as table:
            outages = outage_table.outages_in(table, self._zone, self._group)
            groups = outage_table.groups_in(table)
        is_missing = self._group is not None and self._group not in groups
        return Schedule(outages, other_groups=groups[:_MOST_NAMED] if is_missing else [])

    def _from_calendar(self, text: str, now: datetime) -> Schedule:
        named = self._tables.settings.timezone
        if (zone := parse_zone(named) if named else self._zone) is None:
            raise FeedError(
                tr('outages.timezone is not a time zone. Use one such as "Europe/Kyiv"')
            )
        today = local_date(now, zone)
        end = today + _REACH
        return Schedule(ical.outages_in(text, zone, today - self._past, end), expanded_to=end)

    def _from_json(self, reply: Any) -> Schedule:
        with expecting(_NOT_A_SCHEDULE):
            keys = {key for inner in reply.values() if isinstance(inner, dict) for key in inner}
            try:
                if "fact" in reply:
                    return dtek.schedule(reply, self._group)
                if "dsos" in keys:
                    return yasno.probable(reply, self._group)
                if "today" in keys:
                    return yasno.planned(reply, self._group)
            except msgspec.ValidationError as error:
                raise FeedError(
                    tr("its format has changed ({error})", error=str(error)[:120])
                ) from None
        raise FeedError(tr(_NOT_A_SCHEDULE))
