"""CPU for each row while draining a backlog from Mosquitto into InfluxDB, against the usual bridge.

The bridge is paho, json and Point, with a row to a message and 1,000 rows to a write. Sunward's
ingest gets what an agent sends after a gap, and checks it, keeps its books in PostgreSQL, and acks.
The sender is another process, so the CPU counted is the bridge's own.
"""

import gc
import json
import multiprocessing
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import httpx
import numpy as np
from common import print_table
from influxdb_client import Point, WritePrecision
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from sunward_cloud.service import Cloud
from sunward_cloud.settings import load_cloud
from sunward_core import wire
from sunward_core.clock import SystemClock
from tests.support.postgres import postgres
from tests.support.servers import HOST, PASSWORDS, InfluxDb, Mosquitto, production_config

FIELDS = [f"reading{number}" for number in range(20)]
BRIDGE_ROWS, OWN_ROWS, ROWS_A_MESSAGE = 40_000, 400_000, 500


def client_of(user: str, port: int) -> Client:
    client = Client(CallbackAPIVersion.VERSION2)
    client.username_pw_set(user, PASSWORDS[user])
    client.max_inflight_messages_set(200)
    client.connect(HOST, port)
    client.loop_start()
    return client


def send(port: int, rows: int, is_batched: bool) -> None:
    values = np.random.default_rng(0).uniform(0, 5000, (rows, len(FIELDS))).round(2).tolist()
    times_s = list(range(int(time.time()) - rows, int(time.time())))[:rows]
    if is_batched:
        spans = (slice(at, at + ROWS_A_MESSAGE) for at in range(0, rows, ROWS_A_MESSAGE))
        blocks = (wire.Block("samples", "plant", FIELDS, times_s[s], values[s]) for s in spans)
        payloads = [wire.encode(wire.Telemetry(str(at), [b])) for at, b in enumerate(blocks)]
    else:
        keyed = (
            {"time": t, **dict(zip(FIELDS, v, strict=True))}
            for t, v in zip(times_s, values, strict=True)
        )
        payloads = [json.dumps(each).encode() for each in keyed]
    client = client_of("home", port)
    sent = [client.publish(wire.topic("home", "telemetry"), payload, 1) for payload in payloads]
    sent[-1].wait_for_publish()


def cpu_us(port: int, rows: int, is_batched: bool, stored: Callable[[], int]) -> float:
    sender = multiprocessing.get_context("spawn").Process(
        target=send, args=(port, rows, is_batched)
    )
    sender.start()
    start_s = time.process_time()
    while stored() < rows:
        time.sleep(0.05)
    spent_s = time.process_time() - start_s
    sender.join()
    return 1e6 * spent_s / rows


def usual_bridge_us(broker: Mosquitto, influx: InfluxDb) -> float:
    web = httpx.Client(
        base_url=influx.url, params={"db": "usual", "precision": "s"}, trust_env=False
    )
    web.post("/query", data={"q": "CREATE DATABASE usual"})
    lines: list[str] = []
    stored, subscribed = [0], threading.Event()

    def on_message(_: Client, __: object, message: MQTTMessage) -> None:
        row = json.loads(message.payload)
        point = Point("samples").tag("site", message.topic.split("/")[2]).tag("device", "plant")
        point.time(row.pop("time"), WritePrecision.S)
        for name, value in row.items():
            point.field(name, value)
        lines.append(point.to_line_protocol())
        if len(lines) == 1000:
            web.post("/write", content="\n".join(lines)).raise_for_status()
            stored[0] += len(lines)
            lines.clear()

    client = client_of("cloud", broker.port)
    client.on_message, client.on_subscribe = on_message, lambda *_: subscribed.set()
    client.subscribe(wire.topic("+", "telemetry"), 1)
    subscribed.wait()
    spent_us = cpu_us(broker.port, BRIDGE_ROWS, False, lambda: stored[0])
    client.disconnect()
    return spent_us


def own_us(config: Path, port: int) -> float:
    with Cloud(load_cloud(config), SystemClock(), ["ingest"]) as cloud:
        gc.freeze()  # as `cloud run` does
        spent_us = cpu_us(port, OWN_ROWS, True, lambda: cloud.counters()["rows_stored"])
        assert cloud.series.count("home") >= OWN_ROWS
    return spent_us


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as name,
        postgres() as new_database,
        Mosquitto(Path(name, "broker"), PASSWORDS) as broker,
        InfluxDb(Path(name, "influx")) as influx,
    ):
        rows: list[list[object]] = []
        for _ in range(3):
            unlimited = "[limits]\nsite_kib_per_s = 1e6"
            config = production_config(Path(name), broker, influx, new_database(), unlimited)
            usual, own = usual_bridge_us(broker, influx), own_us(config, broker.port)
            rows.append([f"{usual:.0f} µs", f"{own:.1f} µs", f"1/{usual / own:.1f}"])
    print_table(["The usual bridge", "Sunward", "Ratio"], rows)


if __name__ == "__main__":
    main()
