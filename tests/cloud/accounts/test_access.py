"""Logins, tokens and roles, and a walk over every route."""

import logging
import re
from datetime import timedelta

import httpx
import pytest
from fastapi.routing import iter_route_contexts

from sunward_cloud.accounts.tokens import Tokens
from sunward_cloud.accounts.users import User, Users
from sunward_cloud.store.tables import metadata
from sunward_core.errors import InputError
from tests.cloud.alerts.rig import Rig, found
from tests.support.browser import app_of, chromium, serve, visit
from tests.support.postgres import on_both_databases

PASSWORD = "correct horse ґ"
PUBLIC = {"/healthz", "/readyz", "/openapi.json", "/static/{name}", "/api/v1/login"}
FILLED = {"alert_id": "1", "day": "2026-06-01", "channel": "plant", "name": "size", "token_id": "0"}
FILLED |= {"recipient_id": "0"}
OWN_PAGE = {"Sec-Fetch-Site": "same-origin"}


@pytest.fixture
def rig(database_url, tmp_path):
    with Rig(database_url, tmp_path) as rig:
        rig.connect("other", name="The neighbour")
        rig.find(found(), site="other")
        rig.find(found())
        rig.users, rig.tokens = Users(rig.registry.database), Tokens(rig.registry.database)
        rig.app = app_of(rig)
        rig.address = rig.enter_context(serve(rig.app))
        rig.client = rig.enter_context(httpx.Client(base_url=rig.address, trust_env=False))
        yield rig


def bearer(rig, role):
    user = rig.users.add(role, role, [] if role == "admin" else ["home"], PASSWORD)
    return {"Authorization": f"Bearer {rig.tokens.issue(user, 'test', rig.now_s)}"}


def routes(app, site):
    for route in iter_route_contexts(app.routes):
        path = re.sub(r"\{(\w+)[^}]*\}", lambda m: FILLED.get(m[1], site), route.path)
        yield from ((method, route.path, path) for method in route.methods - {"HEAD"})


def log_in(rig, name="owner", password=PASSWORD):
    return rig.client.post("/api/v1/login", json={"name": name, "password": password})


def test_every_route_needs_a_login(rig):
    bearer(rig, "admin")
    walked = list(routes(rig.app, "home"))
    for headers in (
        {},
        {"Authorization": "Bearer x"},
        {"Cookie": "sunward_login=x"},
        {"Accept": "text/html"},
    ):
        for method, pattern, path in walked:
            reply = rig.client.request(method, path, json={}, headers=headers)
            assert (reply.status_code == 401) == (pattern not in PUBLIC), (method, path)
            assert "Cherry" not in reply.text
    assert len(walked) > 45


@on_both_databases
@pytest.mark.parametrize("role", ["owner", "crew"])
def test_no_route_tells_of_anothers_site(rig, role):
    headers = bearer(rig, role)
    for method, pattern, path in routes(rig.app, "other"):
        sent = {"cloud_site": "other"} if path.endswith(("/size", "/orient")) else {}
        reply = rig.client.request(method, path, json=sent, headers=headers)
        if "{site_id}" in pattern or (sent and method == "POST"):
            assert (reply.status_code, "There is no site 'other'" in reply.text) == (404, True), (
                path
            )
        elif path != "/openapi.json":
            assert "neighbour" not in reply.text
            assert '"other"' not in reply.text
    assert rig.client.get("/api/v1/sites/home/alerts/1", headers=headers).status_code == 404
    for listing in ("sites", "fleet", "alerts"):
        assert len(rig.client.get(f"/api/v1/{listing}", headers=headers).json()) == 1


def test_what_each_role_may_do(rig):
    for role, verdict, metrics in (("owner", 403, 403), ("crew", 200, 403), ("admin", 200, 200)):
        headers, one = bearer(rig, role), "/api/v1/sites/home/alerts/2"
        assert (
            rig.client.post(
                f"{one}/resolve", json={"verdict": "repaired"}, headers=headers
            ).status_code
            == verdict
        )
        assert (reply := rig.client.get("/metrics", headers=headers)).status_code == metrics
    assert "sunward_sites_online 2.0" in reply.text


def test_with_no_users_only_this_computer_gets_in(rig):
    assert rig.client.get("/api/v1/sites").status_code == 200
    for header in ({"Host": "rebound.example.org"}, {"X-Forwarded-For": "192.0.2.1"}):
        assert rig.client.get("/api/v1/sites", headers=header).status_code == 401
    rig.app.state.backend.settings = rig.app.state.backend.settings.model_validate(
        {"http": {"host": "0.0.0.0"}}
    )
    assert rig.client.get("/api/v1/sites").status_code == 401


