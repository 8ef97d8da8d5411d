"""Every series store meets this interface."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

from sunward_core.records import Row, Stream
from sunward_core.wire import Block


class StoreUnavailableError(Exception):
    """The store cannot be reached now. Nothing is acked, so the same write comes again."""


class Refusal(NamedTuple):
    """A refusal names a row that the store will never take."""

    block_index: int  # in the batch
    time_s: int
    reason: str


class Sums(NamedTuple):
    """These are the sums of some rows. A field that none of them has is left out."""

    rows: int
    totals: dict[str, float]
    counts: dict[str, int]


class SeriesStore(Protocol):
    """It is safe to use from several threads. Ranges include their start and exclude their end."""

    def write(self, batch: Sequence[tuple[str, Block]]) -> list[Refusal]:
        """Store (site, block) pairs durably. Rows with one key merge by field; the last wins."""

    def read(
        self,
        site: str,
        stream: Stream,
        device: str,
        start: datetime,
        end: datetime,
        fields: Sequence[str] | None = None,
        limit: int | None = None,
    ) -> list[Row]:
        """Give rows in time order, with all their fields or only those named."""

    def sums(
        self,
        site: str,
        device: str,
        edges_s: Sequence[int],
        fields: Sequence[str],
        counted: Sequence[str],
        together: bool = False,
    ) -> list[Sums]:
        """Sum the intervals between edges; with `together`, only those with every field.

        Only the fields that are also in `counted` are counted, as a count costs as much as a sum.
        """

    def check(self) -> None:
        """Raises StoreUnavailableError unless the store answers."""

    def latest(
        self, site: str, stream: Stream, device: str, before: datetime | None = None
    ) -> Row | None:
        """Give `before` for the present: a site's clock may have been ahead."""

    def earliest(self, site: str, stream: Stream, device: str) -> Row | None: ...

    def devices(self, site: str) -> list[str]: ...

    def count(self, site: str) -> int:
        """Count the rows of every stream and device."""

    def expire_samples(self, before: datetime) -> None: ...

    def close(self) -> None: ...
