import os

import pytest
from hypothesis import settings

from tests.support.data import DATA_MISSING

pytest_plugins = ["tests.support.servers", "tests.support.postgres", "tests.support.browser"]

# A test that forgets to emulate a web service must fail to reach it, in child processes too.
os.environ |= {"https_proxy": "http://127.0.0.1:9", "no_proxy": "127.0.0.1,localhost,::1"}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With SUNWARD_NO_SKIP a missing server is a failure. Only outside data may be absent."""
    report = yield
    if report.skipped and os.environ.get("SUNWARD_NO_SKIP"):
        reason = str(report.longrepr)
        if DATA_MISSING not in reason:
            report.outcome, report.longrepr = "failed", f"skipping is not allowed: {reason}"
    return report


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time, and parallel workers must all arrive at the same names."""
    return argname if isinstance(val, bytes) else None
