"""What checkups find, night after night."""

from collections import namedtuple
from datetime import date

import msgspec
import numpy as np
import pytest

from sunward_cloud.alerts.records import CrewVerdict
from sunward_cloud.checkups.records import Checkup, CheckupState, Wash
from sunward_cloud.diagnostics.findings import Kind
from sunward_core.i18n import speaking
from sunward_core.records import PLANT, Row
from sunward_sim.emulators.open_meteo import OpenMeteoEmulator
from sunward_sim.emulators.web import serve_http
from sunward_sim.field import Fault, build_plant, simulate
from tests.cloud.checkups.rig import BUILT, PRICE, on, rows


def nights(rig, first, end, all_rows, every=1):
    for day in range(first + every, end + 1, every):
        checkup = rig.bring(day, [r for r in all_rows if on(day - every) <= r.time_s < on(day)])
    return checkup


def test_a_fault_older_than_the_window_keeps_its_start_its_loss_and_its_one_alert(rig):
    fault = Fault("open", "inverter1", 2, on(20), on(70))
    all_rows = rows(0, 76, [fault])
    rig.bring(20, rows(0, 20))
    [found] = nights(rig, 20, 70, all_rows, every=5).faults
    healthy = simulate(BUILT, on(20), on(70), gaps=False)
    assert found.start_s == pytest.approx(on(20), abs=86_400)
    assert found.lost_kwh == pytest.approx((healthy.amps * healthy.volts)[1].sum() / 4000, rel=0.15)
    [alert] = rig.alerts.repository.find()
    assert alert.cause.lost_money == pytest.approx(found.lost_kwh * PRICE, abs=0.01)

    checkup = nights(rig, 70, 76, all_rows, every=2)
    assert (checkup.faults, rig.active()) == ([], [])
    [ended] = [found for found in checkup.findings if found.kind.is_fault]
    assert (ended.start_s, ended.end_s) == (found.start_s, pytest.approx(on(70), abs=86_400))


def test_a_string_fault_is_neither_a_low_yield_nor_dust(rig):
    small = build_plant(3, 4, "miami")
    wired = next(each.number for each in small.inputs if each.modules)
    checkup = rig.bring(50, rows(0, 50, [Fault("open", "inverter1", wired, on(35))], small))
    assert checkup.faults[0].kind is Kind.OPEN
    assert PLANT not in [found.channel for found in checkup.findings]
    assert checkup.soiling.today.pct < 5  # the fault takes 25


def home_rows(run, soc_pct=50.0):
    return [
        Row("intervals", PLANT, time_s, {"pv_wh": ac_w / 4, "soc_pct": soc_pct, "price": PRICE})
        for time_s, ac_w in zip(run.times_s.tolist(), run.ac_w[0].tolist(), strict=True)
    ]


Home = namedtuple("Home", "run url calls is_down")


@pytest.fixture
def home(rig):
    """One string and a battery, a third of whose output goes on day 40; and Open-Meteo."""
    plant = build_plant(1, 1, "miami")
    run = simulate(
        plant, on(0), on(62), [Fault("low_yield", "", None, on(40), size=0.35)], gaps=False
    )
    emulator = OpenMeteoEmulator(
        rig.clock, lambda at, *_: float(np.interp(at.timestamp(), run.times_s + 450, run.sky.ghi))
    )
    calls, is_down = [], []

    def service(target):
        calls.append(target)
        return (503, {}) if is_down else emulator(target)

    rig.connect("farm", simulated=False, battery_kwh=10, pv_kwp=plant.kwp)
    with serve_http(service) as url:
        rig.checkups = rig.worker(weather_url=url, weather_key="k3y")
        yield Home(run, url, calls, is_down)


def until(day, all_rows):
    return [row for row in all_rows if row.time_s < on(day)]


def test_a_home_with_one_string_is_judged_by_the_weather_service(rig, home):
    [found] = rig.bring(50, until(50, home_rows(home.run))).faults
    assert (found.kind, found.loss_pct) == (Kind.LOW_YIELD, pytest.approx(35, abs=8))
    assert rig.active() == [(PLANT, "low_yield")]
    [call] = home.calls
    assert "latitude=25.8&longitude=-80.3&" in call
    assert "apikey=k3y" in call


def test_a_full_battery_is_no_fault(rig, home):
    mixed = until(40, home_rows(home.run)) + until(50, home_rows(home.run, 100.0))[40 * 96 :]
    assert rig.bring(50, mixed).findings == []


def test_days_that_had_no_weather_are_checked_when_it_is_back(rig, home):
    run, is_down = home.run, home.is_down
    rig.bring(40, until(40, home_rows(run)))
    is_down.append(True)
    checkup = rig.bring(50, until(50, home_rows(run))[40 * 96 :])
    assert (checkup.faults, checkup.notes) == (
        [],
        ["The weather service gave no data: it answered 503."],
    )
    with speaking("uk"):
        [note] = checkup.shown_notes
    assert note.startswith("Сервіс погоди не надав даних: ")
    assert "answered" not in note
    is_down.clear()
    rig.night_before(51)
    rig.checkups.run_due()
    assert rig.active() == [(PLANT, "low_yield")]


@pytest.mark.parametrize(("simulated", "weather"), [(True, True), (False, False)])
def test_no_weather_is_asked_for_a_simulated_site_or_when_it_is_off(rig, home, simulated, weather):
    rig.connect("farm", simulated=simulated)
    rig.checkups = rig.worker(weather=weather, weather_url=home.url)
    checkup = rig.bring(5, until(5, home_rows(home.run)))
    assert home.calls == []
    assert ["no weather service" in note for note in checkup.notes] == [True]


def test_a_crews_verdict_retrains_the_condition(rig):
    def index():
        return min(condition.index for condition in rig.archive.checkup("farm").conditions)

    all_rows = rows(0, 21, [Fault("weak", "inverter1", 2, on(10), size=0.2)])
    rig.bring(20, until(20, all_rows))
    before, [alert] = index(), rig.alerts.repository.find()
    rig.alerts.repository.resolve("farm", alert.id, CrewVerdict.CONFIRMED, condition="pre_failure")
    nights(rig, 20, 21, all_rows)
    assert rig.archive.load("farm", CheckupState)[0].training.model.verdicts == 1
    assert index() < before - 0.05


def test_dust_is_seen_and_a_wash_with_its_cost_gives_the_next_date(rig):
    dusty = [Fault("dirt", "", None, on(5), on(30), 0.2), Fault("dirt", "", None, on(30), size=0.2)]
    checkup = rig.bring(52, rows(0, 52, dusty))
    assert checkup.soiling.today.pct == pytest.approx(18, abs=5)
    assert checkup.advice is None
    assert rig.archive.statuses()["farm"].summary.lost_per_day > 3

    rig.archive.add_wash("farm", Wash(date(2025, 3, 31), 30), rig.now_s)
    assert rig.checkups.run_due() == 1
    checkup = rig.archive.checkup("farm")
    assert checkup.soiling.washes == [date(2025, 3, 31)]
    assert checkup.advice.verdict == "wash"
    assert checkup.advice.wash_on < checkup.advice.paid_back_on < date(2025, 5, 15)


def test_records_of_the_first_release_keep_their_names_and_their_english():
    checkup = msgspec.convert({"notes": ["An old note."]}, Checkup)
    with speaking("uk"):
        assert checkup.shown_notes == ["An old note."]
    state = msgspec.convert({"lessons": {"counted_s": 5}, "aged_s": 7}, CheckupState)
    assert (state.training.counted_s, state.degradation_fitted_s) == (5, 7)
