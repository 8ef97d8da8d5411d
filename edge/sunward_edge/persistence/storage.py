"""This module keeps the agent's state and outbox on disk, and reports when the disk fails."""

import logging
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta

from sunward_core.clock import DAY, HOUR, to_unix
from sunward_core.i18n import mark, sentences, tr
from sunward_core.records import Event, Row
from sunward_core.settings import SiteSettings
from sunward_edge import state_file
from sunward_edge.persistence.folder import DataFiles
from sunward_edge.telemetry.agent_state import AgentState
from sunward_edge.uplink.outbox import Item, Outbox
from sunward_edge.uplink.salvage import Damage

log = logging.getLogger(__name__)

_DROPPING = mark(
    "The disk or the outbox is full, so the oldest samples are dropped. 15-minute intervals are "
    "kept. Repair the link to the cloud, free some space, or raise agent.outbox_mb."
)


class Storage:
    def __init__(self, site: SiteSettings, files: DataFiles) -> None:
        self._site, self._files = site, files
        self.outbox = Outbox(files.outbox, round(site.agent.outbox_mb * 2**20))
        self._period = timedelta(seconds=site.agent.flush_s)
        self._flushed_at: datetime | None = None
        self._save_error: str | None = None
        self._dropped = 0
        self._dropped_at: datetime | None = None
        self._reported_at: dict[str, datetime] = {}
        self.problem: str | None = None

    def load(self) -> AgentState:
        try:
            return state_file.load_or_reset(self._files.memory, AgentState)
        except OSError as error:
            log.warning("%s: %s. Starting without it.", self._files.memory, error.strerror)
            return AgentState()

    def keep(self, now: datetime, items: Sequence[Item], current: Callable[[], AgentState]) -> None:
        """Writes are gathered for `agent.flush_s`, but closed intervals and outages go at once."""
        self._flushed_at = self._flushed_at or now
        if saving := any(map(_cannot_wait, items)) or abs(now - self._flushed_at) >= self._period:
            # First, or a restart could close an interval again and overwrite it with less.
            self.save(current())
            self._flushed_at = now
        self.send(items, flush=saving)
        self.send(list(self._problem_events(now)))

    def send(self, items: Sequence[Item], *, flush: bool = False) -> None:
        """The record of a write to the inverter goes to disk at once."""
        for item in items:
            if isinstance(item, Event):
                flush = flush or item.kind == "write"
                log.log(
                    logging.INFO if item.severity == "info" else logging.WARNING, "%s", item.text
                )
        if self._site.mqtt:
            self.outbox.put(items, flush=flush)

    def save(self, current: AgentState) -> None:
        self._save_error = None
        try:
            state_file.save(self._files.memory, current)
        except OSError as error:
            self._save_error = error.strerror or str(error)

    def _problem_events(self, now: datetime) -> Iterator[Event]:
        outbox, texts = self.outbox, {}
        yield from (_damage_event(now, damage) for damage in outbox.survey_damage())
        if outbox.dropped_samples > self._dropped:
            self._dropped_at = now
        self._dropped = outbox.dropped_samples
        if error := self._save_error or (self._site.mqtt and outbox.disk_error):
            texts["disk_failed"] = tr(
                "The agent's folder cannot be written ({error}). Rows wait in memory, and the "
                "inverter gets no new settings.",
                error=error,
            )
        if self._dropped_at and abs(now - self._dropped_at) < HOUR:
            texts["samples_dropped"] = tr(_DROPPING)
        self.problem = sentences(texts.values()) if texts else None
        for kind, text in texts.items():
            if kind not in self._reported_at or abs(now - self._reported_at[kind]) >= DAY:
                self._reported_at[kind] = now
                yield Event(to_unix(now), kind, text, "warning")


def _cannot_wait(item: Item) -> bool:
    if isinstance(item, Event):
        return item.kind in ("grid_lost", "grid_back")  # the Pi's own power may go next
    return isinstance(item, Row) and item.stream == "intervals"


def _damage_event(now: datetime, damage: Damage) -> Event:
    lost = (
        tr("Rows lost: not known.")
        if damage.lost_rows is None
        else tr("Rows lost: {rows:,}.", rows=damage.lost_rows)
    )
    salvaged = tr(
        "The outbox was damaged, and a new one is started. Rows salvaged for the cloud: {rows:,}.",
        rows=damage.salvaged_rows,
    )
    text = sentences([salvaged, lost])
    values = {name: float(rows) for name, rows in damage._asdict().items() if rows is not None}
    return Event(to_unix(now), "outbox_damaged", text, "warning", values=values)
