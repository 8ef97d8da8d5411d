"""The copier copies only what has changed. It remembers what it copied until the process ends."""

import logging
from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Protocol

from sunward_cloud.log_throttle import LogThrottle
from sunward_cloud.store.series import StoreUnavailableError

log = logging.getLogger(__name__)

_LINES_PER_BATCH = 5000


class Source(Protocol):
    sites_per_run: int | None  # which spreads a restart's work, and that of the hour's turn

    def stamps(self, now_s: int) -> Mapping[str, Hashable]:
        """Give for each site a cheap stamp that changes when its points may have."""

    def lines(self, site: str) -> Iterable[bytes]:
        """Give all the site's points."""


class Copier:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._stamps: dict[str, int] = {}
        self._copied_s: dict[str, int] = {}
        self._digests: dict[str, Sequence[int]] = {}  # of a site's points, one to each time
        self._throttle = LogThrottle(log)

    def batches(self, now_s: int) -> Iterator[list[bytes]]:
        """A batch counts as stored once the next is asked for."""
        stamps = {site: hash(stamp) for site, stamp in self._source.stamps(now_s).items()}
        changed = [site for site, stamp in stamps.items() if self._stamps.get(site) != stamp]
        changed.sort(key=lambda site: self._copied_s.get(site, 0))
        due = changed[: self._source.sites_per_run]
        batch: list[bytes] = []
        digests = {}
        for site in due:
            groups, known = self._groups(site), set(self._digests.get(site, ()))
            batch += (each for key, group in groups.items() if key not in known for each in group)
            digests[site] = array("q", groups)
            if len(batch) >= _LINES_PER_BATCH or site == due[-1]:
                yield batch
                self._digests |= digests
                self._stamps |= {done: stamps[done] for done in digests}
                self._copied_s |= dict.fromkeys(digests, now_s)
                batch, digests = [], {}

    def _groups(self, site: str) -> dict[int, list[bytes]]:
        by_time = defaultdict(list)
        try:
            for line in self._source.lines(site):
                by_time[line.rpartition(b" ")[2]].append(line)
        except StoreUnavailableError:
            raise
        except Exception:  # noqa: BLE001 - one site's odd record must not hold up the others
            self._throttle.warning("Grafana lacks some of %s's points", site, exc_info=True)
        return {hash(tuple(group)): group for group in by_time.values()}
