"""Plants that are more than one battery inverter."""

from datetime import UTC, datetime, timedelta

import pytest

from sunward_core.records import PLANT
from sunward_core.settings import SiteSettings
from sunward_core.tariff import Tariff
from sunward_edge.telemetry.agent_state import AgentState
from sunward_edge.telemetry.processor import TelemetryProcessor
from sunward_edge.telemetry.recorder import Reading
from tests.support.sites import site_tables

MIDNIGHT = datetime(2031, 6, 12, tzinfo=UTC)
MINUTE = timedelta(minutes=1)


def kept(roles, start, values_at, battery=True):
    devices = [{"name": role, "role": role, "model": "any", "port": "/any"} for role in roles]
    tables = {k: v for k, v in site_tables(device=devices).items() if battery or k != "battery"}
    site = SiteSettings.model_validate(tables)
    telemetry = TelemetryProcessor(
        site, Tariff(site.tariff, site.zone), 3 * MINUTE, AgentState(), start
    )
    rows, events = [], []
    for i in range(16):
        now = start + i * MINUTE
        new = telemetry.take(now, [Reading(role, now, values_at(i)[role]) for role in roles])
        rows, events = rows + new[0], events + new[1]
    return [row.values for row in rows if (row.stream, row.device) == ("intervals", PLANT)], events


def test_a_counter_with_no_direction_does_not_book_export_as_import():
    def values_at(minute):
        meter = {"power_w": 600.0, "energy_wh": 1000.0 + 10 * minute}
        return {"inverter": {"grid_w": -600.0}, "grid": meter}

    (interval,), _ = kept(["inverter", "grid"], MIDNIGHT, values_at)
    assert (interval["import_wh"], interval["export_wh"]) == (0, pytest.approx(150))


@pytest.mark.parametrize(("hour", "kinds"), [(0, []), (10, ["device_lost"])])
def test_a_string_inverter_may_be_silent_at_night(hour, kinds):
    _, events = kept(["pv"], MIDNIGHT + 60 * hour * MINUTE, lambda _: {"pv": {}}, battery=False)
    assert [event.kind for event in events] == kinds


def test_only_a_plant_of_string_inverters_can_do_without_a_battery():
    (interval,), _ = kept(["pv"], MIDNIGHT, lambda _: {"pv": {"pv_w": 400.0}}, battery=False)
    assert interval["pv_wh"] == pytest.approx(100)
    with pytest.raises(ValueError, match="battery: missing"):
        kept(["pv", "inverter"], MIDNIGHT, None, battery=False)
