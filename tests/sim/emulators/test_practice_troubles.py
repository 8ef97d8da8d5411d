"""The practice plant's troubles, as each family's driver meets them."""

from contextlib import suppress
from datetime import UTC, datetime

import pytest

from sunward_core.clock import HOUR, ManualClock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.catalog import open_devices
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.practice import PracticePlant
from sunward_sim.emulators.troubles import Period, Troubles
from tests.support.sites import make_site

START = datetime(2031, 3, 12, tzinfo=UTC)
SECOND_HOUR = Period(START + HOUR, START + 2 * HOUR)
MODELS = {"pi30": "pi30", "must": "must-pv18", "deye": "deye-sg03lp1"}


def each_hour(family, troubles):
    """The driver and the emulator, before the second hour, at its start and at its end."""
    practice = PracticePlant(family, clock := ManualClock(START), troubles)
    table = {"name": "inverter", "model": MODELS[family], "role": "inverter", "port": "/a"}
    link, battery = MemoryLink(practice.inverter_line), practice.plant.site.battery
    (bus,) = open_devices(make_site(device=[table]).devices, lambda *_: link, battery=battery)
    for _ in range(3):
        yield bus.devices["inverter"], practice.inverter
        clock.advance(HOUR)


@pytest.mark.parametrize("family", MODELS)
def test_an_outage_starts_and_ends(family):
    hours = each_hour(family, Troubles(outage=SECOND_HOUR))
    assert [driver.read()["grid_present"] for driver, _ in hours] == [1, 0, 1]


@pytest.mark.parametrize(
    ("family", "code", "field", "bits"),
    [
        ("pi30", 7, "warning_bits", 1 << 16 | 1 << 1),
        ("must", 18, "error2_bits", 1 << 1),
        ("deye", 35, "fault2_bits", 1 << 2),
    ],
)
def test_a_fault_comes_with_its_bit_and_goes(family, code, field, bits):
    hours = each_hour(family, Troubles(fault=SECOND_HOUR, fault_code=code))
    read = [driver.read() for driver, _ in hours]
    assert [(values["fault"], values[field]) for values in read] == [(0, 0), (1, bits), (0, 0)]


@pytest.mark.parametrize("family", MODELS)
def test_no_write_takes_while_they_are_refused(family):
    taken = []
    for driver, emulator in each_hour(family, Troubles(refusal=SECOND_HOUR)):
        driver.identify()
        before, settings = dict(emulator.settings), driver.read_settings()
        mode = Mode.BYPASS if taken else Mode.CHARGE
        for name, value in driver.settings_for(Command(mode), settings).items():
            with suppress(DeviceError):
                driver.write({name: value})
        taken.append(emulator.settings != before)
    assert taken == [True, False, True]
