"""What goes wrong for the users of other PI30 software."""

from datetime import UTC, datetime

import pytest

from sunward_core.clock import ManualClock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.actuation.messages import Request
from sunward_edge.devices.base import DeviceError, RefusedError
from sunward_edge.devices.pi30 import framing
from sunward_sim.emulators.links import HidChip, serve_hidraw
from tests.edge.devices.fakes import QPIGS, QPIRI, Unit, edited, inverter_on, pi30_frame
from tests.edge.devices.pi30.bench import Fed, emulated, hidraw_kernel, inverter_at, wired
from tests.support.sites import make_site

CURRENT = "grid_charge_current_a"


def drive(inverter, mode, folder, times=1):
    site = make_site(control={"apply": True})
    clock = ManualClock(datetime(2026, 6, 1, tzinfo=UTC))
    journal = InverterJournal(folder / "journal.json")
    actuator = Actuator(site, inverter, journal, clock, lambda event: None)
    for _ in range(times):
        actuator.drive(Request(Command(mode)))
    return actuator


def test_pop02_is_not_refused_for_a_reserved_byte_in_its_crc():
    _, unit = emulated()
    assert unit.feed(b"POP02\xe2\x0a\r") == pi30_frame("(NAK")
    assert framing.wrap("POP02") == b"POP02\xe2\x0b\r"
    wired(unit).write({"output_priority": 2})
    assert unit.settings["POP"] == 2


@pytest.mark.parametrize(
    "status",
    [
        " ".join(QPIGS.split()[:17]),
        QPIGS + " 0 00 0000",
        QPIGS + " 0 00 0000 7 new ",
        edited(QPIGS, f5="00460", f6="00410"),
    ],
    ids=["17 fields", "24 fields", "unknown fields", "wider fields"],
)
def test_another_firmwares_reply_length_breaks_nothing(status):
    inverter = inverter_on(Unit(QPIGS=status, QPIRI=edited(QPIRI, f14="030") + " 480 0 140 9"))
    values = inverter.read()
    assert (values["load_w"], values["battery_v"], values["battery_a"]) == (410, 25.5, 6)
    assert inverter.read_settings()[CURRENT] == 30


@pytest.mark.parametrize(
    ("dialect", "right", "wrong", "command"),
    [("max", "pi30-max", "pi30", "MUCHGC0020"), ("vm", "pi30", "pi30-max", "MUCHGC020")],
)
def test_a_listed_charge_current_is_sent_in_the_models_form_or_its_refusal_is_reported(
    dialect, right, wrong, command, tmp_path
):
    _, unit = emulated(dialect)
    with pytest.raises(RefusedError, match=r"answered MUCHGC0+20 with NAK.*model"):
        wired(unit, wrong).write({CURRENT: 20}, restoring=True)
    assert CURRENT in drive(wired(unit, wrong), Mode.CHARGE, tmp_path, times=5).problem
    assert unit.writes == []  # no other form was tried, and the charge did not start
    wired(unit, right).write({CURRENT: 20}, restoring=True)
    assert unit.writes[-1][1] == command


def test_a_command_over_eight_bytes_arrives_whole_over_usb(tmp_path_factory):
    assert HidChip(emulated()[1]).take(framing.wrap("MUCHGC020")) == []  # sent in one piece
    plant, unit = emulated()
    folder = tmp_path_factory.mktemp("dev")
    node = folder / "hidraw0"
    with hidraw_kernel(), serve_hidraw(unit, node), inverter_at(node) as inverter:
        assert drive(inverter, Mode.CHARGE, folder).problem is None
    assert (unit.settings["MUCHGC"], plant.look().mode) == (20, Mode.CHARGE)


def test_a_command_that_leaves_an_odd_value_is_found_out_by_reading_back(tmp_path):
    _, unit = emulated()

    def garbling(request):
        reply = unit.feed(request)
        if request.startswith(b"MUCHGC"):
            unit.settings["MUCHGC"] = 33
        return reply

    assert CURRENT in drive(wired(Fed(garbling)), Mode.CHARGE, tmp_path, times=5).problem


def test_noise_that_alters_digits_is_rejected_and_the_read_is_retried_but_not_for_ever():
    unit = Unit()
    inverter = inverter_on(unit)
    unit.faults["QPIGS"] = ["corrupt", "nak"]
    assert inverter.read()["grid_v"] == 231.0
    unit.faults["QPIGS"] = ["corrupt"] * 3
    with pytest.raises(DeviceError, match="bad CRC"):
        inverter.read()


def test_noise_that_drops_a_byte_is_rejected_and_the_read_is_retried():
    _, unit = emulated(pv_kw=0.8)
    losses = [b"8", b"\r"]

    def lossy(request):
        reply = unit.feed(request)
        is_hit = request == pi30_frame("QPIGS") and losses
        return reply.replace(losses.pop(), b"", 1) if is_hit else reply

    assert (wired(Fed(lossy)).read()["pv_w"], losses) == (800, [])
