import re

import pytest

from sunward_sim.field import Fault
from tests.cloud.checkups.rig import Rig, on, rows
from tests.support.browser import app_of, chromium, serve, visit

MARKUP = "<img src=x onerror=alert(1)> \"'&amp;"
WASHES = "/api/v1/sites/farm/washes"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crew")
    with Rig(f"sqlite:///{folder}/registry.db", folder) as rig:
        rig.connect("farm", name=MARKUP)
        rig.connect("a-new-one")
        rig.connect("dim")
        rig.bring(30, rows(0, 30, [Fault("weak", "inverter1", 3, on(20), size=0.2)]), "dim")
        rig.bring(30, rows(0, 30, [Fault("open", "inverter1", 2, on(20))]))
        with serve(app_of(rig)) as url:
            yield url


def test_the_fleet_is_in_order_of_money_lost(client):
    lines = client.get("/api/v1/fleet").json()
    assert [(line["id"], line["faults"]) for line in lines] == [
        ("farm", 1),
        ("dim", 1),
        ("a-new-one", 0),
    ]
    assert lines[0]["lost_per_day"] > lines[1]["lost_per_day"] > 0
    assert client.get("/api/v1/fleet?limit=1&offset=1").json() == lines[1:2]


def test_a_sites_health(client):
    health = client.get("/api/v1/sites/farm/health").json()
    found = health["findings"][0]
    assert (found["channel"], found["kind"], found["end"]) == ("inverter1.string2", "open", None)
    assert found["lost_money"] == pytest.approx(found["lost_kwh"] * health["price"], abs=0.01)
    assert {c["state"] for c in health["conditions"] if c["channel"] == found["channel"]} == {
        "failure"
    }
    assert client.get("/api/v1/sites/a-new-one/health").json()["checked_to"] is None
    assert client.get("/sites/farm/health/nothing").status_code == 404


@pytest.mark.parametrize(
    "body", [{}, {"day": "2099-01-01"}, {"day": "0001-01-01"}, {"day": "2025-03-01", "cost": -1}]
)
def test_a_bad_wash_is_refused(client, body):
    assert client.post(WASHES, json=body).status_code == 422


def test_another_sites_page_cannot_touch_the_washes(client):
    foreign = {"Origin": "http://example.org"}
    assert client.post(WASHES, json={"day": "2025-03-01"}, headers=foreign).status_code == 403
    assert client.delete(f"{WASHES}/2025-03-01", headers=foreign).status_code == 403
    assert client.delete(f"{WASHES}/2025-03-01").status_code == 404


@pytest.mark.parametrize("width", [390, 1280])
def test_from_the_fleet_to_a_wash_and_to_the_evidence(url, width):
    with chromium() as browser, visit(browser, f"{url}/fleet", width) as seen:
        page = seen.page
        page.get_by_role("link", name=MARKUP).click()
        page.wait_for_selector(".heatmaplayer image")
        assert seen.text("h1") == MARKUP
        assert page.evaluate("document.documentElement.scrollWidth") == width

        page.get_by_label("Cost").fill("12.5")
        page.get_by_label("Note").fill(MARKUP)
        page.get_by_label("Note").press("Enter")
        assert f"for 12.50 USD. {MARKUP}" in seen.text(".washes li")
        page.wait_for_selector(".heatmaplayer image")
        page.get_by_role("button", name="Remove").click()
        page.wait_for_selector(".washes li", state="detached")

        page.goto(f"{url}/sites/farm/alerts")
        page.get_by_role("link", name="Evidence").click()
        page.wait_for_selector(".scatterlayer .js-line")
        assert "Check the fuse" in seen.text("main")
        page.goto(f"{url}/sites/a-new-one/health")
        assert "No checkup yet" in seen.text("main")
        assert seen.faults == []


def english_in(text):
    """Give the Latin words that are not names of products, sites, channels or indicators."""
    names = r"Sunward|English|USD|Etc/GMT|Cherry Lane|inverter\d+(\.string\d+)?|k\d"
    return re.findall(r"[A-Za-z]{2,}", re.sub(names, "", text.replace(MARKUP, "")))


def test_the_health_api_follows_the_language_and_keeps_its_codes(client):
    path, asked = "/api/v1/sites/farm/health", {"Sunward-Language": "uk"}
    english, ukrainian = client.get(path).json(), client.get(path, headers=asked).json()
    for health, weakest in ((english, "mean shortfall"), (ukrainian, "середній недобір")):
        [failed] = (each for each in health["conditions"] if each["state"] == "failure")
        assert (failed["weakest"], health["findings"][0]["kind"]) == (weakest, "open")
    refusal = client.post(WASHES, json={"day": "2099-01-01"}, headers=asked).json()["detail"]
    assert english_in(refusal) == []


# This script lists the texts that fit their boxes only by breaking a word.
CRAMPED = """() => [...document.querySelectorAll('.fleet :is(dt, dd), .tiles :is(h2, b, p)')]
  .filter((box) => {
    box.style.overflowWrap = 'normal';
    return box.scrollWidth > box.clientWidth;
  }).map((box) => box.innerText)"""


def test_the_pages_are_ukrainian_and_fit_a_small_phone(url):
    paths = ["fleet", "sites/a-new-one/health", "sites/farm/health"]
    with chromium() as browser, visit(browser, f"{url}/fleet", 320, locale="uk-UA") as seen:
        for path in [*paths, "sites/farm/health/inverter1.string2"]:
            seen.page.goto(f"{url}/{path}")
            if "farm" in path:
                seen.page.wait_for_selector(".scatterlayer .js-line", state="attached")
            assert english_in(seen.text("main") + seen.text("footer")) == [], path
            assert seen.page.evaluate("document.documentElement.scrollWidth") == 320, path
            assert seen.page.evaluate(CRAMPED) == [], path
        assert seen.faults == []
