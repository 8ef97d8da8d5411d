"""Each profile against an emulator of its dialect, and finding out which profile a unit needs."""

import pytest

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.devices.base import DeviceError, RefusedError
from sunward_edge.devices.models import shipped_profiles
from sunward_edge.devices.pi30.recognition import Recognition, recognise
from sunward_sim.emulators.links import MemoryLink
from tests.edge.devices.fakes import Link, Unit
from tests.edge.devices.pi30.bench import MODELS, emulated, wired


def switch(inverter, mode):
    for name, value in inverter.settings_for(Command(mode), inverter.read_settings()).items():
        inverter.write({name: value})


@pytest.mark.parametrize(("dialect", "model"), MODELS.items())
def test_each_mode_is_reached_and_a_new_process_can_put_the_owners_settings_back(dialect, model):
    plant, unit = emulated(dialect)
    inverter = wired(unit, model)
    before, owners = (dict(unit.settings), plant.look().mode), inverter.read_settings()
    for mode in Mode:
        switch(inverter, mode)
        assert plant.look().mode is mode
    assert unit.settings["MUCHGC"] == 20
    for name, value in owners.items():
        wired(unit, model).write({name: value}, restoring=True)
    assert (unit.settings, plant.look().mode) == before


def test_a_max_can_be_given_three_digits_of_amperes():
    _, unit = emulated("max")
    switch(wired(unit, "pi30-max", grid_charge_kw=2.5), Mode.CHARGE)
    assert unit.writes[0][1] == "MUCHGC0100"


@pytest.mark.parametrize(("model", "value"), [("pi30-max", 0), ("pi30-ms", 2), ("pi30-045", 0)])
def test_a_priority_that_the_model_lacks_is_not_sent(model, value):
    _, unit = emulated("vm")  # which would take it
    with pytest.raises(RefusedError, match="not among"):
        wired(unit, model).write({"charger_priority": value})
    assert unit.writes == []


@pytest.mark.parametrize(("dialect", "mode"), [("ms", Mode.CHARGE), ("045", Mode.BYPASS)])
def test_a_refusal_under_the_usual_profile_names_the_right_one(dialect, mode):
    with pytest.raises(RefusedError, match=f'"{MODELS[dialect]}"'):
        switch(wired(emulated(dialect)[1]), mode)


def test_both_trackers_of_a_max_are_read():
    values = wired(emulated("max", pv_kw=1.0)[1], "pi30-max").read()
    assert (values["pv_w"], values["string1_a"], values["string2_a"]) == (1000, 3, 2)


@pytest.mark.parametrize(("dialect", "model"), MODELS.items())
def test_each_dialect_is_recognised(dialect, model):
    assert recognise(MemoryLink(emulated(dialect)[1]), shipped_profiles()).model == model


def test_recognition_only_asks_and_bears_with_a_unit_that_ignores_queries():
    unit = Unit()
    unit.faults = {"QGMN": ["silent"], "QMN": ["silent"]}
    assert recognise(Link(unit), shipped_profiles()) == Recognition(
        "pi30", "it answers as most PI30 inverters do", None, "92932004102443", 3000, 24
    )
    assert unit.writes == []


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (Unit(QPI="PI18"), "speaks PI18"),
        (lambda _: [b"(PI01\r"], "UPS"),
        (lambda _: [], "no reply"),
    ],
)
def test_what_is_no_pi30_is_described(answer, words):
    with pytest.raises(DeviceError, match=words):
        recognise(Link(answer), shipped_profiles())
