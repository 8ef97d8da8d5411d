"""Headless Chromium, and a small cloud with a made-up history for it to look at."""

import math
import shutil
import socket
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import msgspec
import pytest
import uvicorn

from sunward_cloud.alerts.service import Alerts
from sunward_cloud.app import create_app
from sunward_cloud.serving.backend import Backend
from sunward_cloud.settings import CloudSettings
from sunward_cloud.settings.alerts import AlertSettings
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core.clock import ManualClock, day_bounds, from_unix, local_date, to_unix
from sunward_core.records import PLANT, Advice, Event, Mode, Plan, PlanSpan, Row, SiteInfo
from sunward_core.wire import to_blocks

KYIV = ZoneInfo("Europe/Kyiv")
NOW = datetime(2026, 6, 10, 11, 20, tzinfo=UTC)  # 14:20 in Kyiv
INFO = SiteInfo("Cherry Lane", "Europe/Kyiv", "UAH", 50.45, 30.52, 1.0, 2.6, 20, 10)
SAMPLE = {
    "pv_w": 742.0,
    "load_w": 351.0,
    "grid_w": 0.0,
    "battery_w": -366.0,
    "soc_pct": 78.0,
    "grid_present": 1.0,
    "mode": 0.0,
}
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("Chromium is not on PATH; Debian's package is chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@dataclass
class Visit:
    """A page, and all that went wrong on it: console errors, and requests off the server."""

    page: object
    faults: list[str] = field(default_factory=list)

    def text(self, selector):
        return " ".join(self.page.locator(selector).inner_text().split())


@contextmanager
def visit(browser, url, width=1280, **options):
    """The browser is far from the site's time zone, so that any use of its own shows."""
    with browser.new_context(
        viewport={"width": width, "height": 900},
        timezone_id="Pacific/Honolulu",
        reduced_motion="reduce",  # without a GPU, animation takes most of a core
        **options,
    ) as context:
        seen = Visit(context.new_page())
        own = (url if url.startswith("file:") else "/".join(url.split("/")[:3]) + "/", "data:")

        def stop(route):
            seen.faults.append(f"request to {route.request.url}")
            route.abort()

        context.route(lambda address: not address.startswith(own), stop)
        seen.page.on("console", lambda m: m.type == "error" and seen.faults.append(m.text))
        seen.page.on("pageerror", lambda error: seen.faults.append(str(error)))
        seen.page.goto(url)
        yield seen


@contextmanager
def serve(app):
    """The app's address, on loopback."""
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.01)
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def app_of(rig):
    """Over whatever has the stores, the alerts and a clock."""
    return create_app(Backend(CloudSettings(), rig.series, rig.registry, rig.alerts, rig.clock))


class Cloud:
    """The real stores and app, filled directly instead of through a broker."""

    def __init__(self, folder, now=NOW, database_url=None, **settings):
        self.clock = ManualClock(now)
        self.series = SqliteSeries(folder / "series.db")
        self.registry = Registry(database_url or f"sqlite:///{folder / 'registry.db'}")
        self.alerts = Alerts(self.registry.database, self.series, AlertSettings(), self.clock)
        settings = CloudSettings.model_validate({"data_dir": folder, **settings})
        stores = self.series, self.registry, self.alerts
        self.app = create_app(Backend(settings, *stores, self.clock, lambda: {"rows": 7}))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.series.close()
        self.registry.close()

    def connect(self, site="home", online=True, **info):
        self.registry.set_status(
            site, online, msgspec.structs.replace(INFO, **info), self.clock.now()
        )

    def write(self, rows, site="home"):
        self.series.write([(site, block) for block in to_blocks(rows)])

    def sample(self, site="home", **changes):
        """A change to None leaves that reading out."""
        values = {name: v for name, v in (SAMPLE | changes).items() if v is not None}
        self.write([Row("samples", PLANT, to_unix(self.clock.now()), values)], site)

    def fill(self, site="home", days=14, **info):
        """A connected site with a history, a plan, events and a fresh sample."""
        now = self.clock.now()
        self.connect(site, **info)
        self.write(history(now - timedelta(days=days), now), site)
        self.sample(site)
        self.registry.save_plan(site, plan(now))
        events = [
            Event(to_unix(now) - 23_000, "mode", "Switched to the battery for the morning peak"),
            Event(to_unix(now) - 70_000, "grid", "The grid went off", "warning"),
        ]
        self.registry.add_events(site, events)


