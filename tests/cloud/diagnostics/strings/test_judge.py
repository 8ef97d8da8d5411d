import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.strings import (
    Channel,
    DaySummary,
    Part,
    Readings,
    Report,
    judge,
    summarise_day,
)
from sunward_core.clock import DAY_S
from tests.support.strings import array, day_of, found
from tests.support.sunshine import MARCH_1_S

pytestmark = pytest.mark.filterwarnings("error")


def as_power(plant, part, sizes, rated=None):
    plant.channels = [
        Channel(f"unit{n + 1}", "", part, "kW", rated and rated[n]) for n in range(len(sizes))
    ]
    plant.amps *= np.array(sizes)[:, None, None]
    return plant


@pytest.mark.parametrize("step_s", [60, 900, 3600])
@pytest.mark.parametrize("count", [1, 2, 3, 12])
def test_a_healthy_plant_has_no_finding(count, step_s):
    assert found(array(count, 12, step_s).report(sensor=True)) == []


@pytest.mark.parametrize("count", [2, 3, 10])
def test_a_weak_string_has_a_start_an_end_and_its_energy(count):
    plant = array(count, 24)
    lost_kwh = (0.15 * plant.amps * plant.volts)[1, 8:16].sum() / 4000
    plant.amps[1, 8:16] *= 0.85
    (weak,) = plant.report().findings
    assert (weak.channel, weak.inverter, weak.kind) == ("string2", "inv1", "weak")
    assert [day_of(t) for t in (weak.start_s, weak.found_s, weak.end_s)] == [8, 9, 16]
    assert weak.loss_pct == pytest.approx(15, abs=1)
    assert weak.lost_kwh == pytest.approx(lost_kwh, rel=0.08)
    assert weak.indicators["k1"] == pytest.approx(15, abs=1)
    assert [trace.title for trace in weak.evidence] == ["Current", "Daily output"]


def test_one_bad_day_calls_no_crew():
    plant = array()
    plant.amps[1, 8] *= 0.85
    assert found(plant.report()) == []


@pytest.mark.parametrize("days", [1, 20])
def test_faults_from_the_first_day_are_found(days):
    plant = array(10, days)
    plant.amps[1] *= 0.85
    plant.volts[4] *= 0.85
    plant.amps[6] = 0
    plant.volts[6] *= 1.2
    assert found(plant.report()) == [
        ("string2", "weak"),
        ("string5", "shorted"),
        ("string7", "open"),
    ]


def test_unwired_inputs_are_unused_even_with_phantom_current():
    plant = array(12)
    plant.amps[3:] = 0
    plant.amps[4] = 0.04 * plant.amps[0]
    plant.amps[5] = np.nan
    report = plant.report()
    assert (found(report), report.unused) == ([], plant.channels[3:])


def test_a_string_that_weakens_and_then_dies_is_one_finding():
    plant = array()
    plant.amps[2, 6:] *= 0.7
    plant.amps[2, 17:] = 0
    (finding,) = plant.report().findings
    assert (finding.kind, finding.loss_pct, day_of(finding.start_s), finding.end_s) == (
        "open",
        100,
        6,
        None,
    )


def test_most_strings_open_at_once_do_not_pass_for_a_dull_day():
    plant = array()
    plant.amps[:6, 15:] = 0
    assert found(plant.report()) == [(f"string{n}", "open") for n in range(1, 7)]


@pytest.mark.parametrize("count", [2, 8])
def test_shorted_modules_show_in_voltage_alone(count):
    plant = array(count)
    plant.volts[1, 10:] *= 0.9
    (finding,) = plant.report().findings
    assert (finding.channel, finding.kind) == ("string2", "shorted")
    assert finding.loss_pct == pytest.approx(10, abs=1)
    assert found(plant.report(voltage=False)) == []


def test_two_strings_on_one_tracker_share_a_finding_or_were_built_shorter():
    plant = array(12)
    plant.volts[1::2] = plant.volts[::2]
    plant.volts[:2] *= 0.8
    plant.volts[4:6, 10:] *= 0.88
    plant.amps[5, 10:] *= 0.97
    (finding,) = plant.report().findings
    assert (finding.channel, finding.kind) == ("string6", "shorted")
    assert "string5" in finding.summary


@pytest.mark.parametrize(("step_s", "share"), [(60, 0.02), (900, 0.2)])
def test_a_contact_that_comes_and_goes(step_s, share):
    plant = array(6, 12, step_s)
    plant.amps[3, 6:] *= np.random.default_rng(3).random(plant.amps[3, 6:].shape) > share
    (finding,) = plant.report().findings
    assert (finding.channel, finding.kind, day_of(finding.start_s)) == (
        "string4",
        "intermittent",
        6,
    )


