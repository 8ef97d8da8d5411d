"""Announced cuts, from Yasno's or DTEK's JSON or a table."""

from datetime import datetime
from pathlib import Path
from typing import Any

import msgspec

from sunward_core.clock import INTERVAL
from sunward_core.settings import SiteSettings
from sunward_core.settings.outside import FileOrUrl
from sunward_edge.feeds import cut_table, dtek, yasno
from sunward_edge.feeds.schedule import Schedule
from sunward_edge.feeds.source import FeedError, Source, expecting, json_in
from sunward_edge.feeds.tables import Tables

_FORMATS = "a schedule in Yasno's or DTEK's format"


class OutageSource(Source[Schedule]):
    cache_name = "outages"
    content = Schedule

    def __init__(self, site: SiteSettings, place: Path | str) -> None:
        self._group, self._zone = site.outages.group, site.zone
        self._tables = Tables(site.outages, "outages")
        self.name = self._tables.name
        self.places = [place]
        how = site.outages.model_dump(include={"group", *FileOrUrl.model_fields})
        self.reading = f"{how} {self._zone}"

    def next_call(self, now: datetime, calls_left: int) -> datetime:
        return now + INTERVAL

    def parse(self, part: int, body: bytes, previous: Schedule | None) -> Schedule:
        if (reply := json_in(body)) is not None:
            return self._from_json(reply)
        if cut_table.is_only_a_header(body):
            return Schedule()
        with self._tables.read(body, cut_table.FIELDS) as table:
            return Schedule(cut_table.cuts_in(table, self._zone, self._group))

    def _from_json(self, reply: Any) -> Schedule:
        with expecting(_FORMATS):
            keys = {key for inner in reply.values() if isinstance(inner, dict) for key in inner}
            try:
                if "fact" in reply:
                    return dtek.schedule(reply, self._group)
                if "dsos" in keys:
                    return yasno.probable(reply, self._group)
                if "today" in keys:
                    return yasno.planned(reply, self._group)
            except msgspec.ValidationError as error:
                raise FeedError(f"its format has changed ({str(error)[:120]})") from None
        raise FeedError(f"its content is not {_FORMATS}")
