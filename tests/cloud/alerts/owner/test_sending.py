import json
from concurrent.futures import ThreadPoolExecutor, wait
from unittest import mock

import pytest
import sqlalchemy as sa

from sunward_cloud.alerts.owner.service import OwnerMessages
from sunward_cloud.store.tables import bulletins
from tests.cloud.alerts.owner.home import at, cut, lasts
from tests.cloud.alerts.rig import found
from tests.support.channels import Telegram
from tests.support.postgres import on_both_databases
from tests.support.servers import wait_until

TOMORROW, OFF = "Outages for tomorrow, 11 June", "The power is off"
CREWS = "Alarm at Cherry Lane. Grid down"


@pytest.mark.parametrize(
    ("has_farm", "keys", "titles"),
    [
        (False, {}, [TOMORROW, OFF]),
        (True, {}, [CREWS]),
        (True, {"sites": ["home"]}, [TOMORROW, OFF]),
        (True, {"sites": ["home", "farm"]}, [CREWS]),
        (True, {"sites": ["farm"], "owner_messages": True}, []),
        (True, {"owner_messages": True}, [TOMORROW, OFF]),
        (False, {"owner_messages": False}, [CREWS]),
        (False, {"owner_messages": ["power"]}, [OFF]),
        (False, {"owner_messages": ["schedule"]}, [TOMORROW, CREWS]),
        (False, {"min_severity": "alarm"}, [CREWS]),
    ],
)
def test_who_gets_them(home, has_farm, keys, titles):
    home.channel(**keys)
    if has_farm:
        home.rig.connect("farm")
    home.cuts = [cut(32, 35)]
    home.switch(False)
    assert home.titles(5) == titles


def test_a_long_gap_holds_the_schedule_but_not_the_power(home):
    home.channel(min_gap_s=3600)
    home.rig.find(found())
    home.cuts = [cut(14, 18)]
    assert len(home.run(1)) == 1
    home.cuts.append(cut(32, 35))
    home.switch(False)
    assert home.titles(54, 3) == [OFF]
    assert home.titles(9, 3) == [TOMORROW]


@pytest.mark.parametrize(("digest", "titles"), [(True, [OFF]), (False, [OFF, TOMORROW])])
def test_what_waits_together_goes_together_unless_digests_are_off(home, digest, titles):
    home.channel(digest=digest)
    home.rig.restart(public_url="https://sun.example.org")
    home.cuts = [cut(32, 35)]
    home.switch(False, at(14))
    messages = home.run(3)
    assert [message.partition("\n")[0] for message in messages] == titles
    assert "08:00 to 11:00" in messages[-1]
    assert messages[-1].endswith("\nhttps://sun.example.org/sites/home")


@on_both_databases
def test_restarts_and_several_workers_send_nothing_twice(home):
    def work(alerts):
        alerts.scan()
        wait(alerts.deliver())

    home.cuts = [cut(32, 35)]
    for is_on in (False, True):
        home.switch(is_on)
        for _ in range(3):
            home.send()
            with ThreadPoolExecutor(3) as pool:
                list(pool.map(work, [home.rig.process() for _ in range(3)]))
            home.rig.skip(minutes=3)
    assert home.titles(0) == [TOMORROW, OFF, "The power is back"]


def test_news_that_comes_while_a_message_is_on_its_way_follows_it(home):
    home.switch(False, at(14))
    home.send()
    home.rig.alerts.scan()
    home.hook.awake.clear()
    jobs = home.rig.alerts.deliver()
    wait_until(lambda: home.hook.attempts)
    home.switch(True)
    home.rig.skip(minutes=2)
    home.rig.alerts.scan()
    home.hook.awake.set()
    wait(jobs)
    assert home.titles(2) == [OFF, "The power is back"]


def test_a_slow_worker_does_not_undo_what_a_later_look_found(home):
    home.switch(False)
    home.run(3)
    slow = home.rig.process()
    with mock.patch.object(OwnerMessages, "update", autospec=True, return_value=[]) as update:
        home.rig.skip(minutes=3)
        slow.scan()
    home.switch(True)
    assert home.titles(3) == ["The power is back"]
    OwnerMessages.update(*update.call_args.args)
    home.rig.skip(minutes=1)
    home.rig.deliver()
    assert home.run(60, 6) == []


def test_what_is_said_is_stored_as_codes_with_their_english(home):
    home.switch(False)
    home.run(2)
    with home.rig.engine.connect() as db:
        stored = json.loads(db.scalar(sa.select(bulletins.c.body)))
    assert stored["lines"][1][0] == {
        "code": "charge",
        "params": {"soc_pct": 78},
        "text": "The battery is at 78 %.",
    }


def test_a_long_schedule_with_an_odd_name_is_text_that_telegram_takes(home):
    with Telegram() as telegram:
        home.channel(url=telegram.url)
        home.rig.connect("home", name="<i>{Дім}</i>\n@all")
        starts = [24 + n / 4 for n in range(90)]
        home.cuts = [cut(start, start + 0.2) for start in starts]
        home.verdicts = [lasts(start) for start in starts]
        home.run(1)
    [(_, shown, tags)] = telegram.received
    assert shown.startswith(f"<i>{{Дім}}</i> @\u2060all: {TOMORROW}")
    assert tags == ["b"]
