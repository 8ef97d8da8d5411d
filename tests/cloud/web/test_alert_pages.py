import pytest

from sunward_cloud.alerts.records import CrewVerdict
from sunward_cloud.diagnostics.findings import Kind
from tests.cloud.alerts.rig import found
from tests.support.browser import app_of, serve, visit

ONE = "/api/v1/sites/home/alerts/1"
MARKUP = "<img src=x onerror=alert(1)> \"'&amp;"


@pytest.fixture
def url(rig):
    rig.connect("farm", name=MARKUP)
    rig.find(found())
    rig.find(found(MARKUP, Kind.INVERTER_DOWN, 100, summary=MARKUP), site="farm")
    with serve(app_of(rig)) as url:
        yield url


def test_listing_and_working_an_alert(client):
    def ids(path):
        return [alert["id"] for alert in client.get(f"/api/v1{path}").json()]

    assert (ids("/alerts"), ids("/alerts?limit=1&offset=1")) == ([2, 1], [1])
    assert ids("/sites/home/alerts") == [1]
    assert client.post(f"{ONE}/acknowledge", json={}).json()["state"] == "acknowledged"
    snoozed = client.post(f"{ONE}/snooze", json={"hours": 2}).json()
    assert snoozed["snoozed_until"] == "2026-06-10T16:20:00+03:00"
    assert ids("/alerts?state=snoozed") == [1]
    told = {"verdict": "repaired", "note": "Новий MC4", "condition": "failure"}
    assert client.post(f"{ONE}/resolve", json=told).status_code == 200
    assert client.get(ONE).json().items() >= (told | {"state": "resolved", "lasts": True}).items()
    assert (ids("/alerts"), ids("/alerts?state=all")) == ([2], [2, 1])
    assert client.post(f"{ONE}/snooze", json={"hours": 2}).status_code == 409
    schemas = client.get("/openapi.json").json()["components"]["schemas"]
    assert schemas["CrewVerdict"]["enum"] == list(CrewVerdict)


def test_refusals_change_nothing(client, rig):
    json = {"Content-Type": "application/json"}
    good = '{"verdict": "repaired"}'
    for status, path, body, headers in [
        (403, f"{ONE}/resolve", good, json | {"Origin": "http://elsewhere.example"}),
        (403, f"{ONE}/acknowledge", "{}", json | {"Origin": "null"}),
        (403, f"{ONE}/snooze", '{"hours": 1}', json | {"Sec-Fetch-Site": "same-site"}),
        (415, f"{ONE}/resolve", good, {"Content-Type": "text/plain"}),
        (415, f"{ONE}/acknowledge", "", {}),
        (413, f"{ONE}/resolve", " " * 40_000 + good, json),
        (404, "/api/v1/sites/farm/alerts/1/resolve", good, json),
        (404, f"{ONE}{'0' * 30}/resolve", good, json),
        (422, f"{ONE}/resolve", "", json),
        (422, f"{ONE}/resolve", "[", json),
        (422, f"{ONE}/resolve", '{"verdict": "fine"}', json),
        (422, f"{ONE}/resolve", '{"verdict": "repaired", "note": "\\u0000"}', json),
        (422, f"{ONE}/resolve", '{"verdict": "repaired", "note": "\\ud800"}', json),
        (422, f"{ONE}/snooze", '{"hours": NaN}', json),
        (422, f"{ONE}/snooze", '{"hours": 0}', json),
    ]:
        reply = client.post(path, content=body, headers=headers)
        assert (reply.status_code, list(reply.json())) == (status, ["detail"]), (path, body[:50])
    for query in ("state=lost", "limit=0", "offset=-1", f"offset={10**30}"):
        assert client.get(f"/api/v1/alerts?{query}").status_code == 422
    assert [alert.state for alert in rig.all()] == ["open", "open"]


def test_the_crew_works_the_list_by_keyboard(browser, url, rig):
    with visit(browser, f"{url}/alerts") as seen:
        tab, keys = seen.page, seen.page.keyboard
        evidence = tab.locator("#alert-1").get_by_role("link", name="Evidence")
        assert evidence.get_attribute("href") == "/sites/home/findings/1"
        evidence.focus()
        keys.press("Tab")
        keys.press("Enter")
        tab.wait_for_selector("#alert-1.is-acknowledged:focus")

        for key in ("Tab", "Tab", "Tab", "Enter", "ArrowDown", "Enter"):
            keys.press(key)
        tab.wait_for_selector("#alert-1.is-snoozed :focus")
        assert "Snoozed until 14:20 on 17 Jun" in seen.text("#alert-1")

        for key in ("Tab", "Enter", "Space", "Tab", "ArrowDown", "Tab"):
            keys.press(key)
        keys.type(MARKUP)
        for key in ("Tab", "Tab", "Enter"):
            keys.press(key)
        tab.wait_for_selector("#alert-1", state="detached")
        assert seen.text("#said") == "Verdict saved: Weak string: inv/string3"
        done = rig.repository.get("home", 1)
        assert (done.verdict, done.condition, done.note) == (CrewVerdict.REPAIRED, "normal", MARKUP)

        tab.get_by_role("link", name="Resolved").click()
        assert seen.text("#alert-1 q") == MARKUP
        assert seen.faults == []


def test_on_a_phone_names_stay_text_and_a_refusal_is_shown(browser, url, rig):
    with visit(browser, f"{url}/sites/farm/alerts/2", width=340) as seen:
        assert seen.text("main").count(MARKUP) == 3
        assert seen.page.evaluate("document.documentElement.scrollWidth") == 340
        assert seen.faults == []
        seen.page.locator("#list").get_by_role("button", name="Snooze").click()
        rig.repository.resolve("farm", 2, CrewVerdict.PLANNED)
        seen.page.keyboard.press("Enter")
        seen.page.get_by_text("This alert is resolved already.").wait_for()


def test_a_long_list_has_pages(client, rig):
    rig.find(*(found(f"inv/string{n}") for n in range(60)))
    first, second = (client.get(f"/sites/home/alerts?offset={n}").text for n in (0, 50))
    assert (first.count("card alert"), second.count("card alert")) == (50, 10)
    assert ("Next page" in first, "Next page" in second) == (True, False)