@pytest.mark.parametrize(
    "spoil", [lambda a: 0 * a + 4.2, lambda a: a + 0.8, lambda a: np.maximum(a - 1, 0)]
)
def test_a_false_sensor_loses_no_energy(spoil):
    plant = array()
    plant.amps[3, 10:] = spoil(plant.amps[3, 10:])
    (finding,) = plant.report().findings
    assert (finding.channel, finding.kind, finding.lost_kwh) == ("string4", "sensor", 0)


def test_an_offset_shows_in_a_file_that_has_no_nights():
    plant = array()
    plant.amps[3, 12:] += 0.8
    plant.amps[:, plant.light < 60] = np.nan
    (finding,) = plant.report().findings
    assert (finding.kind, finding.indicators["offset"]) == ("sensor", pytest.approx(0.8, abs=0.1))


def test_a_stuck_sensor_is_found_in_excluded_hours_and_a_frozen_logger_is_not():
    plant = array(8, inverters=2)
    plant.amps[0, 10:] = 4.2
    plant.amps[4:, 12, 44:], plant.volts[4:, 12, 44:] = plant.amps[4:, 12, 44:45], 590
    excluded = np.zeros(plant.light.shape, bool)
    excluded[10:, 30:60] = True
    assert found(plant.report(excluded=excluded)) == [("string1", "sensor")]