def _hour(time_s):
    local = from_unix(time_s).astimezone(KYIV)
    return local.hour + local.minute / 60


def _price(time_s):
    hour = _hour(time_s)
    return 1.728 if not 7 <= hour < 23 else 6.48 if 8 <= hour < 11 or 20 <= hour < 22 else 4.32


def _clear_sky_w(time_s):
    return 800 * math.sin(math.pi * min(max(_hour(time_s) - 5.5, 0), 15) / 15) ** 2


def _usual_load_w(time_s):
    hour = _hour(time_s)
    return 110 if not 7 <= hour < 23 else 520 if _price(time_s) > 5 else 310


def history(start, end):
    """Plant intervals of a home that charges at night and lives on its battery by day."""
    rows, stored_wh = [], 1300.0
    for time_s in range(to_unix(start) // 900 * 900, to_unix(end) - 899, 900):
        clouds = 0.72 + 0.25 * math.sin(time_s / 61_000) + 0.07 * math.sin(time_s / 1100)
        pv_wh = _clear_sky_w(time_s) * clouds / 4
        load_wh = _usual_load_w(time_s) * (1 + 0.15 * math.sin(time_s / 700)) / 4
        price = _price(time_s)
        wanted_wh = (90 if stored_wh < 1700 else 0) if price < 2 else pv_wh - load_wh
        change_wh = min(max(wanted_wh, 520 - stored_wh), 2600 - stored_wh)
        stored_wh += change_wh
        import_wh = max(load_wh + change_wh - pv_wh, 0)
        values = {
            "pv_wh": pv_wh,
            "load_wh": load_wh,
            "import_wh": import_wh,
            "export_wh": 0.0,
            "soc_pct": stored_wh / 26,
            "price": price,
            "cost": import_wh * price / 1000,
            "baseline_cost": load_wh * price / 1000,
            "pv_forecast_wh": _clear_sky_w(time_s) * 0.8 / 4,
            "coverage": 1.0,
        }
        rows.append(Row("intervals", PLANT, time_s, values))
    return rows


def plan(now, **changes):
    """Two days from the last local midnight."""
    start_s, now_s = to_unix(day_bounds(local_date(now, KYIV), KYIV)[0]), to_unix(now)
    times_s = range(start_s, start_s + 48 * 3600, 900)
    spans = [
        (0, 7, Mode.CHARGE, "the night rate is the cheapest", 65),
        (7, 23, Mode.BATTERY, "the sun and the battery cover both peaks", 35),
        (23, 31, Mode.CHARGE, "tomorrow is dull, and the night rate is the cheapest", 80),
        (31, 32, Mode.BYPASS, "the battery is kept for the morning peak", None),
    ]
    made = Plan(
        made_s=now_s,
        policy="scenario",
        summary="A sunny day: the battery should last until the night rate starts at 23:00.",
        spans=[PlanSpan(start_s + a * 3600, start_s + b * 3600, *rest) for a, b, *rest in spans],
        start_s=start_s,
        step_s=900,
        price=[_price(t) for t in times_s],
        pv_forecast_w=[_clear_sky_w(t) * 0.8 for t in times_s],
        load_forecast_w=[_usual_load_w(t) for t in times_s],
        soc_pct=[
            None if t + 900 <= now_s else 58 + 25 * math.cos((_hour(t) - 16) / 12 * math.pi)
            for t in times_s
        ],
        applied=True,
        advice=[Advice("load", "Run the washing machine before 16:00, while there is spare sun.")],
    )
    return msgspec.structs.replace(made, **changes)
