from datetime import timedelta

import pytest

from sunward_core.clock import ManualClock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.telemetry.soc import SocCounter
from sunward_sim.emulators.live import LivePlant
from sunward_sim.plant import Conditions
from tests.edge.control.days import at
from tests.support.sites import make_site

MINUTE = timedelta(minutes=1)
ONE_C_A = 2600 / 24


class Bank:
    def __init__(self, soc_pct, chemistry="lead-acid"):
        battery = make_site(battery={"chemistry": chemistry}).battery
        self.counter, self.time = SocCounter(battery, 3 * MINUTE, soc_pct), at(0)

    def read(self, values):
        self.time += MINUTE
        return self.counter.from_reading(self.time, values)

    def hold(self, volts, out_a, minutes):
        values = {"battery_v": volts, "battery_a": out_a}
        return [self.read(values) for _ in range(minutes + 1)][-1]["soc_pct"]


@pytest.mark.parametrize("scale", [0.5, 1, 2])
def test_charge_is_counted_with_its_losses_on_any_bank_voltage(scale):
    assert Bank(80).hold(24 * scale, 32.5 / scale, 60) == pytest.approx(80 - 30 / 0.96, abs=0.01)
    assert Bank(30).hold(26 * scale, -20 / scale, 60) == pytest.approx(30 + 20 * 0.96, abs=0.01)


def test_a_gap_in_the_readings_is_not_counted():
    bank = Bank(80)
    bank.hold(24, 40, 0)
    bank.time += 60 * MINUTE
    assert bank.hold(24, 40, 0) == 80


@pytest.mark.parametrize(
    ("volts", "rate_c", "soc_pct"),
    [(26.4, 0.099, 80), (26.76, 0.041, 85), (27.0, 0.029, 90), (27.6, 0.014, 95)],
)
def test_the_charging_curve_lifts_a_count_that_is_too_low(volts, rate_c, soc_pct):
    assert Bank(50).hold(volts, -rate_c * ONE_C_A, 5) == soc_pct


def test_a_battery_that_still_takes_much_current_is_not_full():
    assert Bank(99).hold(26.0, -20, 5) == 80


def test_a_spike_moves_nothing():
    bank = Bank(50)
    for volts, out_a in [(24.4, 0)] * 10 + [(28, -1), (22, 0)]:
        assert bank.hold(volts, out_a, 0) == pytest.approx(50, abs=0.1)


def test_a_low_resting_voltage_corrects_a_count_that_is_too_high():
    assert Bank(90).hold(23.8, 0, 10) == pytest.approx(30, abs=8)


def test_a_clock_that_is_put_back_after_charging_does_not_stop_that_correction():
    bank = Bank(90)
    bank.hold(26.0, -1, 0)
    bank.time -= 600 * MINUTE
    assert bank.hold(23.8, 0, 10) == pytest.approx(30, abs=8)


def test_the_flat_middle_of_lifepo4_corrects_nothing():
    assert [Bank(soc, "lifepo4").hold(26.1, 0, 10) for soc in (35, 70)] == [35, 70]


def test_a_bms_is_believed_and_counting_goes_on_from_its_last_word():
    bank = Bank(20, "lifepo4")
    assert bank.read({"soc_pct": 63, "battery_v": 26.2, "battery_a": 0}) == {"soc_pct": 63}
    assert bank.read({"battery_v": 26.2, "battery_a": 0}) == {"soc_pct": 63, "soc_derived": 1}


@pytest.mark.parametrize("values", [{}, {"battery_v": 25}, {"battery_v": 0, "battery_a": 0}])
def test_without_a_reading_there_is_no_figure(values):
    assert Bank(50).read(values) == {}


@pytest.mark.parametrize("start_pct", [None, 25, 95])
@pytest.mark.parametrize(("chemistry", "volts"), [("lead-acid", 24), ("lifepo4", 51.2)])
def test_a_wrong_start_is_put_right_by_one_night_on_the_simulated_battery(
    chemistry, volts, start_pct
):
    site = make_site(battery={"chemistry": chemistry, "nominal_voltage_v": volts})
    clock, errors = ManualClock(at(0)), []
    plant = LivePlant(site, clock, lambda _: Conditions(pv_kw=0, load_kw=0.4), soc_pct=55)
    counter = SocCounter(site.battery, 6 * MINUTE, start_pct)
    for mode, hours in [(Mode.CHARGE, 7), (Mode.BATTERY, 3), (Mode.CHARGE, 2), (Mode.BATTERY, 3)]:
        plant.obey(Command(mode), 0.52)
        for _ in range(hours * 30):
            clock.advance(2 * MINUTE)
            now = plant.look()
            # Whole amperes, as a PI30 inverter gives them.
            values = {"battery_v": now.battery_v, "battery_a": round(now.battery_w / now.battery_v)}
            errors.append(counter.from_reading(now.time, values)["soc_pct"] - now.soc_pct)
    assert abs(errors[7 * 30 - 1]) <= 5
    assert max(map(abs, errors[7 * 30 :])) < 8  # the rounding adds up until the next full charge