@pytest.mark.parametrize("days", [2, 20])
def test_recurring_shade_is_shade_and_hides_no_fault(days):
    plant = array(10, days, cloud=0.2)
    plant.amps[:2, :, plant.hours(8, 10.5)] *= 0.4
    plant.amps[1, days // 2 :] *= 0.8
    assert found(plant.report()) == [
        ("string1", "shade"),
        ("string2", "shade"),
        ("string2", "weak"),
    ]


def test_a_slow_decline_is_dirt_and_shows_in_the_trend():
    plant = array(8, 50)
    plant.amps[2, 10:] *= 1 - 0.004 * np.arange(40)[:, None]
    report = plant.report()
    assert found(report) == [("string3", "dirt")]
    assert day_of(report.findings[0].start_s) == pytest.approx(10, abs=3)
    trends = [history.trend_per_month["k1"] for history in report.histories[1:3]]
    assert trends == pytest.approx([0, 12], abs=1)


@pytest.mark.parametrize("azimuths", [[90, 270], [110, *[180] * 5], [90] * 4 + [270] * 4])
def test_another_orientation_is_no_fault_through_the_seasons(azimuths):
    assert found(array(days=280, step_s=1800, azimuths=azimuths).report()) == []


def test_peers_face_the_same_way():
    plant = array(azimuths=[90, 270] * 4)
    plant.amps[0, 10:] *= 0.88
    report = plant.report()
    assert found(report) == [("string1", "weak")]
    assert sorted(report.histories[0].peers) == ["string3", "string5", "string7"]


def test_what_befalls_a_whole_inverter_is_one_finding():
    plant = array(15, inverters=3)
    plant.amps[:5, 5:7] = 0
    plant.amps[5:10, 12:] *= 0.8
    report = plant.report()
    assert found(report) == [("inv1", "inverter_down"), ("inv2", "weak")]
    assert [(day_of(f.start_s), day_of(f.end_s)) for f in report.findings] == [(12, None), (5, 7)]


@pytest.mark.parametrize("sensor", [False, True])
def test_the_only_inverter_stops_at_noon(sensor):
    plant = array(2, cloud=0.3)
    plant.amps[:, 19, plant.hours(12, 24)] = 0
    assert found(plant.report(sensor=sensor)) == [("inv1", "inverter_down")]


def test_all_inverters_stopping_together_are_one_finding():
    plant = array(6, inverters=3, cloud=0.3)
    lost_kwh = (plant.amps * plant.volts)[:, 19, plant.hours(11, 14)].sum() / 4000
    plant.amps[:, 19, plant.hours(11, 14)] = 0
    (outage,) = plant.report(sensor=True).findings
    assert (outage.channel, outage.kind) == ("plant", "inverter_down")
    assert outage.lost_kwh == pytest.approx(lost_kwh, rel=0.2)


def test_gaps_and_excluded_days_are_no_evidence():
    plant = array(8, inverters=2)
    plant.amps[:4, 3:6] = plant.amps[5, 7, 40:60] = np.nan
    plant.amps[:3, 10:14] *= 0.1
    snow = np.zeros(plant.light.shape, bool)
    snow[10:14] = True
    assert found(plant.report(sensor=True, excluded=snow)) == []


def test_one_inverters_clipping_is_no_fault():
    plant = as_power(array(cloud=0.2), Part.INVERTER, [1] * 8)
    plant.amps[0, 8:] = np.minimum(plant.amps[0, 8:], 4.5)
    assert found(plant.report(voltage=False)) == []


def test_a_smaller_box_is_faulty_only_if_it_drops_or_its_size_is_given():
    sizes = [1, 1, 1, 1, 1, 0.85, 0.5, 1.15]
    plant = as_power(array(), Part.BOX, sizes)
    plant.amps[6, 10:] *= 0.88
    report = plant.report(voltage=False)
    assert found(report) == [("unit7", "weak")]
    assert "unit6" in report.notes[0]
    rated = as_power(array(), Part.BOX, sizes, rated=[1, 1, 1, 1, 1, 1, 0.5, 1.15])
    assert found(rated.report(voltage=False)) == [("unit6", "weak")]


def test_one_low_inverter_among_equals_is_weak_and_a_class_of_them_is_not():
    one = as_power(array(), Part.INVERTER, [0.9] + [1] * 7)
    assert found(one.report(voltage=False)) == [("unit1", "weak")]
    several = as_power(array(), Part.INVERTER, [0.8] * 3 + [1] * 5)
    assert found(several.report(voltage=False)) == []


def test_daily_yields():
    yields = array(days=60).amps.sum(2) / 36
    yields[0, :9] *= 0.6
    yields[1, 30:32] *= 0.7
    yields[2, 40:] = 0
    channels = [Channel(f"unit{n}", "", Part.INVERTER, "kWh/kWp") for n in range(8)]
    report = judge(
        [summarise_day(day) for day in Readings(channels, MARCH_1_S, DAY_S, yields).days()]
    )
    spans = [(f.channel, f.kind, day_of(f.start_s), day_of(f.end_s)) for f in report.findings]
    assert spans == [("unit2", "inverter_down", 40, None), ("unit0", "weak", 0, 9)]


def test_norms_keep_faults_that_are_older_than_the_window():
    plant = as_power(array(days=40), Part.BOX, [1, 1, 1, 0.8, 0.8, 0.8, 1.2, 1.2])
    plant.amps[0, 10:] *= 0.8
    plant.amps[1, 10:] = 0
    days, norms = plant.summaries(voltage=False), []
    for end in range(15, 41, 5):
        report = judge(days[end - 15 : end], norms)
        norms = report.norms
        assert found(report) == [("unit1", "weak"), ("unit2", "open")]
    assert found(judge(days[-15:])) == []


def test_dirt_stays_dirt_and_norms_raise_nothing_else_through_the_seasons():
    plant = array(days=130, azimuths=[90, 270] * 4)
    plant.amps[0, 20:] *= 1 - np.minimum(0.006 * np.arange(110), 0.15)[:, None]
    plant.amps[1, 60:75] += 2 * (plant.light[60:75] > 0)
    days, norms, seen = plant.summaries(), [], set()
    for end in range(5, 131, 5):
        report = judge(days[max(0, end - 30) : end], norms)
        norms = report.norms
        seen |= set(found(report))
    assert seen == {("string1", "dirt"), ("string2", "sensor")}
    assert found(report) == [("string1", "dirt")]


def test_a_sensor_that_is_stuck_only_while_its_inverter_is_awake_hides_no_outage():
    plant = array(12, inverters=2)
    plant.amps[:6, 14:] = 0
    plant.amps[0, 8:] = 5 * (plant.light[8:] > 0)
    assert found(plant.report()) == [("inv1", "inverter_down"), ("string1", "sensor")]


def test_summaries_and_reports_survive_storage_in_any_order():
    plant = array(20, 5)
    plant.amps[0, 2:] = 0
    days = plant.summaries()
    stored = [msgspec.json.encode(day) for day in reversed(days)]
    report = judge([msgspec.json.decode(day, type=DaySummary) for day in stored])
    assert report == judge(days) == msgspec.json.decode(msgspec.json.encode(report), type=Report)
    assert max(map(len, stored)) < 10_000


def test_days_may_be_dark_empty_or_have_other_channels():
    assert judge([]) == Report()
    for value in (0.0, np.nan):
        plant = array(3, 2)
        plant.amps[:] = value
        assert found(plant.report()) == []
    days = array(6, 10).summaries()
    report = judge([*array(4, 10).summaries()[:4], *days[6:]])
    assert (found(report), report.unused, len(report.histories)) == ([], [], 6)


def test_a_clock_far_from_solar_time_is_cut_at_night():
    plant = array()
    plant.amps[1, 8:] *= 0.85
    plant.amps, plant.volts = (np.roll(v.reshape(8, -1), 44, 1) for v in (plant.amps, plant.volts))
    assert found(plant.report()) == [("string2", "weak")]
