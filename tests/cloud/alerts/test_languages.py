"""Each kind of alert, notification and owner's message reaches its reader with no English."""

import re
from dataclasses import replace
from typing import get_args
from zoneinfo import ZoneInfo

import httpx
import msgspec
import pytest
from pydantic import ValidationError

from sunward_cloud.alerts import conditions
from sunward_cloud.alerts.delivery.outbox import Notice
from sunward_cloud.alerts.delivery.wording import compose
from sunward_cloud.alerts.findings import finding_causes
from sunward_cloud.alerts.owner import phrases
from sunward_cloud.alerts.records import Alert, Cause, Change, CrewVerdict
from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.settings.alerts import AlertSettings
from sunward_core.clock import DAY_S, HOUR_S
from sunward_core.i18n import speaking, tr
from sunward_core.records import PLANT, Event, Row
from tests.cloud.alerts.owner.home import Home, cut, runs_out
from tests.cloud.alerts.rig import NOW_S, found
from tests.support.browser import INFO, app_of, serve
from tests.support.channels import Webhook

HOME = msgspec.structs.replace(INFO, name="Дача", currency="UAH")
WORDED = tr("The cause is gone.")  # stands for any text of an agent or a checkup


def english_in(text):
    return set(re.findall(r"[A-Za-z]{2,}", text)) - {"Sunward", "fault", "bits"}


def finding(channel, kind=Kind.WEAK):
    priced = found(channel, kind)
    fields = msgspec.structs.asdict(priced.finding) | {"summary": WORDED, "check": WORDED}
    return replace(priced, finding=type(priced.finding)(**fields))


def every_cause():
    def causes(events=(), end_s=None, **values):
        samples = {name: Row("samples", name, NOW_S - DAY_S, values) for name in (PLANT, "7")}
        seen = conditions.SiteState(NOW_S, HOME, events, samples, None, end_s, None)
        return conditions.site_causes(seen, AlertSettings())

    for kind in conditions.EVENT_KINDS:
        yield from causes([Event(NOW_S, kind, WORDED, subject="7")], fault=1, fault_bits=5)
    for end_s in (NOW_S + HOUR_S, NOW_S - HOUR_S):
        yield from causes([Event(NOW_S - 2 * HOUR_S, "grid_lost", "")], end_s)
    for grid_present in (0, 1):
        yield from causes(soc_pct=1, grid_present=grid_present)
    yield conditions.silence(HOME, NOW_S, None, NOW_S)
    findings = [finding(str(n), kind) for n, kind in enumerate(Kind)]
    yield from finding_causes([*findings, finding(PLANT, Kind.LOW_YIELD)], NOW_S, NOW_S)


def test_every_notification_of_every_cause():
    notices = []
    for cause in every_cause():
        stored = msgspec.json.decode(msgspec.json.encode(cause), type=Cause)
        assert stored == cause
        assert english_in(stored.title)
        alert = Alert(
            site="home",
            dedup_key=cause.key,
            cause=stored,
            severity_rank=cause.severity_rank,
            worst_loss_pct=0,
            opened_s=NOW_S,
        )
        notices += [Notice(alert, HOME, change, 0, True) for change in get_args(Change)]
    assert len(notices) == 26 * len(get_args(Change))
    judged = [replace(alert, verdict=verdict, note="Запобіжник") for verdict in CrewVerdict]
    notices += [Notice(one, HOME, "resolved", 0, True) for one in judged]
    with speaking("uk"):
        for group in (*([notice] for notice in notices), notices):
            message = compose(group, None)
            assert english_in(f"{message.title} {message.body}") == set()
    assert message.body.endswith("на сторінці сповіщень.")


@pytest.mark.parametrize("days", [0, 1, 5])
def test_every_sentence_for_an_owner(days):
    zone = ZoneInfo(INFO.timezone)
    times = ("start_s", "end_s", "day_s", "gap_from_s", "empty_s", "until_s")
    params = dict.fromkeys(times, NOW_S + days * DAY_S)
    params |= {"steady_minutes": 30, "off_minutes": 125, "left_minutes": 60, "count": 3}
    params |= {"soc_pct": 50, "most_w": 900, "sustainable_w": 200}
    with speaking("uk"):
        for code in (*phrases.TEMPLATES, "back_after_several"):
            said = phrases.say(code, NOW_S, zone, **params)
            assert english_in(said.text)
            assert english_in(phrases.worded(said, NOW_S, zone)) == set(), code


def test_each_channel_gets_the_owners_messages_in_its_own_language(rig, hook):
    home = Home(rig, hook)
    rig.connect("home", name="Дача")
    home.channel(language="uk")
    with Webhook() as other:
        rig.channel(other.url)
        home.cuts, home.verdicts = [cut(14, 18), cut(32, 35)], [runs_out(32, 34)]
        home.switch(False)
        messages = home.run(3)
    assert [message.partition("\n")[0] for message in messages] == [
        "Дача: Відключення на завтра, 11 червня",
        "Дача: Світла немає",
    ]
    assert english_in(" ".join(messages)) == set()
    assert other.titles == ["Дача: Outages for tomorrow, 11 June", "Дача: The power is off"]


def test_the_page_and_the_api_follow_the_reader_and_a_text_with_no_message_stays(rig):
    rig.connect("home", name="Дача", currency="UAH")
    rig.find(finding("1"), finding("2"), finding("3"))
    rig.repository.snooze("home", 2, HOUR_S)
    rig.repository.resolve("home", 3, CrewVerdict.REPAIRED, "", "pre_failure")
    with serve(app_of(rig)) as url, httpx.Client(base_url=url, trust_env=False) as client:
        for state in ("active", "resolved"):
            page = client.get(f"/alerts?state={state}&lang=uk").text
            main = re.sub(r"<[^>]*>", " ", page.partition("<main")[2].partition("</main>")[0])
            assert "Слабкий стрінг" in main
            assert english_in(main.partition(">")[2]) == set()
        rig.find(found("1"))
        in_ukrainian = client.get("/api/v1/sites/home/alerts/1?lang=uk").json()
        assert in_ukrainian["title"] == "Слабкий стрінг: 1"
        assert in_ukrainian["text"] == "It gives 20 % less than its peers."
        assert client.get("/api/v1/sites/home/alerts/1").json()["title"] == "Weak string: 1"


def test_a_channels_language_must_have_a_catalog(hook):
    with pytest.raises(ValidationError, match="en, uk"):
        AlertSettings.model_validate(
            {"channel": [{"name": "a", "url": hook.url, "language": "ua"}]}
        )
