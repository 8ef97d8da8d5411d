"""The whole backend, with the embedded broker and with Mosquitto and InfluxDB."""

import json
import logging
import socket
import threading
import uuid
from contextlib import ExitStack

import httpx
import pytest

from sunward_cloud.service import Cloud
from sunward_core import wire
from sunward_core.clock import DAY, ManualClock, to_unix
from sunward_core.errors import InputError
from sunward_core.records import Event
from sunward_core.wire import Ack
from tests.cloud.backend import (
    INFO,
    NOW,
    NOW_S,
    block,
    cloud_settings,
    plan,
    status,
    telemetry,
)
from tests.support.servers import HOST, InfluxDb, free_port, wait_until

FIELDS = [f"field_{i}" for i in range(20)]


def outside(mosquitto, password="cloud-secret"):
    return {"embedded": False, "port": mosquitto.port, "password": password}


def influx(server):
    return {"kind": "influxdb", "url": server.url, "database": f"t{uuid.uuid4().hex}"}


def make_cloud(folder, **tables):
    return Cloud(cloud_settings(folder, **tables), ManualClock(NOW))


def join(cloud, connect):
    cloud.registry.add_site("home", "home-secret")
    will = wire.topic("home", "status"), status(online=False)
    home = connect(cloud.broker_port, "home", "home-secret", will=will)
    assert home.subscribe(wire.topic("home", "ack"))
    return home


@pytest.fixture(params=["embedded", "servers"])
def cloud(request, tmp_path):
    tables = {"limits": {"queue_messages": 8}}
    if request.param == "servers":
        tables["broker"] = outside(request.getfixturevalue("mosquitto"))
        tables["series"] = influx(request.getfixturevalue("influxdb"))
    with make_cloud(tmp_path, **tables) as cloud:
        yield cloud


def test_all_that_a_site_sends_is_stored_by_the_time_it_is_acked(cloud, connect):
    home = join(cloud, connect)
    event = Event(NOW_S, "outage", "The grid is off.")
    home.send("status", status())
    home.send("telemetry", telemetry("m1", block(3)))
    assert home.next_ack() == Ack("m1")
    assert cloud.series.read("home", "samples", "plant", NOW, NOW + DAY) == wire.to_rows(block(3))
    home.send("events", wire.encode(wire.Events("e1", [event])))
    assert home.next_ack() == Ack("e1")
    assert cloud.registry.events("home", NOW, NOW + DAY) == [event]
    home.send("plan", wire.encode(wire.PlanMessage("p1", plan())))
    assert home.next_ack() == Ack("p1")
    assert cloud.registry.plan("home") == plan()

    site = cloud.registry.site("home")
    assert (site.info, site.online, site.last_seen) == (INFO, True, NOW)
    home.die()
    wait_until(lambda: not cloud.registry.site("home").online)
    assert '"rows_stored":3' in httpx.get(f"{cloud.url}/healthz", trust_env=False).text


def test_bad_messages_are_set_aside_and_block_nothing(cloud, connect, tmp_path):
    home = join(cloud, connect)
    huge = telemetry("huge", block(4000, fields=FIELDS))
    for payload in (b"\xff junk", huge, b'{"id": "odd", "blocks": 7}', telemetry("good")):
        home.send("telemetry", payload)
    assert [home.next_ack() for _ in range(3)] == [Ack("huge", 1), Ack("odd", 1), Ack("good")]
    assert cloud.series.count("home") == 1
    assert cloud.counters()["messages_set_aside"] == 3
    kept = [json.loads(line) for line in (tmp_path / "set-aside.jsonl").read_text().splitlines()]
    assert [entry["size_bytes"] for entry in kept] == [6, len(huge), 26]


def test_a_backlog_of_large_messages_sent_twice_is_stored_once(cloud, connect):
    home = join(cloud, connect)
    messages, rows = 30, 800  # about 100 KB each
    for i in [*range(messages)] * 2:
        sent = block(rows, NOW_S - (i + 1) * rows, fields=FIELDS, step_s=1)
        home.send("telemetry", telemetry(f"m{i}", sent))
    acks = [home.next_ack() for _ in range(2 * messages)]
    assert acks == [Ack(f"m{i}") for i in range(messages)] * 2
    assert cloud.series.count("home") == messages * rows


