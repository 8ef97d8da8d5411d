import pytest

from sunward_cloud.ingest.rate_limiter import RateLimiter
from sunward_cloud.settings import Limits


def test_a_site_over_its_rate_waits_and_no_other_does():
    rates = RateLimiter(Limits(site_kib_per_s=10))
    assert sum(rates.admits("loud", 10_240, 0) for _ in range(1000)) == 61
    assert sum(rates.admits("tiny", 1, 0) for _ in range(1000)) == pytest.approx(600, abs=1)
    assert rates.admits("quiet", 200_000, 0)
    assert [rates.admits("loud", 10_240, 1) for _ in range(2)] == [True, False]