@on_both_databases
def test_a_login_needs_its_own_page_to_act_and_ends(rig):
    bearer(rig, "owner")
    cookie = log_in(rig, " Owner").headers["set-cookie"].lower()
    assert ("httponly" in cookie, "samesite=lax" in cookie) == (True, True)
    acknowledge = "/api/v1/sites/home/alerts/2/acknowledge"
    for headers in (
        {},
        {"Origin": "http://example.org"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert rig.client.post(acknowledge, json={}, headers=headers).status_code == 403
    assert rig.client.post(acknowledge, json={}, headers={"Origin": rig.address}).status_code == 200

    def copied():
        return {"Authorization": f"Bearer {rig.client.cookies['sunward_login']}"}

    first = copied()
    rig.client.post("/api/v1/logout", headers=OWN_PAGE)
    log_in(rig)
    second, change = copied(), {"password": PASSWORD, "new_password": "something else"}
    assert rig.client.post("/api/v1/me/password", json=change, headers=OWN_PAGE).status_code == 204
    statuses = [rig.client.get("/api/v1/me", headers=h).status_code for h in (first, second, {})]
    assert statuses == [401, 401, 200]
    rig.clock.advance(timedelta(days=31))
    assert rig.client.get("/api/v1/me").status_code == 401


@on_both_databases
def test_guessing_slows_down_even_for_the_right_password(rig):
    bearer(rig, "owner")
    assert [log_in(rig, password="guess").status_code for _ in range(6)] == [403] * 5 + [429]
    waits_s = []
    for _ in range(3):
        waits_s.append(int(log_in(rig).headers["retry-after"]))
        rig.skip(seconds=waits_s[-1])
        assert log_in(rig, password="guess").status_code == 403
    assert waits_s == [2, 4, 8]
    assert log_in(rig, "nobody\0").json() == {"detail": "The name or the password is wrong."}
    rig.skip(seconds=16)
    assert [log_in(rig).status_code for _ in range(2)] == [204, 204]


def test_no_secret_is_stored_or_logged(rig, caplog):
    caplog.set_level(logging.DEBUG, "sunward_cloud")
    headers = bearer(rig, "owner")
    log_in(rig), log_in(rig, PASSWORD, PASSWORD)
    secrets = [
        PASSWORD,
        headers["Authorization"][7:],
        rig.client.cookies["sunward_login"],
        rig.registry.add_site("home"),
    ]
    with rig.registry.database.transaction() as db:
        stored = str([db.execute(table.select()).all() for table in metadata.sorted_tables])
    assert [secret for secret in secrets if secret in stored + caplog.text] == []


@on_both_databases
def test_changes_to_a_user_hold_at_once(rig):
    headers = bearer(rig, "crew")
    with pytest.raises(InputError, match="last"):
        rig.users.remove("crew")
    bearer(rig, "admin")
    with pytest.raises(InputError, match="last"):
        rig.users.change("admin", "owner", None)
    rig.users.change("crew", None, ["other"])
    assert [site["id"] for site in rig.client.get("/api/v1/sites", headers=headers).json()] == [
        "other"
    ]
    rig.users.remove("crew")
    assert rig.client.get("/api/v1/sites", headers=headers).status_code == 401


def test_the_only_user_may_change_its_role_unless_it_is_an_admin(rig):
    rig.users.add("house", "owner", ["home"], PASSWORD)
    assert rig.users.change("house", "crew", None) == User("house", "crew", frozenset({"home"}))
    rig.users.change("house", "admin", None)
    with pytest.raises(InputError, match="last"):
        rig.users.change("house", "crew", None)


def test_a_browser_gets_the_login_form_on_pages_only_even_for_a_site_named_api(rig):
    bearer(rig, "admin")
    for path, kind in {"/sites/api/alerts": "text/html", "/api/v1/me": "application/json"}.items():
        reply = rig.client.get(path, headers={"Accept": "text/html"})
        assert (reply.status_code, reply.headers["content-type"].split(";")[0]) == (401, kind)


def test_a_form_sent_before_its_script_came_keeps_what_was_typed(rig):
    rig.users.add("owner", "owner", ["home"], PASSWORD)
    with chromium() as browser, visit(browser, f"{rig.address}/sites/home/alerts") as seen:
        page, held = seen.page, []
        page.route("**/forms.js", lambda route: held.append(route))
        with page.expect_request("**/forms.js"):
            page.reload(wait_until="commit")
        page.get_by_label("Name").fill("owner")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        assert page.get_by_label("Password").input_value() == PASSWORD
        held[0].continue_()
        page.wait_for_load_state()
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Acknowledge").wait_for()


def test_in_a_browser_from_a_link_to_a_token_and_out(rig):
    rig.users.add("owner", "owner", ["home"], PASSWORD)
    with chromium() as browser, visit(browser, f"{rig.address}/sites/home/alerts", 390) as seen:
        page = seen.page
        page.get_by_label("Name").fill("owner")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Acknowledge").wait_for()
        assert page.get_by_role("button", name="Resolve").count() == 0
        page.get_by_role("link", name="Account").click()
        page.wait_for_url("**/account")  # and for its script
        page.get_by_label("What it is for").fill("<b>script</b>")
        page.keyboard.press("Enter")
        token = page.get_by_text("Copy it now").inner_text().split()[-1]
        assert rig.tokens.bearer(token, rig.now_s).name == "owner"
        page.reload()
        page.get_by_role("button", name="Revoke <b>script</b>").click()
        page.wait_for_selector(".washes li", state="detached")
        assert rig.tokens.bearer(token, rig.now_s) is None
        page.wait_for_load_state()
        page.get_by_role("button", name="Log out").click()
        page.get_by_role("heading", name="Log in").wait_for()
        assert [fault for fault in seen.faults if "401" not in fault] == []
