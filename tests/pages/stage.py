"""One home on both pages: a real agent on an emulated plant, its panel, and the real cloud.

The test turns the agent's loop itself, and carries its outbox to the cloud's ingest. So nothing
happens between two of its lines, and only the browser has to be waited for.
"""

import os
from contextlib import ExitStack, closing
from datetime import timedelta
from pathlib import Path

from playwright.sync_api import expect

from sunward_cloud.ingest.checks import Delivery
from sunward_cloud.ingest.dead_letters import DeadLetters
from sunward_cloud.ingest.pipeline import Pipeline
from sunward_cloud.settings import Limits
from sunward_core import wire
from sunward_core.clock import ManualClock, to_unix
from sunward_core.records import Event, Mode, Plan, Row
from sunward_edge.agent import Agent
from sunward_edge.control.override import Override
from sunward_edge.panel import open_panel
from sunward_edge.persistence.folder import DataFolder
from tests.edge.panel.bench import Home
from tests.support.browser import Cloud, serve, visit
from tests.support.chain import mqtt_table
from tests.support.servers import free_port

PHONE = {"width": 390, "height": 720}
_POLL = timedelta(seconds=60)


class Stage(ExitStack):
    def __init__(self, browser, folder, start, soc_pct=60, **tables):
        super().__init__()
        self._browser = browser
        # With no [mqtt] the agent keeps no outbox. Nothing connects to it.
        tables = {"agent": {"poll_s": _POLL.seconds}, "mqtt": mqtt_table(free_port())} | tables
        self.home = home = Home(folder, start, soc_pct, clock=ManualClock(start), **tables)
        self.cloud = cloud = self.enter_context(Cloud(folder, start))
        aside = DeadLetters(folder / "aside", 10**6)
        self._ingest = Pipeline(cloud.series, cloud.registry, aside, Limits(), cloud.clock)
        self._serving, self._running = (self.enter_context(ExitStack()) for _ in range(2))
        data = self._running.enter_context(closing(DataFolder(folder / "agent")))
        self.agent = Agent(home.site, data, home.clock, lambda port, _: home.cables[port])
        self._running.callback(self.agent.close)
        self._say_online(True)

    def open(self, **options):
        """Open both pages, each on a phone. The options are those of a browser context."""
        panel = open_panel(self.agent)
        panel.start()
        self._running.callback(panel.stop)
        self.url = self._serving.enter_context(serve(self.cloud.app))
        self.pages = [
            self.enter_context(visit(self._browser, u, **options)) for u in (self.url, panel.url)
        ]
        self.site_page, self.panel = self.pages
        for seen in self.pages:
            seen.page.set_viewport_size(PHONE)

    def run(self, minutes):
        for _ in range(minutes):
            self.home.clock.advance(_POLL)
            self.agent.step()
        self._deliver()

    def spend_the_write_budget(self):
        """As an owner would, by changing their mind until Keep full is refused."""
        until_s = to_unix(self.home.clock.now()) + 3600
        for _ in range(self.home.site.control.write_budget):
            for override in (Override(Mode.CHARGE, until_s), None):
                self.agent.overrides.write(override)
                self.run(minutes=1)
                if override and self.home.mode is not Mode.CHARGE:
                    self.agent.overrides.write(None)
                    return self.run(minutes=1)
        raise AssertionError("the budget was never spent")

    def wait(self, **span):
        """With the agent stopped."""
        self.cloud.clock.advance(timedelta(**span))

    def stop_agent(self):
        self._running.close()
        self._say_online(False)

    def stop_cloud(self):
        self._serving.close()

    def both_say(self, selector, words):
        for seen in self.pages:
            expect(seen.page.locator(selector).first).to_contain_text(words, use_inner_text=True)

    def neither_says(self, words):
        for seen in self.pages:
            expect(seen.page.locator("body")).not_to_contain_text(words, use_inner_text=True)

    def look(self, name):
        """The charge is in sight, and no script has failed. Pictures go to $SUNWARD_SHOTS."""
        for kind, seen in zip(("site", "panel"), self.pages, strict=True):
            seen.page.evaluate("scrollTo(0, 0)")
            expect(seen.page.locator(".level b")).to_be_in_viewport(ratio=1)
            assert seen.page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
            assert [fault for fault in seen.faults if "net::ERR_" not in fault] == []
            if folder := os.environ.get("SUNWARD_SHOTS"):
                Path(folder).mkdir(parents=True, exist_ok=True)
                for size in ({"width": 1280, "height": 800}, {"width": 800, "height": 480}, PHONE):
                    seen.page.set_viewport_size(size)
                    seen.page.screenshot(path=Path(folder) / f"{name}-{kind}-{size['width']}.png")

    def _deliver(self):
        self.cloud.clock.time = self.home.clock.now()
        outbox = self.agent.outbox
        while entries := outbox.newest(200):
            rows, events, plans = (
                [entry.item for entry in entries if isinstance(entry.item, kind)]
                for kind in (Row, Event, Plan)
            )
            self._send("telemetry", wire.Telemetry(id="rows", blocks=wire.to_blocks(rows)))
            self._send("events", wire.Events("events", events))
            for plan in plans:
                self._send("plan", wire.PlanMessage("plan", plan))
            outbox.remove([entry.id for entry in entries])

    def _say_online(self, online):
        self._send("status", wire.Status(online=online, site=self.home.site.info()))

    def _send(self, channel, message):
        payload = wire.encode(message)
        self._ingest.process([Delivery(wire.topic("home", channel), payload, len(payload))])
        assert self._ingest.counters.messages_set_aside == 0
