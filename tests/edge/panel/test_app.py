"""The panel's routes, over HTTP."""

import logging
import socket
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta

import httpx
import pytest

from sunward_core import i18n
from sunward_core.clock import ManualClock, to_unix
from sunward_core.records import Mode
from sunward_core.web.assets import PLOTLY, asset
from sunward_edge.control.override import Override
from sunward_edge.panel import PanelService, open_panel
from sunward_edge.panel.view import Viewer
from tests.edge.panel.bench import KEEP_FULL, PIN, TOKEN, Home, Still, bearer
from tests.support.browser import NOW
from tests.support.servers import wait_until
from tests.support.sites import make_site

OVERRIDE = "/api/v1/override"


@pytest.fixture
def agent(tmp_path):
    agent = Still(tmp_path / "data")
    with agent.serving() as agent.client:
        yield agent


def shown(agent):
    return agent.client.get("/api/v1/state").json()["override"]


def test_resuming_the_plan_needs_the_pin(agent):
    agent.resume = lambda: agent.events.append("resumed")
    assert (agent.client.post("/api/v1/resume").status_code, agent.events) == (401, [])
    assert agent.client.post("/api/v1/resume", headers=bearer(PIN)).status_code == 200
    assert agent.events == ["resumed"]


def test_there_is_no_panel_without_its_table_and_it_keeps_to_loopback(agent):
    assert agent.url.startswith("http://127.0.0.1:")
    agent.site = make_site()
    assert open_panel(agent) is None


def test_an_override_is_saved_reported_and_shown_before_the_agents_next_turn(agent):
    reply = agent.client.put(OVERRIDE, json=KEEP_FULL, headers=bearer(PIN))
    assert reply.json()["override"] == {"mode": "charge", "until": "2026-06-10T15:50:00+03:00"}
    assert agent.overrides.read() == Override(Mode.CHARGE, to_unix(NOW) + 5400)
    agent.snapshot = replace(agent.snapshot, override=agent.overrides.read())

    for _ in range(2):
        assert agent.client.delete(OVERRIDE, headers=bearer(TOKEN)).json()["override"] is None
    assert agent.overrides.read() is None
    assert [event.text for event in agent.events] == [
        "You asked to keep the battery full until 15:50. This was set on the panel.",
        "On the panel, you went back to the plan.",
    ]


def test_what_the_agent_has_read_since_wins_over_what_the_panel_wrote(agent):
    agent.client.put(OVERRIDE, json=KEEP_FULL, headers=bearer(PIN))
    agent.clock.advance(timedelta(seconds=10))
    assert shown(agent)
    agent.snapshot = replace(agent.snapshot, time=agent.clock.now())  # cancelled by the command
    assert shown(agent) is None


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"[]",
        b'{"mode": "\xff", "minutes": 5}',
        b'{"mode": "charge"}',
        b'{"mode": "off", "minutes": 5}',
        b'{"mode": "charge", "minutes": 0}',
        b'{"mode": "charge", "minutes": 10081}',
        b'{"mode": "charge", "minutes": true}',
        b'{"mode": "charge", "minutes": 1%s}' % (b"0" * 400),
        b'{"mode": "charge", "minutes": 5, "hours": 2}',
        b"[" * 1000,
    ],
    ids=lambda body: repr(body[:45]),
)
def test_a_wrong_wish_is_told_the_right_form(agent, body):
    reply = agent.client.put(OVERRIDE, content=body, headers=bearer(PIN))
    assert (reply.status_code, "1 to 10080" in reply.json()["detail"]) == (422, True)
    assert agent.overrides.read() is None


def test_a_pause_gives_the_inverter_its_own_settings_until_it_ends(tmp_path):
    home = Home(tmp_path)
    inverter, pause = home.rig.inverter, {"mode": "pause", "minutes": 30}
    own = dict(inverter.settings)
    with home.running(), httpx.Client(base_url=home.url, trust_env=False) as client:

        def standing():
            return (client.get("/api/v1/state").json()["plan"] or {}).get("standing")

        wait_until(lambda: standing() == "applied")
        assert inverter.settings != own
        reply = client.put(OVERRIDE, json=pause, headers=bearer(PIN)).json()
        assert reply["override"] == {"mode": "pause", "until": "2026-06-10T14:50:00+03:00"}
        wait_until(lambda: inverter.settings == own and standing() == "paused")
        home.pass_minutes(25)
        assert inverter.settings == own
        home.pass_minutes(15)
        wait_until(lambda: standing() == "applied")
        assert inverter.settings != own


def test_the_last_charge_is_known_though_nobody_looked(tmp_path, monkeypatch):
    agent, seen, notice = Still(tmp_path), [], Viewer.notice
    agent.clock = ManualClock(NOW, speed=1000)
    monkeypatch.setattr(Viewer, "notice", lambda *both: seen.append(notice(*both)))
    with agent.serving() as client:
        wait_until(lambda: seen)
        agent.snapshot = replace(agent.snapshot, flows={})
        assert client.get("/api/v1/state").json()["live"]["last_charge"]["soc_pct"] == 78


def test_the_longest_override_holds(agent):
    agent.client.put(OVERRIDE, json=KEEP_FULL | {"minutes": 10_080}, headers=bearer(PIN))
    assert agent.overrides.read().holds_at(NOW)


