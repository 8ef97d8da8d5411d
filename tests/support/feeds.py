"""A site's feeds against one web service on loopback."""

from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta

import numpy as np

from sunward_core.clock import ManualClock, to_unix
from sunward_core.settings import load_site
from sunward_edge.feeds import Feeds
from sunward_sim.emulators.web import serve_http
from tests.support.sites import write_site

NOON = datetime(2026, 6, 1, 9, tzinfo=UTC)


class Bench(ExitStack):
    """Set `service` to what answers, and `fault` to what may answer in its place."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.clock = folder, ManualClock(NOON)
        self.data_dir = folder / "data"
        self.service = self.fault = lambda target: None
        self.targets, self.times, self.statuses = [], [], []
        self.server = self.enter_context(ExitStack())
        self.url = self.server.enter_context(serve_http(self._answer))

    def _answer(self, target):
        answer = self.fault(target) or self.service(target)
        self.targets.append(target)
        self.times.append(self.clock.now())
        self.statuses.append(answer[0])
        return answer

    def start(self, forecast=None, **tables):
        """As after a restart. A forecast, if there is one, comes from this bench's service."""
        forecast = {"provider": "none"} if forecast is None else {"url": self.url, **forecast}
        site = load_site(write_site(self.folder / "site.toml", forecast=forecast, **tables))
        self.feeds = self.enter_context(closing(Feeds(site, self.data_dir)))
        return self

    def run(self, minutes=1, every=1):
        for _ in range(0, minutes, every):
            self.feeds.refresh(self.clock.now(), wait_s=60)
            self.clock.advance(timedelta(minutes=every))
        return self.feeds

    def pv_w(self, moment=NOON, step_s=900):
        forecast = self.feeds.pv_forecast
        return forecast and forecast.mean_w(np.array([to_unix(moment)]), step_s)[0]

    @property
    def problem(self):
        return " ".join(self.feeds.problems.values())
