import logging
from concurrent.futures import wait
from datetime import UTC, datetime
from unittest import mock

import pytest

from sunward_cloud.alerts.delivery.recipient import Recipient, _without
from sunward_cloud.alerts.records import CrewVerdict
from sunward_cloud.diagnostics.findings import Kind
from tests.cloud.alerts.rig import found
from tests.support.channels import SECRET, Smtp, Telegram, Webhook
from tests.support.postgres import on_both_databases
from tests.support.servers import wait_until

DOWN = found("big", Kind.INVERTER_DOWN, 100)
NIGHT = [{"from": "22:00", "to": "07:00"}]
NAME = '<b>Дім</b> & *_[x](y)_* @all <!here> /stop "q"'
NOTE = "<a href='http://x'>ok</a> `a` \\n &amp; :smile: @everyone"


@pytest.fixture
def other():
    with Webhook() as hook:
        yield hook


@pytest.fixture
def telegram(hook):
    with Telegram() as server:
        yield server


@pytest.fixture
def smtp():
    with Smtp() as server:
        yield server


def test_routing_by_site_and_severity(rig, hook, other):
    rig.channel(hook.url, sites=["farm"])
    rig.channel(other.url, min_severity="alarm")
    rig.restart(public_url="https://sun.example.org/")
    rig.connect("farm", name="Farm")
    rig.find(DOWN)
    rig.find(found(), site="farm")
    rig.run(5)
    assert hook.titles == ["Warning at Farm. Weak string: inv/string3"]
    assert other.titles == ["Alarm at Cherry Lane. Inverter down: big"]
    assert other.received[0]["type"] == "failure"
    assert other.received[0]["message"].endswith("\nhttps://sun.example.org/sites/home/alerts/1")


def test_quiet_hours_are_the_sites_own_even_over_a_clock_change(rig, hook):
    rig.clock.time = datetime(2026, 10, 24, 20, tzinfo=UTC)  # 23:00 in Kyiv, 16:00 in New York
    rig.channel(hook.url, quiet=NIGHT)
    rig.connect("farm", name="Farm", timezone="America/New_York")
    rig.find(found(), found("inv/string4"), found("inv/brief"))
    rig.find(found(), site="farm")
    rig.run(2)
    rig.find(found(), found("inv/string4"), DOWN)
    rig.run(2)
    assert [title.split(".")[0] for title in hook.titles] == [
        "Warning at Farm",
        "Alarm at Cherry Lane",
    ]
    rig.clock.time = datetime(2026, 10, 25, 4, 59, tzinfo=UTC)
    rig.run()
    assert len(hook.received) == 2
    rig.run(3)
    assert hook.titles[2:] == ["Sunward: 2 warnings"]


def test_quiet_hours_may_hold_alarms(rig, hook):
    rig.channel(hook.url, quiet=[{"from": "14:00", "to": "15:00"}], quiet_holds_alarms=True)
    rig.find(DOWN)
    rig.run(39)
    assert hook.received == []
    rig.run(1)
    assert len(hook.received) == 1


@on_both_databases
def test_pacing_gathers_a_digest_and_lets_alarms_by(rig, hook):
    rig.channel(hook.url, min_gap_s=3600)
    strings = [found(f"inv/string{n}") for n in range(4)]
    for count in range(1, 5):
        rig.find(*strings[:count])
        rig.run(1)
    rig.find(*strings[1:], DOWN)
    rig.run(50)
    assert [title.split()[0] for title in hook.titles] == ["Warning", "Alarm"]
    rig.run(10)
    assert hook.titles[2:] == ["Sunward: 3 warnings, 1 resolved"]
    assert len(hook.received[2]["message"].splitlines()) == 4


def test_without_digests_each_goes_alone_and_the_gravest_first(rig, hook):
    rig.channel(hook.url, digest=False)
    rig.find(found(), found("inv/string4"), DOWN)
    rig.run(4)
    assert [title.split()[-1] for title in hook.titles] == ["big", "inv/string3", "inv/string4"]


@on_both_databases
def test_retries_back_off_through_restarts_and_tell_no_secret(rig, hook, caplog):
    caplog.set_level(logging.INFO)
    rig.channel(hook.url)
    hook.status = 500
    rig.find(found())
    attempts = []
    for _ in range(9):
        rig.deliver()
        attempts.append(hook.attempts)
        rig.skip(minutes=1)
        rig.restart()
    assert attempts == [1, 2, 2, 3, 3, 3, 3, 4, 4]
    assert rig.alerts.failing_channels() == ["crew0"]
    hook.status = 200
    rig.run(60)
    assert (len(hook.received), rig.alerts.failing_channels()) == (1, [])
    assert "crew0 fails" in caplog.text
    assert "500" in caplog.text
    assert SECRET not in caplog.text + repr(rig.alerts._audience.from_file)