def test_nothing_changes_without_the_secret_and_no_secret_is_told(agent, caplog):
    caplog.set_level(logging.DEBUG, "sunward_edge")
    client, wrong = agent.client, "97531864"
    replies = [
        client.put(OVERRIDE, json=KEEP_FULL),
        client.put(OVERRIDE, json=KEEP_FULL, headers=bearer(PIN) | {"Origin": "http://x.example"}),
        client.put(OVERRIDE, json=KEEP_FULL, headers=bearer(PIN) | {"Host": "x.example"}),
        client.get("/api/v1/state", headers={"Host": "x.example"}),
        client.post(OVERRIDE, json=KEEP_FULL, headers=bearer(PIN)),
        client.options(OVERRIDE, headers={"Origin": "http://x.example"}),
        client.get("/"),
        *(client.delete(OVERRIDE, headers=bearer(wrong)) for _ in range(5)),
    ]
    assert [r.status_code for r in replies] == [401, 403, 421, 421, 405, 405, 200, *[401] * 4, 429]
    assert agent.overrides.read() is None
    assert [event.kind for event in agent.events] == ["panel_locked"]
    told = caplog.text + repr(agent.events) + "".join(f"{r.headers}{r.text}" for r in replies)
    assert [
        word for word in (f'"{PIN}', f" {PIN}", TOKEN, wrong, "access-control") if word in told
    ] == []


def test_on_a_wrong_clock_an_override_can_be_cancelled_but_not_set(agent):
    agent.snapshot = replace(agent.snapshot, clock_is_right=False)
    assert agent.client.put(OVERRIDE, json=KEEP_FULL, headers=bearer(PIN)).status_code == 409
    assert agent.client.delete(OVERRIDE, headers=bearer(PIN)).status_code == 200


def test_an_override_that_cannot_be_saved_is_not_shown_as_set(agent, tmp_path):
    (tmp_path / "data").write_text("a file, where the folder should be")
    reply = agent.client.put(OVERRIDE, json=KEEP_FULL, headers=bearer(PIN))
    assert (reply.status_code, shown(agent), agent.events) == (507, None, [])


def test_scripts_come_whole_are_cached_and_are_the_only_files_served(agent):
    plotly, client = asset(PLOTLY), agent.client
    reply = client.get(f"/static/{PLOTLY}?v={plotly.digest}")
    assert (reply.content == plotly.content, "immutable" in reply.headers["cache-control"]) == (
        True,
        True,
    )
    tag = client.head("/static/panel.js").headers["etag"]
    assert client.get("/static/panel.js", headers={"If-None-Match": tag}).status_code == 304
    for path in ("/static/app.py", "/static/..%2fapp.py", "/static/", "/templates/panel.html"):
        assert client.get(path).status_code == 404


def test_a_taken_port_is_a_problem_until_it_is_free(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        agent = Still(tmp_path, {"port": other.getsockname()[1]})
        panel = PanelService(agent, agent.site.panel, retry_s=0.01)
        panel.start()
        problem = panel.problem
    try:
        assert "in use" in problem
        assert "change panel.port" in problem
        wait_until(lambda: panel.url)
        assert (httpx.get(panel.url, trust_env=False).status_code, panel.problem) == (200, None)
    finally:
        panel.stop()
    with pytest.raises(httpx.ConnectError):
        httpx.get(panel.url, trust_env=False)


def test_control_goes_on_without_the_panels_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        home = Home(tmp_path, panel={"port": other.getsockname()[1]})
        with home.running():
            wait_until(lambda: home.mode is Mode.BATTERY)
            assert "panel" in [note.kind for note in home.agent.snapshot.notes]


def test_the_panel_loads_no_web_framework_and_not_plotly():
    script = """
import sys, types
from sunward_edge.panel.app import App
from tests.support.sites import make_site
site = make_site(panel={})
App(types.SimpleNamespace(site=site), site.panel)
print(*{"fastapi", "starlette", "uvicorn", "plotly", "pandas"} & sys.modules.keys(), end="")
"""
    assert subprocess.check_output([sys.executable, "-c", script]) == b""


def test_refusals_follow_the_pages_language_and_events_keep_their_english(agent):
    ukrainian = {"Sunward-Language": "uk"}
    refusal = agent.client.put(OVERRIDE, json=KEEP_FULL, headers=bearer("9999") | ukrainian)
    assert refusal.json()["detail"] == "Неправильний PIN. Спробуйте ще раз."
    agent.client.put(OVERRIDE, json=KEEP_FULL, headers=bearer(PIN) | ukrainian)
    [event] = agent.events
    assert event.text.startswith("You asked to keep the battery full until 15:50.")
    with i18n.speaking("uk"):
        assert i18n.shown(event.message, event.text).startswith("Ви попросили тримати")


def test_two_readers_each_get_the_plan_in_their_own_language(agent):
    def action(code):
        state = agent.client.get("/api/v1/state", headers={"Sunward-Language": code}).json()
        return state["plan"]["spans"][0]["action"]

    assert [action(code).isascii() for code in ("en", "uk", "en")] == [True, False, True]
