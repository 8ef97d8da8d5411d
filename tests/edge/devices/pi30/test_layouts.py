"""Replies whose meaning depends on their shape, or on another reply."""

import itertools
from unittest import mock

import pytest

from sunward_edge.devices import exchange
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.models import shipped_profiles
from sunward_edge.devices.pi30.recognition import recognise
from sunward_edge.devices.pi30.replies import parse_reply
from tests.edge.devices.fakes import QPIGS, QPIRI, Link, Unit, edited, inverter_on

THREE_TRACKERS = "0008 070.0 26.10 00210 11000000 0000 0000 0004 068.5 26.10 0100 00610"


@pytest.mark.parametrize(
    ("ending", "model", "fields"),
    [
        ("480 0 140", "pi30-max", (480, 0, 140)),
        ("000 0 000", "pi30-max", (0, 0, 0)),
        ("46.0 10 44.0", "pi30", (None, None, None)),
        ("23.0 20 22.0", "pi30", (None, None, None)),
        ("120 0 x", "pi30", (None, None, None)),
    ],
)
def test_a_max_is_told_from_a_clone_by_the_shape_of_its_last_ratings(ending, model, fields):
    text = f"{QPIRI} {ending}"
    reply = parse_reply("QPIRI", text)
    names = "cv_time_min", "operation_logic", "max_discharge_current_a"
    assert (reply["field_count"], *(reply[name] for name in names)) == (28, *fields)
    assert recognise(Link(Unit(QPIRI=text)), shipped_profiles()).model == model


@pytest.mark.parametrize(
    ("amperes", "watts", "rated_w"),
    [("44.3", "0200", 10_200), ("47.8", "11000", 11_000), ("01.3", "2400", 2400)],
)
def test_a_rating_that_has_lost_its_fifth_digit_gets_it_back(amperes, watts, rated_w):
    unit = Unit(QPIRI=edited(QPIRI, f5=amperes, f7=watts))
    assert recognise(Link(unit), shipped_profiles()).rated_w == rated_w


@pytest.mark.parametrize("status", [QPIGS, " ".join(QPIGS.split()[:17])])
def test_three_trackers_are_read_from_the_long_layout(status):
    values = inverter_on(Unit(QPIGS=status, QPIGS2=THREE_TRACKERS)).read()
    assert (values["pv_w"], values["string2_w"], values["string3_w"]) == (610, 210, 100)
    assert (values["string2_v"], values["string3_v"]) == (70, 68.5)
    assert not {"string2_a", "string3_a", "pv_derived"} & values.keys()


def test_trackers_in_an_unknown_layout_leave_the_total_unknown(caplog):
    inverter = inverter_on(Unit(QPIGS2="0008 070.0 26.10 00210"))
    readings = [inverter.read() for _ in range(10)]
    assert {(values.get("pv_w"), values["string1_w"]) for values in readings} == {(None, 300)}
    assert caplog.text.count("PV power is left out") == 1


def test_a_unit_that_takes_qpigs2_for_qpigs_has_one_tracker():
    inverter = inverter_on(Unit(QPIGS2=QPIGS))
    assert [inverter.read().get("pv_w") for _ in range(5)][-1] == 300


@pytest.mark.parametrize(
    ("battery_type", "shown", "soc_pct"),
    [("3", "071", 71), ("8", "000", 0), ("2", "071", None), ("-", "071", None), ("3", "255", None)],
)
def test_the_percentage_is_the_bmss_only_with_such_a_battery_type(battery_type, shown, soc_pct):
    unit = Unit(QPIRI=edited(QPIRI, f13=battery_type), QPIGS=edited(QPIGS, f11=shown))
    assert inverter_on(unit).read().get("soc_pct") == soc_pct


def test_the_battery_type_is_asked_for_seldom_but_soon_after_a_miss_and_a_change_is_seen():
    unit = Unit(QPIRI=edited(QPIRI, f13="3"))
    unit.faults["QPIRI"] = ["silent"]
    inverter = inverter_on(unit)
    assert [inverter.read().get("soc_pct") for _ in range(3)] == [None, 71, 71]
    unit.replies["QPIRI"] = QPIRI
    assert [inverter.read().get("soc_pct") for _ in range(100)][-1] is None
    assert unit.commands.count("QPIRI") == 3


def test_a_slow_reply_names_the_setting_that_allows_for_it():
    unit = Unit()

    def in_pieces(request):
        (frame,) = unit(request)
        return [frame[at : at + 8] for at in range(0, len(frame), 8)]

    with mock.patch.object(exchange, "time") as clock:
        clock.monotonic.side_effect = itertools.count(0, 0.3)
        with pytest.raises(DeviceError, match="raise its timeout_s from 2"):
            inverter_on(in_pieces).read()
