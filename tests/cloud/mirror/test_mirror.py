"""The copies, on a real InfluxDB."""

import math
import uuid
from contextlib import closing

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from sunward_cloud.alerts.records import CrewVerdict
from sunward_cloud.mirror import Mirror, sources
from sunward_cloud.mirror.lines import UNKNOWN, line
from sunward_cloud.store.influx import InfluxSeries
from sunward_cloud.store.series import StoreUnavailableError
from sunward_core.records import Event, Plan
from sunward_sim.field import Fault
from tests.cloud.checkups.rig import Rig, on, rows
from tests.dashboards.viewer import ask
from tests.support.postgres import on_both_databases
from tests.support.servers import wait_until

OPEN = Fault("open", "inverter1", 2, on(10))
PLAN = Plan(0, "scenario", "Wait.", [], 0, 900, *([[1.0] * 288] * 4))


class Watched(InfluxSeries):
    """Remembers what it is sent, and can be cut off from all but the counters."""

    def __init__(self, url):
        super().__init__(url, f"t{uuid.uuid4().hex}")
        self.sent, self.is_cut_off = [], False

    def write_lines(self, lines):
        copies = [each for each in lines if not each.startswith((b"workers", b"fleet"))]
        if copies and self.is_cut_off:
            raise StoreUnavailableError("cut off")
        self.sent += copies
        refused = super().write_lines(lines)
        assert not refused
        return refused

    def ask(self, query):
        return ask(self._url, self._database, query)


@pytest.fixture
def influx(influxdb):
    with closing(Watched(influxdb.url)) as series:
        yield series


@pytest.fixture
def rig(database_url, tmp_path):
    with Rig(database_url, tmp_path) as rig:
        yield rig


def mirror_of(rig, influx, fleet=True):
    return Mirror(rig.registry, influx, rig.clock, "pod 1,a=b\\", lambda: {"messages": 3}, fleet)


def plan_at(made_s, pv_w):
    return replace(PLAN, made_s=made_s, start_s=on(0), pv_forecast_w=[pv_w] * 288)


@settings(max_examples=25)
@given(st.text("\"\\,= \n\r\0#'<>$%aя😀", max_size=12))
@example('x" 1\nsites,site=other online=0,title="y')
@example("\\")
def test_any_text_is_one_field_of_one_point(influxdb, text):
    with closing(InfluxSeries(influxdb.url, "texts")) as series:
        name = f"m{uuid.uuid4().hex}"
        point = line(name, {"tag": f"t{text}"}, {"text": text, "gap": math.nan, "last": text}, 7)
        assert series.write_lines([point, point.replace(b"gap", b"next")]) == []
    [row] = ask(influxdb.url, "texts", f"SELECT * FROM {name}")
    shown = text.translate(dict.fromkeys(range(32), " "))
    expected = {"time": 7, "gap": UNKNOWN, "next": UNKNOWN, "text": shown, "last": shown}
    assert row == expected | {"tag": "t" + shown.replace("\\", "/")}


def test_a_plain_worker_writes_only_its_counters(rig, influx):
    mirror = mirror_of(rig, influx, fleet=False)
    mirror.start()
    try:
        wait_until(lambda: influx._query("SELECT * FROM workers"))
    finally:
        mirror.stop()
    assert influx.ask("SHOW MEASUREMENTS") == [{"name": "format"}, {"name": "workers"}]
    [row] = influx.ask("SELECT * FROM workers")
    assert row == {"time": on(0), "messages": 3, "up": 1, "worker": "pod 1,a=b/"}


@on_both_databases
def test_only_changes_are_sent_and_a_restart_doubles_nothing(rig, influx):
    mirror = mirror_of(rig, influx)
    rig.registry.save_plan("farm", plan_at(on(0), 5.0))
    rig.registry.add_events("farm", [Event(on(11), "grid_lost", "")])
    rig.bring(12, rows(0, 12, [OPEN]))
    mirror.run_once()
    kinds = {each.split(b",")[0].decode() for each in influx.sent}
    assert kinds >= {"sites", "plans", "outages", "alerts", "strings", "conditions"}
    stored, influx.sent = influx.ask("SELECT * FROM /./"), []
    mirror.run_once()
    assert influx.sent == []
    mirror_of(rig, influx).run_once()
    assert influx.ask("SELECT * FROM /./") == stored

    influx.sent = []
    rig.bring(13, rows(12, 13, [OPEN]))
    mirror.run_once()
    days = {int(each.split()[-1]) for each in influx.sent if each.startswith(b"strings")}
    assert (on(12) in days, len(days) < 13) == (True, True)

    [alert] = rig.alerts.repository.find()
    for verdict in (CrewVerdict.CONFIRMED, CrewVerdict.REPAIRED):
        rig.wait(minutes=1)
        rig.alerts.repository.resolve("farm", alert.id, verdict)
        mirror.run_once()
        [row] = influx.ask("SELECT * FROM alerts")
        assert (row["state"], row["verdict"]) == ("resolved", verdict)


def test_what_could_not_be_written_is_written_later(rig, influx):
    mirror, influx.is_cut_off = mirror_of(rig, influx), True
    rig.connect("farm", timezone="x'); --")
    with pytest.raises(StoreUnavailableError):
        mirror.run_once()
    influx.is_cut_off = False
    mirror.run_once()
    assert influx.ask("SELECT timezone FROM sites") == [{"time": 0, "timezone": "UTC"}]


def test_the_past_keeps_its_plan_and_a_gap_replaces_a_value(rig, influx):
    mirror = mirror_of(rig, influx)
    for hours, pv_w in enumerate([100.0, 200.0, None]):
        rig.registry.save_plan("farm", plan_at(on(0) + hours * 3600 + 5, pv_w))
        mirror.run_once()
    planned = [row["pv_w"] for row in influx.ask("SELECT pv_w FROM plans")]
    assert planned == [100, 200, *[UNKNOWN] * 24]


def test_no_site_waits_for_others_that_are_busy_or_broken(rig, influx, monkeypatch):
    monkeypatch.setattr(sources.Plans, "sites_per_run", 1)
    mirror = mirror_of(rig, influx)
    for hour in range(3):
        plan = plan_at(on(0) + hour * 3600, 1.0)
        for site, its in {"a": replace(plan, soc_pct=[]), "b": plan, "c": plan}.items():
            rig.registry.save_plan(site, its)
        rig.wait(hours=1)
        mirror.run_once()
    assert {row["site"] for row in influx.ask("SELECT * FROM plans")} == {"b", "c"}


def test_outages_are_paired_in_whatever_order_their_events_come(rig, influx):
    mirror = mirror_of(rig, influx)

    def after(*events):
        rig.registry.add_events("farm", [Event(on(day), kind, "") for day, kind in events])
        mirror.run_once()
        return [(row["time"], row["end_ms"] / 1000) for row in influx.ask("SELECT * FROM outages")]

    assert after((-1, "grid_lost")) == [(on(-1), on(-1))]
    assert after((-0.5, "grid_back")) == [(on(-1), on(-0.5))]
    after((-9, "grid_lost"), (-8, "grid_lost"), (-7, "grid_back"))
    rig.wait(days=1)
    assert after() == [(on(-9), on(-9)), (on(-8), on(-7)), (on(-1), on(-0.5))]
