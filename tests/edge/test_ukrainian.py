"""What the agent says can be worded again in Ukrainian, after it has been stored or sent."""

import json
import re
import subprocess
import sys
from contextlib import closing

import msgspec
import pytest

from sunward_cloud.ingest.messages import is_usable
from sunward_core.command import Command, Mode
from sunward_core.i18n import shown, speaking
from sunward_core.records import Advice
from sunward_core.web.report import report_of
from sunward_edge.actuation.messages import Request
from sunward_edge.devices.models import shipped_profiles
from sunward_edge.devices.profile_texts import profile_text
from sunward_edge.system.clock_check import ClockCheck, ClockStatus, Doubt
from sunward_edge.telemetry.events import EventDetector
from sunward_edge.telemetry.recorder import Reading
from tests.edge.actuation.bench import BYPASS, CHARGE, Bench
from tests.edge.feeds.test_ical import EVENING, calendar
from tests.edge.relays import test_controller as relays
from tests.edge.telemetry.test_report import VALUES, reports
from tests.edge.test_life_on_a_pi import EPOCH, NIGHT
from tests.edge.test_selftest import selftest
from tests.support import feeds

# Commands, quoted values, and the names of settings and files stay in Latin letters.
_NAMES = re.compile(r"""`.*?`|"[\w-]+"|'\w+'|\S*\w[_./]\w\S*|model =|= true""")


def english_in(text):
    return re.findall(r"\b[A-Z]?[a-z]{2,}\b", _NAMES.sub("", text).replace("Sunward", ""))


def in_ukrainian(record):
    """Word an event or a note as a reader gets it, after its way over the wire."""
    record = msgspec.json.decode(msgspec.json.encode(record), type=type(record))
    assert english_in(record.text)
    assert is_usable(record.message)
    with speaking("uk"):
        text = shown(record.message, record.text)
    assert english_in(text) == []
    return text


def test_writes_and_their_failures(tmp_path):
    bench = Bench(tmp_path)
    bench.wire.refuses = lambda words: words == {"PCP": 2}
    bench.run(60, Request(CHARGE.command, "так треба"))
    assert "Спробуйте model" in in_ukrainian(Advice("control", bench.problem))
    assert {"takeover", "write", "write_failed", "restored"} <= {e.kind for e in bench.events}
    texts = [in_ukrainian(event) for event in bench.events]
    assert "Запис в інвертор: output_priority = 0. Причина: так треба." in texts


def test_a_silent_inverter(tmp_path):
    bench = Bench(tmp_path)
    bench.wire.is_silent = True
    bench.poll(BYPASS)
    assert "інвертор не відповідає" in in_ukrainian(Advice("control", bench.problem))


def test_a_write_of_many_settings_has_a_plain_subject(tmp_path):
    bench = Bench(tmp_path, "deye-sg04lp3")
    bench.run(60, Request(CHARGE.command, "так треба"))
    event = next(event for event in bench.events if len(event.values) > 3)
    assert " і ще " in in_ukrainian(event)
    assert event.subject.endswith(" more")


def test_the_daily_report_has_ukrainian_numbers_and_money():
    assert in_ukrainian(*reports(VALUES)) == (
        "01.06.2026: спожито 9,6 кВт·год, з мережі взято 4,8 кВт·год, "
        "заощаджено 36,00 грн (k_E 4,00)."
    )


def test_the_grid_and_a_devices_fault():
    detector = EventDetector()
    events = detector.plant({"grid_present": 0}, NIGHT) + detector.plant({"grid_present": 1}, NIGHT)
    for fault in (1, 0):
        events += detector.device(Reading("A", NIGHT, {"fault": fault}), False)
    assert len({in_ukrainian(event) for event in events}) == 4


@pytest.mark.parametrize(("now", "last"), [(EPOCH, None), (NIGHT, None), (NIGHT, "later")])
def test_a_wrong_clock(now, last):
    check = ClockCheck(False, last and NIGHT.replace(year=2032), None, Doubt())
    check.check(now, ClockStatus(0, forgets=True))
    assert in_ukrainian(Advice("clock", check.problem)).startswith("Годинник")


def test_a_relay():
    bench = relays.Bench(circuit="бойлер")
    bench.run(Command(Mode.BATTERY, essential_only=True), 61)
    assert [in_ukrainian(event) for event in bench.events] == ["Лінію «бойлер» вимкнено."]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((500, b""), "HTTP 500"),
        ((200, calendar(f"{EVENING} RRULE:FREQ=SECONDLY").encode()), "від 01.06.2026 повторюється"),
    ],
)
def test_a_feeds_problem_also_after_a_restart(tmp_path, answer, words):
    with closing(feeds.Bench(tmp_path)) as bench:
        bench.service = lambda target: answer
        bench.start(outages={"url": bench.url}).run()
        problem = bench.start(outages={"url": bench.url}).feeds.problems["outages"]
    assert words in in_ukrainian(Advice("outages", problem))


@pytest.mark.parametrize(
    ("old", "new"), [('"message":', '"unknown":'), ("{cause:clause}", "{cbuse}")]
)
def test_a_cached_problem_with_no_usable_message_stays_english(tmp_path, old, new):
    with closing(feeds.Bench(tmp_path)) as bench:
        bench.service = lambda target: (500, b"")
        bench.start(outages={"url": bench.url}).run()
        cache = bench.data_dir / "feeds/outages.json"
        assert old in cache.read_text()
        cache.write_text(cache.read_text().replace(old, new))
        assert "it answered HTTP 500." in bench.start(outages={"url": bench.url}).problem


def test_every_sentence_of_a_shipped_profile_is_in_the_catalog():
    keys = "silence_hint|if_not_charging|if_refused|reason"
    texts = {
        json.loads(text)
        for profile in shipped_profiles().values()
        for text in re.findall(rf'"(?:{keys})":("(?:[^"\\]|\\.)+")', profile.model_dump_json())
    }
    assert len(texts) > 10
    with speaking("uk"):
        assert [text for text in texts if profile_text(text) == text] == []
        assert profile_text("Check {my} cable") == "Check {my} cable"


def test_the_selftests_report_follows_the_language_and_its_json_does_not(tmp_path):
    bench = Bench(tmp_path)
    bench.wire.refuses = lambda words: "MUCHGC" in words
    record = selftest(bench)
    assert "refused grid_charge_current_a" in record.modes[1].text
    assert "plan" not in record.modes[1].text
    record.model = record.site = "X"
    english = record.as_json()
    with speaking("uk"):
        assert record.as_json() == english
        assert "Самоперевірка X" in report_of(record)
        cells = [[t.title, *t.header, *(c for r in t.rows for c in r)] for t in record.tables()]
        texts = [
            record.title(),
            *record.notes,
            *(str(cell) for row in cells for cell in row if cell),
        ]
    assert english_in(" ".join(texts)) == []


def test_an_english_agent_loads_no_catalog():
    code = (
        "import sys, sunward_edge.runtime\n"
        "from sunward_edge.devices.modbus.pdu import ModbusExceptionError\n"
        "print(ModbusExceptionError(2), {'babel', 'polib'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith(" set()\n")
