"""A home and a string plant, through their outboxes, Mosquitto and the cloud into InfluxDB."""

import uuid
from contextlib import ExitStack, closing
from datetime import timedelta
from types import SimpleNamespace

import pytest

from sunward_cloud.alerts.records import CrewVerdict
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.checkups.service import Checkups
from sunward_cloud.mirror import Mirror
from sunward_cloud.service import Cloud
from sunward_cloud.settings import CloudSettings
from sunward_core.clock import DAY, ManualClock, from_unix, to_unix
from sunward_edge.agent import Agent
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.uplink.mqtt import Uplink
from sunward_edge.uplink.outbox import Outbox
from sunward_sim.demo_home import DemoHome, place_of, usual_weather
from sunward_sim.demo_past import leave_past
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.links import serve_pty
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.emulators.web import serve_http
from sunward_sim.field import Fault, LiveField
from tests.cloud.checkups.rig import BUILT, on, rows
from tests.dashboards.viewer import Viewer
from tests.support.chain import BATTERY, mqtt_table
from tests.support.servers import PASSWORDS, Mosquitto, wait_until
from tests.support.sites import make_site

NAME = "O'Neil's \"barn\", a=b \\ <b>$site</b>"
NOTE = 'Fuse "F2", 15 A\\\n<script>alert(1)</script>\\'
SPEED = 300  # only shortens the threads' pauses: the clock is moved by hand
POLL = timedelta(minutes=1)
LIVE_POLLS = 80
FAULTS = [Fault("open", "inverter1", 2, on(4)), Fault("open", "inverter1", 7, on(6))]


@pytest.fixture(scope="session")
def chain(tmp_path_factory, influxdb):
    """The clocks of the home's zone went forward three days ago."""
    folder, database = tmp_path_factory.mktemp("chain"), f"t{uuid.uuid4().hex}"
    clock = ManualClock(from_unix(on(11.5)), SPEED)
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path_factory.mktemp("mosquitto"), PASSWORDS))
        tables = {
            "data_dir": folder / "cloud",
            "http": {"port": 0},
            "broker": {"embedded": False, "port": broker.port, "password": PASSWORDS["cloud"]},
            "series": {"kind": "influxdb", "url": influxdb.url, "database": database},
        }
        settings = CloudSettings.model_validate(tables)
        cloud = stack.enter_context(Cloud(settings, clock, ["ingest"]))
        wait_until(lambda: cloud.counters()["broker_connected"])
        mirror = Mirror(cloud.registry, cloud.series, clock, "one", cloud.counters, fleet=True)
        _send_farm(folder, broker.port, cloud)
        alerts = Alerts(cloud.registry.database, cloud.series, settings.alerts, clock)
        Checkups(cloud.registry, cloud.series, alerts, settings.checkups, clock).run_due()
        [mended] = (a for a in alerts.repository.find() if a.cause.subject == "inverter1.string7")
        alerts.repository.resolve("other", mended.id, CrewVerdict.REPAIRED, NOTE)
        _run_home(stack, folder, broker.port, clock, mirror)
        mirror.run_once()
        now_s = to_unix(clock.now())

        def view(board, site, span_s=None):
            return Viewer(influxdb.url, database, board, site, now_s, span_s)

    # The stores outlive the cloud, so nothing runs during the tests.
    with closing(cloud.series), closing(cloud.registry):
        yield SimpleNamespace(view=view, cloud=cloud, now=clock.now(), name=NAME, note=NOTE)


def _send_farm(folder, port, cloud):
    place = BUILT.climate
    where = {"latitude": place.latitude, "longitude": place.longitude, "timezone": place.timezone}
    site = make_site(
        site={"id": "other", "simulated": True, **where},
        array=[{"kwp": BUILT.kwp, "tilt_deg": 25, "azimuth_deg": 180}],
        battery=None,
        device=LiveField(BUILT, ManualClock(from_unix(on(0)))).device_tables("modbus-502"),
        mqtt=mqtt_table(port) | {"password": PASSWORDS["other"]},
    )
    with closing(Outbox(folder / "farm.db")) as outbox:
        outbox.put(rows(-60, 11, FAULTS))
        uplink = Uplink(site, site.mqtt, outbox, SPEED)
        uplink.start()
        try:
            wait_until(outbox.is_empty)
        finally:
            uplink.stop(1)
    wait_until(lambda: not cloud.registry.site("other").online)


def _run_home(stack, folder, port, clock, mirror):
    weather = usual_weather()
    tables = {
        "site": place_of(weather) | {"timezone": "America/New_York", "name": NAME},
        "battery": BATTERY,
        "control": {"policy": "scenario"},
        "outages": {"schedule": [{"from": "17:00", "to": "20:00", "days": ["mon"]}]},
        "agent": {"poll_s": POLL.seconds},
        "mqtt": mqtt_table(port),
    }
    site, data = make_site(**tables), stack.enter_context(closing(DataFolder(folder / "home")))
    world = DemoHome(site, weather)
    soc_pct = leave_past(data, site, world, (clock.now() - 7 * DAY, clock.now()), 60)
    rig = Rig(LivePlant(site, clock, world, soc_pct))
    ports = [stack.enter_context(serve_pty(device)) for device in (rig.inverter, rig.meters)]
    forecasts = stack.enter_context(serve_http(ForecastSolarEmulator(site, clock, world.pv_kw)))
    site = make_site(**tables, device=device_tables(*ports, 2), forecast={"url": forecasts})
    agent = stack.enter_context(closing(Agent(site, data, clock)))
    uplink = Uplink(site, site.mqtt, agent.outbox, SPEED)
    uplink.start()
    stack.callback(uplink.stop, 0)
    for poll in range(LIVE_POLLS):
        clock.advance(POLL)
        for poller in agent.pollers:
            poller.read()
        agent.tick()
        if poll % 20 == 19:
            wait_until(agent.outbox.is_empty)
        mirror.run_once()