def test_a_site_over_its_rate_is_still_seen_to_come_and_go(tmp_path, connect):
    with make_cloud(tmp_path, limits={"site_kib_per_s": 1}) as cloud:
        home = join(cloud, connect)
        for id in ("taken", "throttled"):
            home.send("telemetry", telemetry(id, block(1600, fields=FIELDS)))  # minutes' worth
        home.send("status", status())
        wait_until(lambda: cloud.registry.count_sites() == (1, 1))
        home.die()
        wait_until(lambda: cloud.registry.count_sites() == (1, 0))
        assert cloud.counters()["messages_throttled"] == 1


def test_it_stops_quietly_in_mid_backlog_and_restarts_on_the_same_ports(tmp_path, connect, caplog):
    threads = set(threading.enumerate())
    with make_cloud(tmp_path, limits={"queue_messages": 2}) as cloud:
        home = join(cloud, connect)
        home.send("status", status())
        for i in range(100):
            home.send("telemetry", telemetry(f"m{i}", block(800, NOW_S - i * 8000, fields=FIELDS)))
        home.next_ack()
    home.close()
    assert [r.getMessage() for r in caplog.records if r.levelno > logging.INFO] == []
    wait_until(lambda: set(threading.enumerate()) <= threads)

    ports = {"http": {"port": cloud.http_port}, "broker": {"port": cloud.broker_port}}
    with make_cloud(tmp_path, **ports) as again:
        assert again.series.count("home") >= 800 * (1 + home.received.qsize())
        assert not again.registry.site("home").online


def test_it_waits_for_a_broker_that_is_late_or_restarts(tmp_path, mosquitto, connect):
    mosquitto.stop()
    with make_cloud(tmp_path, broker=outside(mosquitto)) as cloud:
        for id in ("late", "restarted"):
            wait_until(lambda: not cloud.counters()["broker_connected"])
            with mosquitto:
                wait_until(lambda: cloud.counters()["broker_connected"])
                home = join(cloud, connect)
                home.send("telemetry", telemetry(id))
                assert home.next_ack() == Ack(id)


def test_a_cloud_that_starts_late_learns_the_site_from_its_status(tmp_path, mosquitto, connect):
    home = connect(mosquitto.port, "home", "home-secret")
    home.publish(wire.topic("home", "status"), status(), retain=True)
    with make_cloud(tmp_path, broker=outside(mosquitto)) as cloud:
        wait_until(cloud.registry.sites)
        assert cloud.registry.site("home").info == INFO


def test_a_wrong_broker_password_is_reported(tmp_path, mosquitto, caplog):
    with make_cloud(tmp_path, broker=outside(mosquitto, "mistyped")) as cloud:
        assert not cloud.counters()["broker_connected"]
    assert "Check the account in [broker]" in caplog.text
    assert "mistyped" not in caplog.text


def test_nothing_is_acked_until_influxdb_is_up_and_acked_rows_outlive_it(tmp_path, connect):
    server = InfluxDb(tmp_path / "influxdb")
    with make_cloud(tmp_path, series=influx(server)) as cloud:
        home = join(cloud, connect)
        home.send("telemetry", telemetry("early", block(5)))
        wait_until(lambda: cloud.counters()["messages_deferred"])
        with server:
            home.send("telemetry", telemetry("again", block(5)))
            assert home.next_ack() == Ack("again")
        with server:
            assert cloud.series.count("home") == 5


def test_samples_expire_by_the_given_clock(tmp_path):
    cloud = make_cloud(tmp_path)
    ages = block(2, to_unix(NOW - 91 * DAY), step_s=2 * 86400)
    cloud.series.write([("home", ages)])
    with cloud:
        wait_until(lambda: cloud.series.count("home") < 2)
    assert cloud.series.earliest("home", "samples", "plant").time_s == ages.times_s[1]


@pytest.mark.parametrize("table", ["http", "broker"])
def test_a_port_in_use_is_named_and_nothing_is_left_listening(tmp_path, table):
    ports = {"http": free_port(), "broker": free_port()}
    with ExitStack() as sockets:
        sockets.enter_context(socket.create_server((HOST, ports[table])))
        cloud = make_cloud(tmp_path, **{name: {"port": port} for name, port in ports.items()})
        with pytest.raises(InputError, match=rf"{ports[table]}: the port is in use.*{table}\.port"):
            cloud.start()
    for port in ports.values():
        socket.create_server((HOST, port)).close()
