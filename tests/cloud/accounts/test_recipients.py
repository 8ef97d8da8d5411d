"""Users keep their own recipients, which hear only of the sites that they may see."""

import logging

import httpx
import pytest

from sunward_cloud.accounts.tokens import Tokens
from sunward_cloud.accounts.users import Users
from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.store.tables import delivery_states, notices, user_recipients
from tests.cloud.alerts.rig import Rig, found
from tests.support.browser import app_of, chromium, serve, visit
from tests.support.channels import SECRET, Telegram, Webhook
from tests.support.postgres import on_both_databases

MINE = "/api/v1/me/recipients"
PASSWORD = "long enough"


@pytest.fixture
def telegram(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Telegram() as server:
        yield server


@pytest.fixture
def rig(database_url, tmp_path, telegram):
    with Rig(database_url, tmp_path) as rig:
        rig.connect("farm", name="Farm")
        rig.users = Users(rig.registry.database)
        rig.address = rig.enter_context(serve(app_of(rig)))
        for role in ("admin", "owner", "crew"):
            user = rig.users.add(role, role, [] if role == "admin" else ["home"], PASSWORD)
            token = Tokens(rig.registry.database).issue(user, "test", rig.now_s)
            headers = {"Authorization": f"Bearer {token}"}
            client = httpx.Client(base_url=rig.address, headers=headers, trust_env=False)
            setattr(rig, role, rig.enter_context(client))
        rig.restart()  # the worker is another process than the one that serves the API
        yield rig


def add(client, url, **keys):
    return client.post(MINE, json={"url": url, "label": "phone", **keys})


def titles(telegram):
    return [text.splitlines()[0] for _, text, _ in telegram.received]


@on_both_databases
def test_a_running_worker_tells_each_of_its_own_sites_in_its_own_language(rig, telegram):
    rig.run(1)
    assert add(rig.owner, telegram.url, language="uk").status_code == 201
    with Webhook() as hook:
        add(rig.admin, hook.url)
        rig.find(found(), site="farm")
        rig.find(found())
        rig.run(2)
    assert titles(telegram) == ["Попередження: Cherry Lane. Слабкий стрінг: inv/string3"]
    assert hook.titles == ["Sunward: 2 warnings"]


@pytest.mark.parametrize(("sites", "count"), [(["home"], 1), (["farm"], 0), ([], 0)])
def test_a_waiting_message_is_dropped_if_its_user_loses_the_site(rig, telegram, sites, count):
    add(rig.crew, telegram.url)
    rig.find(found())
    rig.users.change("crew", None, sites)
    rig.run(5)
    assert len(telegram.received) == count
    assert rig.alerts.deliver() == []


@on_both_databases
def test_recipients_go_with_their_user(rig, telegram, caplog):
    caplog.set_level(logging.DEBUG, "sunward_cloud")
    add(rig.crew, telegram.url)
    telegram.flooded_chats = {"1001"}
    rig.find(found())
    rig.run()
    listed = rig.crew.get(MINE)
    assert [one["failing"] for one in listed.json()] == [True]
    assert "fails" in caplog.text
    assert SECRET not in listed.text + rig.crew.get("/account").text + caplog.text
    rig.users.remove("crew")
    with rig.registry.database.transaction() as db:
        for table in (user_recipients, notices, delivery_states):
            assert db.execute(table.select()).all() == []


@pytest.mark.parametrize(
    ("role", "keys", "title"),
    [
        ("owner", {}, "Cherry Lane: The power is off"),
        ("owner", {"owner_messages": "none"}, "Alarm at Cherry Lane. Grid down"),
        ("admin", {}, "Alarm at Cherry Lane. Grid down"),
        ("admin", {"owner_messages": "all"}, "Cherry Lane: The power is off"),
    ],
)
def test_who_hears_of_an_outage_in_the_owners_words(rig, telegram, role, keys, title):
    rig.users.change("owner", None, ["home", "farm"])
    add(getattr(rig, role), telegram.url, **keys)
    rig.event("grid_lost")
    rig.sample(grid_present=0)
    rig.run(4)
    assert titles(telegram) == [title]


def test_quiet_hours_hold_all_but_alarms(rig, telegram):
    add(rig.crew, telegram.url, quiet_from="14:00", quiet_to="15:00")
    rig.find(found(), found("big", Kind.INVERTER_DOWN, 100))
    rig.run(39)
    assert [title.split()[0] for title in titles(telegram)] == ["Alarm"]
    rig.run(1)
    assert [title.split()[0] for title in titles(telegram)] == ["Alarm", "Warning"]


def test_only_an_admin_chooses_the_host_or_gives_options(rig, telegram):
    with Webhook() as hook:
        for url in (hook.url, f"{telegram.url}?silent=yes", f"{telegram.url} {hook.url}"):
            for client in (rig.owner, rig.crew):
                reply = add(client, url)
                assert (reply.status_code, "Only an admin" in reply.text) == (422, True)
                assert SECRET not in reply.text
        assert add(rig.admin, hook.url).status_code == 201
    assert (rig.owner.get(MINE).json(), hook.attempts) == ([], 0)


def test_each_service_that_is_offered_is_taken(rig, telegram):
    for url in (
        telegram.url,
        "viber://4453b6ac-e02c5f12/01234567890A=",
        "discord://1234/made-up_0",
    ):
        assert add(rig.owner, url).json()["service"] == url.partition(":")[0]


def test_bad_recipients_are_refused(rig, telegram):
    for url, keys, reason in [
        ("nothing://at all", {}, "Apprise cannot"),
        (f"tgram://123456789:{SECRET}\0/1", {}, "Apprise cannot"),
        (f"{telegram.url}/1002", {}, "several"),
        (telegram.url, {"label": " "}, "a name"),
        (telegram.url, {"language": "xx"}, "en, uk"),
        (telegram.url, {"quiet_from": "22:00"}, "two different times"),
        (telegram.url, {"quiet_from": "22:00", "quiet_to": "22:00"}, "two different times"),
    ]:
        reply = add(rig.admin, url, **keys)
        assert (reply.status_code, reason in reply.text, SECRET in reply.text) == (422, True, False)
    statuses = [add(rig.admin, f"{telegram.url}{n}").status_code for n in (0, *range(11))]
    assert statuses == [201, 422, *[201] * 9, 422]


def test_a_user_tries_and_removes_only_their_own(rig, telegram):
    one = f"{MINE}/{add(rig.owner, telegram.url).json()['id']}"
    assert rig.crew.get(MINE).json() == []
    assert (rig.crew.post(f"{one}/test").status_code, rig.crew.delete(one).status_code) == (
        404,
        404,
    )
    assert rig.owner.post(f"{one}/test").status_code == 204
    assert titles(telegram) == ["Sunward: a trial message"]
    telegram.flooded_chats = {"1001"}
    failed = rig.owner.post(f"{one}/test")
    assert (failed.status_code, SECRET in failed.text) == (424, False)
    assert rig.owner.delete(one).status_code == 204
    assert rig.owner.get(MINE).json() == []


def test_on_a_phone_in_ukrainian(rig, telegram):
    with chromium() as browser, visit(browser, f"{rig.address}/account", 320, locale="uk") as seen:
        page = seen.page
        page.locator("[name=name]").fill("owner")
        page.get_by_label("Пароль").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.get_by_label("Назва отримувача").fill("<b>Телефон</b>")
        page.wait_for_load_state()
        page.get_by_label("Адреса").fill(telegram.url)
        page.keyboard.press("Enter")
        button = page.get_by_role("button", name="Перевірити: <b>Телефон</b>")
        button.wait_for()
        page.wait_for_load_state()
        button.click()
        page.get_by_text("Повідомлення надіслано.").wait_for()
        assert titles(telegram) == ["Sunward: пробне повідомлення"]
        assert SECRET not in page.content()
        assert page.evaluate("document.documentElement.scrollWidth") == 320
        page.once("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="Видалити").click()
        page.wait_for_selector(".recipients li", state="detached")
        assert [fault for fault in seen.faults if "401" not in fault] == []
