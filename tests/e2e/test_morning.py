"""A morning under control, from the devices' bytes to InfluxDB."""

import math
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from sunward_core.clock import HOUR, INTERVAL, ScaledClock, to_unix
from sunward_core.records import PLANT, Mode
from sunward_core.settings import load_site
from sunward_edge.control.override import Override
from sunward_edge.persistence.folder import DataFiles, data_dir
from sunward_edge.persistence.overrides import OverrideFile
from sunward_sim.plant import Conditions, Energies
from tests.support.chain import BATTERY, SITE_ID, CloudProcess, Home, mqtt_table
from tests.support.cli import sunward

# Three zones with their morning edges close together. That allows a slow clock, on which a
# second's stall of a loaded machine is not yet a gap in the readings.
TARIFF = {
    "preset": None,
    "zones": [
        {"from": "23:00", "to": "07:00", "price": 1.728},
        {"from": "07:30", "to": "08:30", "price": 6.48},
        {"from": "20:00", "to": "22:00", "price": 6.48},
    ],
}
SPEED = 300  # any faster, and a busy machine delays readings by simulated minutes


def at(hour, minute=0):
    return datetime(2031, 6, 12, hour, minute, tzinfo=ZoneInfo("Europe/Kyiv"))


def world(moment):
    """Hazy sun until 09:15 and none after it, so that the battery is kept for the peaks."""
    hours = (moment - at(0)) / HOUR % 24
    swell = math.sin(math.pi * (hours - 7) / 1.75) ** 2 if 7 < hours < 8.75 else 0.0
    return Conditions(0.5 + 0.4 * swell if 5 <= hours < 9.25 else 0.0, 1.2 + 0.6 * swell)


def test_a_morning_is_switched_at_the_edges_and_stored_in_full(tmp_path, mosquitto, influxdb):
    clock = ScaledClock.starting_now(at(5, 30), SPEED)
    tables = {"tariff": TARIFF, "control": {"apply": True}, "agent": {"poll_s": 30}}
    tables |= {"load": {"profile_w": [1500] * 24}, "mqtt": mqtt_table(mosquitto.port)}
    with Home(tmp_path, clock, world, soc_pct=35, **tables) as home:
        home.agent.start()
        home.wait_until(lambda: home.inverter.writes)
        with CloudProcess(tmp_path, clock, mosquitto, influxdb) as cloud:
            home.run_until(at(9))
            home.wait_until(lambda: has_caught_up(cloud))
            assert cloud.registry.site(SITE_ID).online
            assert cloud.registry.plan(SITE_ID).applied
            assert home.inverter.settings != home.owner_settings
            assert home.agent.end() == 0
            assert home.inverter.settings == home.owner_settings
            home.wait_until(lambda: not cloud.registry.site(SITE_ID).online)
            rows = cloud.all_rows()
            assert cloud.end() == 0

    check_switching(home)
    check_energy(home.plant, rows)
    assert "Traceback" not in home.agent.log.read_text() + cloud.log.read_text()


def has_caught_up(cloud):
    """The newest rows go first, so the last interval alone proves nothing."""
    stored_s = {row.time_s for row in cloud.rows("intervals", PLANT)}
    return min(stored_s, default=math.inf) < to_unix(at(7)) and to_unix(at(8, 45)) in stored_s


def check_switching(home):
    edges = {at(7): "PCP03", at(7, 30): "POP02", at(8, 30): "POP00"}
    writes = [(time, text) for time, text in home.inverter.writes if at(7) <= time < at(9)]
    assert [text for _, text in writes] == list(edges.values())
    for (time, _), edge in zip(writes, edges, strict=True):
        assert timedelta() <= time - edge < INTERVAL
    ends = [*edges, at(9)]
    modes = [[seen.mode for seen in home.plant.trail if seen.time < end][-1] for end in ends]
    assert modes == [Mode.CHARGE, Mode.BYPASS, Mode.BATTERY, Mode.BYPASS]


def check_energy(plant, rows):
    """Over the intervals with no gap in their readings: on an idle machine, all but the first."""
    gaps_s = {row.time_s for row in rows if row.values.get("coverage", 1) < 1}
    intervals = [row for row in rows if (row.stream, row.device) == ("intervals", PLANT)]
    whole = [row for row in intervals if row.time_s not in gaps_s]
    assert len(whole) >= 0.7 * len(intervals)
    spans = [plant.energies(row.time_s, row.time_s + INTERVAL.seconds) for row in whole]
    true = sum(spans, Energies())

    def stored_kwh(field):
        return sum(row.values[field] for row in whole) / 1000

    assert min(true.pv, true.load, true.imported, true.charge, true.discharge) > 0.1
    assert stored_kwh("pv_wh") == pytest.approx(true.pv, rel=0.01)
    assert stored_kwh("load_wh") == pytest.approx(true.load, rel=0.01)
    assert stored_kwh("import_wh") == pytest.approx(true.imported, rel=0.01)
    # The battery has no counter. PI30 gives its current in whole amperes, and its power steps by
    # up to 1.5 kW somewhere between two readings.
    rounding_kwh = 0.5 * BATTERY["nominal_voltage_v"] * len(whole) * INTERVAL / HOUR / 1000
    read_s = [row.time_s for row in rows if (row.stream, row.device) == ("samples", "inverter")]
    slack_kwh = rounding_kwh + 1.5 * max(np.diff(read_s)) / 3600
    assert stored_kwh("charge_wh") == pytest.approx(true.charge, abs=slack_kwh)
    assert stored_kwh("discharge_wh") == pytest.approx(true.discharge, abs=slack_kwh)


def test_after_a_kill_restore_gives_the_inverter_its_settings_back(tmp_path):
    clock = ScaledClock.starting_now(at(1), 60)
    with Home(tmp_path, clock, control={"apply": True}) as home:
        settings = home.inverter.settings
        home.agent.start()
        home.wait_until(lambda: (settings["POP"], settings["PCP"]) == (0, 2))
        home.agent.stop()
        # A second agent has a write to make, and must not take what it finds for the owner's.
        override = Override(Mode.BATTERY, to_unix(clock.now() + 12 * HOUR))
        folder = DataFiles(data_dir(load_site(home.site_file), home.site_file))
        OverrideFile(folder.override).write(override)
        home.agent.start()
        home.wait_until(lambda: settings["POP"] == 2)
        home.agent.stop()

        result = sunward("edge", "restore", "--site", home.site_file, "--clock", clock)
        assert (result.code, home.inverter.settings) == (0, home.owner_settings)
        assert result.out.startswith("Restored: ")
        assert "output_priority = 1" in result.out
        assert "Nothing to restore" in sunward("edge", "restore", "--site", home.site_file).out
