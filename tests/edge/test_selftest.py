"""The selftest against inverters that behave, and that do not."""

import json
from contextlib import closing

import pytest

from sunward_edge.devices.modbus import rtu, tcp
from sunward_edge.devices.modbus.profile import Block
from sunward_edge.devices.models import shipped_profile
from sunward_edge.devices.pi30 import framing
from sunward_edge.devices.recording import Exchange, blank_modbus, blank_pi30
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.selftest.run import run_selftest
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.modbus import RtuLine
from sunward_sim.plant import Conditions
from tests.edge.actuation.bench import CHARGE, DIALECTS, Bench
from tests.support.cli import sunward

MODELS = [*DIALECTS, "must-pv18", "deye-sg03lp1", "deye-sg04lp3", "deye-sg01hp3"]


def selftest(bench, **more):
    line = bench.wire if bench.model in DIALECTS else RtuLine({1: bench.wire, 4: bench.wire})
    with closing(DataFolder(bench.folder)) as folder:
        site = bench.site(apply=False, write_budget=0)
        return run_selftest(site, folder, bench.clock, connect=lambda *_: MemoryLink(line), **more)


def results(record):
    return {trial.mode: trial.result for trial in record.modes}


@pytest.mark.parametrize("model", MODELS)
def test_a_sound_inverter_passes_and_is_restored_with_the_days_budget_untouched(model, tmp_path):
    bench = Bench(tmp_path, model)
    record = selftest(bench)
    assert results(record) == dict.fromkeys(["bypass", "charge", "battery"], "passed")
    assert (record.result, bench.settings) == ("passed", bench.owners)
    assert all(trial.writes and trial.reading for trial in record.modes)
    bench.start()
    assert bench.journal.writes_on(bench.clock.now().date()) == 0


@pytest.mark.parametrize(
    ("model", "serial"), [("pi30", "92932004100001"), ("deye-sg04lp3", "2310150042")]
)
def test_its_frames_can_be_decoded_and_hold_no_serial(model, serial, tmp_path):
    record = selftest(Bench(tmp_path, model))
    text = json.dumps(record.as_json())
    assert serial not in text
    assert serial.encode().hex() not in text
    assert {frame.step for frame in record.frames} == {
        "start",
        "bypass",
        "charge",
        "battery",
        "restore",
    }
    for frame in (frame for frame in record.frames if frame.step == "charge"):
        flags = ["--request", frame.request, "--response", frame.response]
        assert sunward("decode", record.family, *flags).code == 0


def test_a_unit_that_stores_a_priority_but_charges_anyway_fails(tmp_path):
    bench = Bench(tmp_path, dialect="vm")
    obey = bench.unit._apply
    bench.unit._apply = lambda: (
        bench.plant.obey(CHARGE.command, 0.5) if bench.settings["POP"] == 0 else obey()
    )
    record = selftest(bench)
    assert results(record) == {"bypass": "failed", "charge": "passed", "battery": "passed"}
    assert "charges from the grid, though it is set not to" in record.modes[0].text
    assert (record.result, bench.settings) == ("failed", bench.owners)


def test_too_much_current_fails(tmp_path):
    bench = Bench(tmp_path, "must-pv18", soc_pct=40)
    bench.unit.obeys_current = False
    assert results(selftest(bench))["charge"] == "failed"
    assert bench.settings == bench.owners


@pytest.mark.parametrize("fault", ["refuses", "ignores"])
def test_a_write_that_does_not_take_fails_only_its_mode(fault, tmp_path):
    bench = Bench(tmp_path)
    setattr(bench.wire, fault, lambda words: "MUCHGC" in words)
    record = selftest(bench)
    assert results(record) == {"bypass": "passed", "charge": "failed", "battery": "passed"}
    assert "grid_charge_current_a = 20" in record.modes[1].text


