"""Each site may send only so much, so that one cannot fill the queue that all share."""

from sunward_cloud.settings import Limits

_LEAST_BYTES = 1024  # that a message counts for: a flood of tiny ones costs as much
_BURST_S = 60
_MOST_SITES = 200_000


class RateLimiter:
    """Each site has a token bucket, which is asked before a message is parsed or queued."""

    def __init__(self, limits: Limits) -> None:
        self._bytes_per_s = 1024 * limits.site_kib_per_s
        self._full_at_s: dict[str, float] = {}

    def admits(self, site: str, size_bytes: int, now_s: float) -> bool:
        full_at_s = max(self._full_at_s.get(site, now_s), now_s)
        if full_at_s > now_s + _BURST_S:
            return False
        if len(self._full_at_s) > _MOST_SITES:
            self._full_at_s = {s: at_s for s, at_s in self._full_at_s.items() if at_s > now_s}
        self._full_at_s[site] = full_at_s + max(size_bytes, _LEAST_BYTES) / self._bytes_per_s
        return True