def test_a_services_reason_loses_what_it_quotes_of_the_url():
    url = f"mailtos://bob:p%40ss+word@example.org/{SECRET}"
    said = _without(url, f"Login of bob with p@ss+word at /bot{SECRET} failed, error=535.")
    assert said == "Login of … with …@… at /bot… failed, error=535."


def test_a_channel_that_hangs_holds_up_no_other(rig, hook, other):
    rig.channel(hook.url)
    rig.channel(other.url)
    hook.awake.clear()
    rig.find(found())
    rig.alerts.start()
    wait_until(lambda: other.received and hook.attempts)
    assert hook.received == []
    hook.awake.set()
    rig.alerts.stop()
    rig.restart()
    rig.run(10)
    assert len(hook.received) == len(other.received) == 1


@on_both_databases
def test_of_several_processes_one_sends_and_news_that_comes_meanwhile_follows(rig, hook):
    rig.channel(hook.url)
    rig.find(found())
    hook.awake.clear()
    workers = [rig.process() for _ in range(4)]
    for alerts in workers:  # as if each had asked before any had claimed
        alerts._dispatcher.ready = lambda: ["crew0"]
    jobs = [job for alerts in workers for job in alerts.deliver()]
    wait_until(lambda: sum(job.done() for job in jobs) == 3 and hook.attempts)
    rig.find()
    hook.awake.set()
    wait(jobs)
    rig.run(10)
    assert [title.split()[0] for title in hook.titles] == ["Warning", "Resolved"]


def test_the_claim_of_a_dead_process_runs_out(rig, hook):
    rig.channel(hook.url)
    rig.find(found())
    with mock.patch.object(Recipient, "send", side_effect=SystemExit):
        rig.deliver()
    rig.restart()
    rig.run(4)
    assert hook.received == []
    rig.run(1)
    assert len(hook.received) == 1


def test_a_flooded_chat_repeats_nothing_to_the_others(rig, telegram):
    rig.channel(f"{telegram.url}/1002")
    telegram.flooded_chats = {"1002"}
    rig.find(found())
    rig.run(2)
    telegram.flooded_chats = set()
    rig.run(10)
    assert [chat for chat, *_ in telegram.received] == ["1001", "1002"]


def test_a_storm_is_one_message_that_telegram_takes(rig, telegram):
    rig.channel(telegram.url)
    rig.connect("home", name="🌞" * 500)
    rig.find(*(found(f"inv/{'🌞' * 200}{n}") for n in range(300)))
    rig.run(5)
    [(_, text, _)] = telegram.received
    assert "300 warnings" in text
    assert text.endswith("more, on the alerts page.")


def test_names_and_notes_stay_text_in_every_channel(rig, hook, telegram, smtp):
    for url in (hook.url, telegram.url, smtp.url, f"{smtp.url}&format=html"):
        rig.channel(url)
    rig.connect("home", name=NAME)
    rig.find(found())
    rig.run(1)
    rig.repository.resolve("home", 1, CrewVerdict.FALSE_ALARM, NOTE)
    rig.run(1)
    title = f"Resolved at {NAME}. Weak string: inv/string3"
    body = f"Verdict: False alarm.\nNote: {NOTE}"
    assert (hook.titles[1], hook.received[1]["message"]) == (title, body)

    _, shown, tags = telegram.received[1]
    assert shown.replace("\u2060", "").replace("\xa0", " ").split() == f"{title} {body}".split()
    assert tags == ["b"]  # Apprise's own, around the title
    assert not any(word in shown for word in ("@all", "@everyone", "<!here", "/stop", "]("))

    plain, rich = sorted((mail for _, mail in smtp.received[2:]), key=lambda m: m.is_multipart())
    assert plain["Subject"] == rich["Subject"] == title
    assert plain.get_content_type() == "text/plain"
    assert plain.get_content().splitlines() == body.splitlines()
    assert "&lt;a" in rich.get_body(["html"]).get_content()
    assert "<a" not in rich.get_body(["html"]).get_content()


def test_a_name_cannot_write_a_header(rig, smtp):
    rig.channel(smtp.url)
    rig.connect("home", name="A\r\nBcc: x@example.org\u2028=?utf-8?q?B=0AC?=\u202e")
    rig.find(found())
    rig.run()
    [(to, mail)] = smtp.received
    assert (to, mail["Bcc"]) == (["crew@example.org"], None)
    assert mail["Subject"].startswith("Warning at A Bcc: x@example.org = ?utf-8?q?B=0AC?=. Weak")
