"""Samples and intervals, fed as the agent feeds them."""

from datetime import UTC, datetime, timedelta

import msgspec
import pytest

from sunward_core.tariff import Tariff
from sunward_edge.telemetry.intervals import OpenInterval
from sunward_edge.telemetry.recorder import Reading, Recorder
from tests.support.sites import make_site

START = datetime(2026, 6, 1, 3, 45, tzinfo=UTC)  # 06:45 in Kyiv: the night ends in 15 minutes
SITE = make_site(
    tariff={"base_price": 10, "export_price": 2},
    device=[
        {"name": "inverter", "role": "inverter", "model": "pi30", "port": "a"},
        {"name": "meter", "role": "grid", "model": "pzem-004t", "port": "b"},
    ],
)
BYPASS = {"pv_w": 200, "load_w": 600, "battery_w": -192, "on_battery": 0, "grid_present": 1}


class Tape:
    def __init__(self, resumed=None):
        tariff = Tariff(SITE.tariff, SITE.zone)
        self.recorder, self.rows = Recorder(SITE, tariff, timedelta(minutes=3), resumed or {}), []

    def play(self, minutes, **devices):
        """A device is its values, or a function from the minute to them."""
        for minute in minutes:
            now = START + timedelta(minutes=minute)
            for name, source in devices.items():
                values = source(minute) if callable(source) else source
                self.rows += self.recorder.take(Reading(name, now, values))
            self.rows += self.recorder.sample_plant(now, self.recorder.flows(now))
            self.rows += self.recorder.expire(now)
        return self

    def values(self, device="plant", stream="intervals"):
        return [row.values for row in self.rows if (row.stream, row.device) == (stream, device)]


def meter(minute):
    return {"power_w": 600, "energy_wh": 5000 + 10 * minute}


def test_an_interval_holds_energies_cost_and_coverage():
    tape = Tape().play(range(16), inverter=BYPASS, meter=meter)
    assert tape.values() == [
        {
            **{"pv_wh": 50, "load_wh": 150, "charge_wh": 48, "discharge_wh": 0},
            **{"import_wh": 150, "export_wh": 0, "outage_s": 0, "coverage": 1},
            **{"price": 4, "cost": 0.6, "baseline_cost": 0.6},
        }
    ]
    assert tape.values("meter") == [{"power_w": 600, "energy_wh": 150, "coverage": 1}]
    assert {row.time_s for row in tape.rows if row.stream == "intervals"} == {START.timestamp()}


def test_readings_across_an_edge_are_shared_between_intervals_and_prices():
    tape = Tape().play([minute - 0.3 for minute in range(32)], meter=meter)
    assert [(v["import_wh"], v["cost"]) for v in tape.values()[1:]] == [(150, 0.6), (150, 1.5)]


def test_the_counter_outranks_the_sampled_power():
    tape = Tape().play(range(16), meter=lambda minute: meter(minute) | {"power_w": 100})
    assert tape.values()[0]["import_wh"] == 150


@pytest.mark.parametrize("inverter", [BYPASS, {"pv_w": 200}], ids=["stands in", "cannot"])
def test_a_missed_meter_reading_neither_loses_nor_doubles_energy(inverter):
    tape = Tape().play(range(16), inverter=inverter, meter=lambda m: meter(m) if m % 4 != 2 else {})
    assert tape.values()[0]["import_wh"] == 150


def test_export_earns_its_own_price():
    (values,) = Tape().play(range(16), inverter={"grid_w": -2000}).values()
    assert (values["import_wh"], values["export_wh"], values["cost"]) == (0, 500, -1)


def test_a_gap_lowers_the_coverage_and_adds_no_energy():
    (values,) = Tape().play([0, 1, 2, 3, 12, 13, 14, 15], inverter=BYPASS).values()
    assert (values["coverage"], values["load_wh"], values["grid_derived"]) == (0.4, 60, 1)


def test_a_silent_device_has_its_interval_closed_and_its_last_values_dropped():
    tape = Tape().play(range(4), inverter=BYPASS).play(range(4, 31), meter=meter)
    assert [values["coverage"] for values in tape.values("inverter")] == [0.2]
    assert "pv_w" not in tape.values(stream="samples")[-1]
    assert "pv_wh" not in tape.values()[1]


def test_an_outage_is_timed():
    tape = Tape().play(
        range(16), inverter=lambda m: BYPASS | {"grid_present": int(not 5 <= m < 10)}
    )
    assert tape.values()[0]["outage_s"] == 300


def test_a_restart_resumes_the_open_interval():
    saved = msgspec.json.encode(Tape().play(range(7), inverter=BYPASS).recorder.open_intervals)
    tape = Tape(msgspec.json.decode(saved, type=dict[str, OpenInterval]))
    (values,) = tape.play(range(9, 16), inverter=BYPASS).values()
    assert (values["coverage"], values["load_wh"]) == (0.8, 120)


def test_warnings_that_are_read_only_now_and_then_reach_the_interval():
    bits = {3: {"warning_bits": 1}, 9: {"warning_bits": 4}}
    tape = Tape().play(range(16), inverter=lambda minute: BYPASS | bits.get(minute, {}))
    assert tape.values("inverter")[0]["warning_bits"] == 5


def test_a_second_has_at_most_one_sample():
    assert len(Tape().play([0, 0.01, 0.02], meter=meter).values("meter", "samples")) == 2
