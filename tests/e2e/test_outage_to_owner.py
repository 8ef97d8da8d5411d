"""An emulated inverter, the agent, MQTT, the cloud, and on to the owner's webhook."""

import re
from concurrent.futures import wait
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, timedelta
from unittest import mock
from zoneinfo import ZoneInfo

from sunward_cloud.alerts.service import Alerts
from sunward_cloud.service import Cloud
from sunward_core.clock import ManualClock
from sunward_core.settings import load_site
from sunward_edge.agent import Agent
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.uplink.mqtt import Uplink
from sunward_sim.plant import Conditions
from tests.cloud.backend import cloud_settings
from tests.support.chain import SITE_ID, Home, mqtt_table
from tests.support.channels import Webhook
from tests.support.servers import PASSWORDS, wait_until

POLL = timedelta(minutes=2)
LOAD_W = 900
CUTS = [{"from": "18:00", "to": "23:00"}]


def at(hour, minute=0):
    return datetime(2031, 1, 14, hour, minute, tzinfo=ZoneInfo("Europe/Kyiv"))


def world(moment):
    is_off = at(17) <= moment < at(17, 10) or at(18) <= moment < at(19)
    return Conditions(pv_kw=0.0, load_kw=LOAD_W / 1000, grid_present=not is_off)


@contextmanager
def running_agent(home):
    site = load_site(home.site_file)
    with (
        closing(DataFolder(home.data_dir)) as folder,
        closing(Agent(site, folder, home.clock)) as agent,
    ):
        uplink = Uplink(site, site.mqtt, agent.outbox, speed=1000)
        uplink.start()
        try:
            yield agent
        finally:
            uplink.stop(0)


def test_an_evening_of_outages_is_told_to_the_owner(tmp_path):
    clock = ManualClock(at(16, 54))
    with ExitStack() as stack:
        hook = stack.enter_context(Webhook())
        channel = {"name": "owner", "url": hook.url, "sites": [SITE_ID], "digest": False}
        settings = cloud_settings(tmp_path / "cloud", alerts={"channel": [channel]})
        with mock.patch.object(Alerts, "start"):  # the test gives the alerts their turns
            cloud = stack.enter_context(Cloud(settings, clock, roles=["ingest"]))
        cloud.registry.add_site(SITE_ID, PASSWORDS[SITE_ID])
        alerts = Alerts(cloud.registry.database, cloud.series, settings.alerts, clock)
        stack.callback(alerts.stop)
        tables = {
            "battery": {"capacity_kwh": 4, "chemistry": "lifepo4", "nominal_voltage_v": 25.6},
            "load": {"profile_w": [LOAD_W] * 24},
            "outages": {"schedule": CUTS},
            "forecast": {"provider": "none"},
            "agent": {"poll_s": POLL.seconds},
            "mqtt": mqtt_table(cloud.broker_port),
        }
        home = stack.enter_context(Home(tmp_path, clock, world, soc_pct=80, **tables))

        def run_until(moment):
            with running_agent(home) as agent:
                while clock.now() < moment:
                    agent.step()
                    wait_until(agent.outbox.is_empty, pause_s=0.01)
                    alerts.scan()
                    wait(alerts.deliver())
                    clock.advance(POLL)

        run_until(at(18, 14))
        clock.time = at(19, 30)  # the power comes back while the agent is stopped
        run_until(at(19, 36))
        last = cloud.registry.events(SITE_ID, at(19), at(20))

    assert [event.kind for event in last if event.kind.startswith("grid")] == ["grid_back"]
    told = [(m["title"].partition(": ")[2], m["message"]) for m in hook.received]
    assert [title for title, _ in told] == [
        "The battery will not last through the outage at 18:00",
        "Outages for tomorrow, 15 January",
        "The power is off",
        "The power is back",
        "The power is off",
        "The battery will not last until the power is back",
        "The power is back",
    ]
    before, schedule, surprise, back, announced, short, found_back = (text for _, text in told)
    assert "The battery runs out at about" in before
    assert schedule.startswith("The power is off from 18:00 to 23:00. The battery")
    assert "Nobody has said when it will be back." in surprise
    assert "off for 10 min, from 17:00." in back
    assert "The next outage is from 18:00 to 23:00." in back
    assert re.search(r"due back at 23:00\.\nThe battery is at \d+ %\. It lasts about \d", announced)
    assert "breaker" not in announced
    assert re.search(r"Keep the load under \d+ W", short)
    assert "between 18:12 and 19:30" in found_back
    assert "not known how long it was off" in found_back