def test_a_failed_restore_fails_and_names_the_cure(tmp_path):
    bench = Bench(tmp_path)
    bench.wire.refuses = lambda words: words == {"POP": 1}
    record = selftest(bench)
    assert (record.result, record.restored) == ("failed", False)
    assert "run `sunward edge restore`" in record.notes[0]
    assert selftest(bench).modes == []


def test_what_the_sun_hides_is_not_called_a_pass(tmp_path):
    bench = Bench(tmp_path, "deye-sg03lp1")
    bench.world = Conditions(5, 0.4)
    record = selftest(bench)
    assert (set(results(record).values()), record.result) == ({"not shown"}, "incomplete")


def test_a_site_that_may_not_charge_is_not_charged(tmp_path):
    record = selftest(Bench(tmp_path, battery={"grid_charge_kw": 0}))
    assert (results(record)["charge"], record.result) == ("left out", "passed")


@pytest.mark.parametrize("trouble", ["outage", "silence"])
def test_nothing_is_written_without_the_grid_or_an_answer(trouble, tmp_path):
    bench = Bench(tmp_path)
    bench.world = Conditions(0, 0.4, grid_present=trouble != "outage")
    bench.wire.is_silent = trouble == "silence"
    record = selftest(bench)
    assert (record.result, bench.writes) == ("failed", [])
    assert record.problem.startswith("Nothing was tried")


def test_ctrl_c_restores(tmp_path):
    bench = Bench(tmp_path)
    record = selftest(bench, is_stopped=lambda: bench.settings["PCP"] == 2)
    assert (record.result, bench.settings) == ("failed", bench.owners)
    assert list(results(record)) == ["bypass"]


def test_a_terminal_that_closes_does_not_stop_the_restore(tmp_path):
    def say(text):
        if "battery" in text:
            raise BrokenPipeError

    bench = Bench(tmp_path)
    with pytest.raises(BrokenPipeError):
        selftest(bench, say=say)
    bench.start()
    assert (bench.settings, bench.journal.writes_on(bench.clock.now().date())) == (bench.owners, 0)


@pytest.mark.parametrize(
    ("command", "reply", "kept"),
    [
        ("QSID", "14AB345678901234000000", "0" * 22),
        ("QPGS1", "1 9293AB04102443 B 00 230.0", "1 00000000000000 B 00 230.0"),
        ("QPIGS2", "03.1 327.3 01026", "03.1 327.3 01026"),
        ("QPIWS", "01000100000000000000000000000000", "01000100000000000000000000000000"),
        ("QMOD", "92932004102443", "0" * 14),
        ("QID", "NAK", "NAK"),
    ],
)
def test_a_pi30s_serial_is_blanked_wherever_it_comes(command, reply, kept):
    request, response = framing.wrap(command), framing.wrap(f"({reply}")
    assert blank_pi30(Exchange(request, response)) == framing.wrap(f"({kept}")
    assert blank_pi30(Exchange(request, response[:-2] + b"?\r")) is None


@pytest.mark.parametrize("over_tcp", [False, True])
def test_passwords_and_unnamed_settings_are_blanked(over_tcp):
    fields = [{"name": "admin_password", "registers": [901]}, {"name": "mode", "registers": [902]}]
    block = {"table": "holding", "start": 900, "count": 3, "poll": False, "fields": fields}
    own = Block.model_validate(block)
    profile = shipped_profile("must-pv18").model_copy(update={"blocks": (own,)})

    def framed(body):
        return tcp.wrap(7, 1, bytes.fromhex(body)) if over_tcp else rtu.wrap(1, bytes.fromhex(body))

    exchange = Exchange(framed("03 0384 0003"), framed("03 06 1111 2222 3333"))
    assert blank_modbus(exchange, profile, over_tcp=over_tcp) == framed("03 06 0000 0000 3333")
    exchange.response = exchange.response[:-1]
    assert blank_modbus(exchange, profile, over_tcp=over_tcp) is None
