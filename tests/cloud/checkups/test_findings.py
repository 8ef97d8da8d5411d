"""Findings that outlast the window in which strings are judged."""

import pytest

from sunward_sim.field import Fault, build_plant
from tests.cloud.checkups.rig import Rig, on, rows

STOP, REPAIR, END = 25.5, 130.5, 170


def energy_kwh(sent):
    return sum(row.values["pv_wh"] for row in sent if row.device == "plant") / 1000


@pytest.mark.parametrize(
    ("strings", "sensor", "every_days"), [(10, False, 10), (30, False, 60), (30, True, 20)]
)
def test_a_plant_that_is_dead_for_months_has_one_alert_until_its_repair(
    tmp_path, strings, sensor, every_days
):
    plant = build_plant(1, strings, "miami")
    inverters = {each.inverter for each in plant.inputs}
    stops = [Fault("inverter_down", name, None, on(STOP), on(REPAIR)) for name in inverters]
    sent = [r for r in rows(0, END, stops, plant) if sensor or "poa_w_m2" not in r.values]
    lost_kwh = energy_kwh(rows(0, END, (), plant)) - energy_kwh(sent)
    with Rig(f"sqlite:///{tmp_path}/registry.db", tmp_path) as rig:
        first, alerts = 20, set()
        rig.bring(first, [r for r in sent if r.time_s < on(first)])
        built_short = {
            alert.id for alert in rig.alerts.repository.find() if alert.cause.kind == "shorted"
        }
        for day in sorted({*range(first + every_days, END, every_days), 130, 140, END}):
            checkup = rig.bring(day, [r for r in sent if on(first) <= r.time_s < on(day)])
            first = day
            new = [a for a in rig.alerts.repository.find() if a.id not in built_short]
            assert [a.cause.kind for a in new] == ["inverter_down"] * (day < REPAIR), day
            alerts |= {alert.id for alert in new}
            [outage] = (found for found in checkup.findings if found.kind == "inverter_down")
            assert outage.start_s == pytest.approx(on(STOP), abs=3600), day
    assert len(alerts) == 1
    assert outage.end_s == pytest.approx(on(REPAIR), abs=3600)
    assert outage.lost_kwh == pytest.approx(lost_kwh, rel=0.15)


def test_a_sensor_tells_what_a_short_outage_lost(tmp_path):
    sent = rows(0, 30, [Fault("inverter_down", "inverter1", None, on(STOP))])
    with Rig(f"sqlite:///{tmp_path}/registry.db", tmp_path) as rig:
        [outage] = rig.bring(30, sent).faults
    assert outage.lost_kwh == pytest.approx(energy_kwh(rows(0, 30)) - energy_kwh(sent), rel=0.1)
