"""Every page of the demo, as a browser meets them by following links."""

import re
import signal
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx

from tests.support.cli import COMMAND
from tests.support.servers import wait_until
from tests.support.weather import GREENSBORO

STUDIES = {
    "yield": {"kwp": "3", "tilt_deg": "30"},
    "size": {"load_kwh_day": "5", "battery_kwh": "10", "tilt_deg": "40"},
    "orient": {},
    "shade": {"rows": "2", "cols": "3"},
}
FAULTS = 3  # of the demo's string plant


@contextmanager
def demo():
    """The cloud's address and the panel's, once the string plant has its alerts."""
    command = [*COMMAND, "demo", "--port", "0", "--speed", "10"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            found = (m[0] for line in process.stderr if (m := re.search(r"http://[\d.:]+", line)))
            cloud, _, panel = next(found), next(found), next(found)
            alerts = f"{cloud}/api/v1/sites/farm/alerts"
            wait_until(
                lambda: len(httpx.get(alerts, trust_env=False).json()) >= FAULTS, pause_s=0.3
            )
            yield cloud, panel
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)


def cloud_pages(page, cloud):
    """Stops at each page, and at each study's result, and gives its name."""
    paths = ["/", "/login", "/account", "/sites/none"]
    for path in paths:
        _open(page, cloud + path)
        yield path
        for link in page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)"):
            new = urlsplit(link).path
            is_page = link.startswith(cloud) and not new.startswith("/api/")
            # Of the channels with no finding, one stands for all.
            is_one_more = "/health/" in new and sum("/health/" in old for old in paths) > FAULTS
            if is_page and new not in paths and not is_one_more:
                paths.append(new)
    for study, fields in STUDIES.items():
        _open(page, f"{cloud}/design/{study}")
        for name, value in fields.items():
            page.fill(f"[name={name}]", value)
        if study == "yield":  # with no weather yet
            page.locator("form button.main").click()
            page.wait_for_selector(".refusal:not(:empty)")
            yield "/design/refusal"
        if study != "shade":
            page.set_input_files("[name=weather]", GREENSBORO)
        page.locator("form button.main").click()
        page.wait_for_selector(".figure .main-svg", timeout=120_000)
        yield f"/design/{study}/result"


def open_panel(page, panel):
    _open(page, panel)


def _open(page, url):
    page.goto(url)
    page.wait_for_load_state("networkidle")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    if page.locator("[data-api] .chart:visible, .figure").count():
        page.wait_for_selector(".main-svg", state="attached")
