"""The pipeline stores a batch of messages, and gives their acks. It knows nothing of MQTT."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from sunward_cloud.ingest.cardinality import CardinalityLimit
from sunward_cloud.ingest.checks import Delivery, Validated, check_message
from sunward_cloud.ingest.dead_letters import DeadLetters
from sunward_cloud.log_throttle import LogThrottle
from sunward_cloud.settings import Limits
from sunward_cloud.store.jobs import LIVE_S, Jobs
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore, StoreUnavailableError
from sunward_core.clock import Clock, to_unix
from sunward_core.records import SiteInfo
from sunward_core.wire import Ack, Block

log = logging.getLogger(__name__)


@dataclass
class Counters:
    """They count from the start. What a site sends twice is counted twice, though stored once."""

    messages: int = 0
    messages_set_aside: int = 0
    messages_deferred: int = 0  # not stored and not acked, so they come again
    rows_stored: int = 0
    rows_refused: int = 0
    events_stored: int = 0
    plans_stored: int = 0


class Pipeline:
    """A pipeline serves one thread. It retries nothing, as the sites' outboxes are the queue."""

    def __init__(
        self,
        series: SeriesStore,
        registry: Registry,
        dead_letters: DeadLetters,
        limits: Limits,
        clock: Clock,
    ) -> None:
        self.counters = Counters()
        self._series = series
        self._registry = registry
        self._jobs = Jobs(registry.database)
        self._dead_letters = dead_letters
        self._limits = limits
        self._clock = clock
        self._cardinality = CardinalityLimit(registry, limits)
        # A status is not acked and not sent again, so it waits here if the registry is away.
        self._statuses: dict[str, tuple[bool, SiteInfo, datetime | None]] = {}
        self._throttle = LogThrottle(log)

    def process(self, deliveries: Sequence[Delivery]) -> list[tuple[str, Ack]]:
        """Store what can be stored. Returns a (site, ack) for each message that is dealt with."""
        self.counters.messages += len(deliveries)
        return self._process_or_isolate(deliveries)

    def _process_or_isolate(self, deliveries: Sequence[Delivery]) -> list[tuple[str, Ack]]:
        try:
            return self._process(deliveries)
        except Exception as error:  # noqa: BLE001 - no message may stop ingest, or hold up others
            if len(deliveries) > 1:
                return [ack for one in deliveries for ack in self._process_or_isolate([one])]
            self._throttle.warning("Ingest failed on a message", exc_info=True)
            for delivery in deliveries:  # no ack: the fault is ours, and an upgrade may fix it
                self._put_aside(delivery, f"internal error: {error!r}")
            return []

    def _process(self, deliveries: Sequence[Delivery]) -> list[tuple[str, Ack]]:
        now = self._clock.now()
        results = [check_message(one, to_unix(now), self._limits) for one in deliveries]
        with_rows = [checked for checked in results if checked.blocks]
        with self._deferring(with_rows):
            self._store_rows(with_rows)
        with_records = [checked for checked in results if checked.events or checked.plan]
        with self._deferring(with_records):
            self._store_records(with_records, now)
        with self._deferring([]):
            self._store_presence(deliveries, results, now)

        for delivery, checked in zip(deliveries, results, strict=True):
            if checked.refused:
                self.counters.rows_refused += checked.refused
                self._put_aside(delivery, checked.reason)
        return [(v.site, Ack(v.id, v.refused)) for v in results if v.id is not None]

    @contextmanager
    def _deferring(self, results: Sequence[Validated]) -> Iterator[None]:
        """If a store is away, these messages get no answer at all; the others go on."""
        try:
            yield
        except StoreUnavailableError as error:
            self._throttle.warning("Cannot store; the sites keep their data meanwhile: %s", error)
            self.counters.messages_deferred += len(results)
            for checked in results:
                checked.id, checked.refused = None, 0

    def _store_rows(self, results: Sequence[Validated]) -> None:
        self._cardinality.admit(results)
        owners = [checked for checked in results for _ in checked.blocks]
        batch = [(checked.site, block) for checked in results for block in checked.blocks]
        refusals = self._series.write(batch) if batch else []
        self._mark_late(batch)
        for refusal in refusals:
            owners[refusal.block_index].refuse(1, f"row at {refusal.time_s}: {refusal.reason}")
        self.counters.rows_stored += sum(len(block.times_s) for _, block in batch) - len(refusals)

    def _mark_late(self, batch: Sequence[tuple[str, Block]]) -> None:
        now_s = to_unix(self._clock.now())
        oldest_s: dict[str, int] = {}
        for site, block in batch:
            if block.stream == "intervals" and (time_s := min(block.times_s)) < now_s - LIVE_S:
                oldest_s[site] = min(time_s, oldest_s.get(site, time_s))
        self._jobs.mark_late(oldest_s, now_s)

    def _store_records(self, results: Sequence[Validated], now: datetime) -> None:
        for checked in results:
            self._registry.add_events(checked.site, checked.events)
            self.counters.events_stored += len(checked.events)
            if checked.plan:
                self._registry.save_plan(checked.site, checked.plan, now)
                self.counters.plans_stored += 1

    def _store_presence(
        self, deliveries: Sequence[Delivery], results: Sequence[Validated], now: datetime
    ) -> None:
        seen = set()
        for delivery, checked in zip(deliveries, results, strict=True):
            if checked.status:
                age_unknown = delivery.retained and not checked.status.online
                at = None if age_unknown else now
                self._statuses[checked.site] = checked.status.online, checked.status.site, at
            elif not delivery.retained and (checked.blocks or checked.events or checked.plan):
                seen.add(checked.site)
        self._registry.set_statuses(self._statuses)
        self._statuses = {}
        self._registry.mark_seen(seen, now)

    def _put_aside(self, delivery: Delivery, reason: str) -> None:
        self.counters.messages_set_aside += 1
        self._throttle.warning(
            "Refused data on %r: %s. See %s", delivery.topic[:200], reason, self._dead_letters.path
        )
        try:
            self._dead_letters.add(delivery, reason, self._clock.now())
        except OSError as error:
            self._throttle.warning("Cannot keep refused messages: %s", error)
