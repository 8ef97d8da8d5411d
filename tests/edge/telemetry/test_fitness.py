"""When control must not rely on the readings."""

from datetime import timedelta

from sunward_core.tariff import Tariff
from sunward_edge.persistence.agent_state import AgentState
from sunward_edge.telemetry.processor import TelemetryProcessor
from sunward_edge.telemetry.recorder import Reading
from tests.edge.control.days import at
from tests.support.sites import make_site

MINUTE = timedelta(minutes=1)
INVERTER = {"name": "inverter", "role": "inverter", "model": "pi30", "port": "a"}


class Plant:
    def __init__(self, saved=None, now=None, **battery):
        site, self.now = make_site(device=[INVERTER], battery=battery), now or at(0)
        tariff = Tariff(site.tariff, site.zone)
        self.telemetry = TelemetryProcessor(
            site, tariff, 3 * MINUTE, saved or AgentState(), self.now
        )
        self.events = []

    def hold(self, minutes, **values):
        for _ in range(minutes):
            self.now += MINUTE
            _, events = self.telemetry.take(self.now, [Reading("inverter", self.now, values)])
            self.events += [(e.kind, e.severity) for e in events if e.kind.startswith("readings")]
        return self.telemetry.unfit_for_control


def test_unread_parallel_units_are_reported_once_and_until_they_are_read():
    plant = Plant()
    assert plant.hold(2, load_w=500) is None
    assert "parallel" in plant.hold(10, load_w=500, units_unread=1)
    assert "parallel" in plant.hold(2)  # silence mends nothing
    assert plant.hold(2, load_w=900) is None
    assert plant.events == [("readings_unfit", "warning"), ("readings_fit", "info")]
