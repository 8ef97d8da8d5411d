"""Simulator, Modbus, agent, Mosquitto, InfluxDB, checkup, alert, and on to a webhook and e-mail."""

import uuid
from contextlib import ExitStack, closing
from datetime import timedelta

from sunward_cloud.service import Cloud
from sunward_cloud.settings import CloudSettings
from sunward_core.clock import ManualClock, from_unix
from sunward_edge.agent import Agent
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.uplink.mqtt import Uplink
from sunward_sim.emulators.links import serve_tcp
from sunward_sim.emulators.modbus import TcpLine
from sunward_sim.field import LiveField
from tests.cloud.checkups.rig import BUILT, on, rows
from tests.support.chain import SITE_ID, mqtt_table
from tests.support.channels import Smtp, Webhook
from tests.support.servers import PASSWORDS, wait_until
from tests.support.sites import make_site

POLL = timedelta(minutes=5)
SPEED = 300  # only shortens the threads' pauses: the test moves the clock


def cloud_settings(folder, mosquitto, influxdb, *urls):
    channels = [{"name": f"crew{at}", "url": url} for at, url in enumerate(urls)]
    return CloudSettings.model_validate(
        {
            "data_dir": folder / "cloud",
            "http": {"port": 0},
            "broker": {"embedded": False, "port": mosquitto.port, "password": PASSWORDS["cloud"]},
            "series": {"kind": "influxdb", "url": influxdb.url, "database": f"t{uuid.uuid4().hex}"},
            "alerts": {"channel": channels, "silent_after_minutes": 10_000},
        }
    )


def plant_site(field, port, mosquitto):
    place = BUILT.climate
    where = {"latitude": place.latitude, "longitude": place.longitude, "timezone": place.timezone}
    return make_site(
        site={"simulated": True, **where},
        battery=None,
        forecast={"provider": "none"},
        agent={"poll_s": POLL.seconds},
        device=field.device_tables(f"modbus-{port}"),
        mqtt=mqtt_table(mosquitto.port),
    )


def test_a_fault_reaches_the_crew_once_and_resolves_after_the_repair(tmp_path, mosquitto, influxdb):
    clock = ManualClock(from_unix(on(10)), SPEED)
    field = LiveField(BUILT, clock)
    with ExitStack() as stack:
        hook, smtp = stack.enter_context(Webhook()), stack.enter_context(Smtp())
        settings = cloud_settings(tmp_path, mosquitto, influxdb, hook.url, smtp.url)
        stack.enter_context(Cloud(settings, clock))
        site = plant_site(field, stack.enter_context(serve_tcp(TcpLine(field.units))), mosquitto)
        folder = stack.enter_context(closing(DataFolder(tmp_path / SITE_ID)))
        agent = stack.enter_context(closing(Agent(site, folder, clock)))
        agent.outbox.put(rows(0, 10))
        uplink = Uplink(site, site.mqtt, agent.outbox, SPEED)
        uplink.start()
        stack.callback(uplink.stop, 0)

        def run_until(day):
            while clock.now() < from_unix(on(day)):
                for poller in agent.pollers:
                    poller.read()
                agent.tick()
                clock.advance(POLL)
                if clock.now().hour % 6 == clock.now().minute == 0:
                    wait_until(agent.outbox.is_empty)

        def messages():
            clock.advance(timedelta(seconds=1))
            return hook.titles, [message["Subject"] for _, message in smtp.received]

        fault = field.inject("open", "inverter1", 2)
        run_until(11.25)
        wait_until(lambda: all(messages()), pause_s=0.02)
        run_until(12.25)  # a second night finds it again
        field.repair(fault)
        run_until(14.25)
        wait_until(lambda: all(len(each) > 1 for each in messages()), pause_s=0.02)
    for opened, resolved in messages():
        assert "Open string: inverter1.string2" in opened
        assert "Resolved" in resolved
        assert "inverter1.string2" in resolved
