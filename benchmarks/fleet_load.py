"""10,000 sites against real Mosquitto, InfluxDB and PostgreSQL: fleet_load.py [MINUTES [SITES]].

Each site has its own TLS connection and password. Every minute it sends six samples of 20 fields,
and every 15 minutes an interval. A row's delay runs from its sending to the cloud's ack. The cloud
has all its roles, in the three kinds of process that compose.yaml has. Meanwhile a site's year view
is asked for, each time of another year of 15-minute rows.
"""

import asyncio
import os
import resource
import ssl
import statistics
import struct
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path

import httpx
import numpy as np
from common import print_table

from sunward_cloud.settings import load_cloud
from sunward_cloud.store.opening import open_series
from sunward_core import wire
from sunward_core.records import PLANT, SiteInfo
from sunward_core.tls import client_context
from tests.support.browser import history
from tests.support.cli import COMMAND
from tests.support.postgres import postgres
from tests.support.servers import (
    HOST,
    PASSWORDS,
    InfluxDb,
    Mosquitto,
    Process,
    free_port,
    production_config,
    wait_until_ready,
)

FIELDS = ["pv_w", "load_w", "grid_w", "battery_w", "soc_pct", *(f"reading{n}" for n in range(15))]
ENERGIES = ["pv_wh", "load_wh", "import_wh", "export_wh", "charge_wh", "discharge_wh", "cost"]
INFO = SiteInfo("Home", "Europe/Kyiv", "UAH", 50.45, 30.52, 5, 10, 20, 10, simulated=True)
PROCESSES = {
    "web": ["web", "upkeep"],
    "ingest 1": ["ingest"],
    "ingest 2": ["ingest"],
    "checkups": ["checkups"],
}
YEARS = range(2021, 2026)


def packet(kind: int, *parts: bytes) -> bytes:
    """Just enough MQTT 3.1.1: paho would take a thread for each site."""
    body, length = b"".join(parts), bytearray()
    left = len(body)
    while left or not length:
        left, digit = divmod(left, 128)
        length.append(digit | 128 * bool(left))
    return bytes([kind]) + length + body


def text(value: str) -> bytes:
    return struct.pack("!H", len(value)) + value.encode()


class Fleet:
    def __init__(self, port: int, context: ssl.SSLContext) -> None:
        self._port, self._context = port, context
        self._writers: dict[str, asyncio.StreamWriter] = {}
        self._listeners: list[asyncio.Task[None]] = []
        self._readings = np.random.default_rng(0).uniform(0, 100, (1006, 20)).round(2).tolist()
        self.waiting: dict[str, float] = {}
        self.delays_s: list[float] = []
        self.rows = 0

    async def connect(self, site: str) -> None:
        reader, writer = await asyncio.open_connection(HOST, self._port, ssl=self._context)
        writer.write(packet(0x10, text("MQTT"), b"\x04\xc2\x00\x00", *[text(site)] * 3))
        assert (await reader.readexactly(4))[3] == 0, f"{site} was refused"
        writer.write(packet(0x82, b"\0\1", text(wire.topic(site, "ack")), b"\1"))
        await reader.readexactly(5)
        self._writers[site] = writer
        self._publish(site, "status", wire.Status(True, INFO))
        self._listeners.append(asyncio.create_task(self._listen(reader, writer)))

    async def run(self, minutes: int) -> None:
        sites, start_s = list(self._writers), time.monotonic()
        for turn in range(minutes * len(sites)):
            if (early_s := start_s + 60 * turn / len(sites) - time.monotonic()) > 0.01:
                await asyncio.sleep(early_s)
            minute, at = divmod(turn, len(sites))
            now_s, values = int(time.time()), self._readings[turn % 1000 : turn % 1000 + 6]
            blocks = [
                wire.Block("samples", PLANT, FIELDS, [*range(now_s - 50, now_s + 1, 10)], values)
            ]
            if (minute + at) % 15 == 0:
                blocks.append(
                    wire.Block("intervals", PLANT, ENERGIES, [now_s - 900], [values[0][:7]])
                )
            self.rows += sum(len(block.times_s) for block in blocks)
            self.waiting[str(turn)] = start_s + 60 * turn / len(sites)  # when it was due
            self._publish(sites[at], "telemetry", wire.Telemetry(str(turn), blocks))
        await asyncio.sleep(10)

    def _publish(self, site: str, channel: wire.Channel, message: wire.Message) -> None:
        kind = 0x32 | (channel == "status")
        self._writers[site].write(
            packet(kind, text(wire.topic(site, channel)), b"\0\2", wire.encode(message))
        )

    async def _listen(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        while True:
            kind, length = await reader.readexactly(2)  # an ack is under 128 bytes
            body = await reader.readexactly(length)
            if kind >> 4 == 3:
                after = 2 + body[1]
                writer.write(packet(0x40, body[after : after + 2]))
                ack = wire.decode(body[after + 2 :], wire.Ack)
                if ack.id in self.waiting and not ack.refused:
                    self.delays_s.append(time.monotonic() - self.waiting.pop(ack.id))


def usage(process: Process) -> tuple[float, float]:
    """Its CPU seconds so far, and its resident megabytes."""
    figures = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    ticks = int(figures[11]) + int(figures[12])
    return ticks / os.sysconf("SC_CLK_TCK"), int(figures[21]) * resource.getpagesize() / 1e6


async def year_view_s(web: httpx.AsyncClient, site: str, turn: int) -> float:
    asked = {"period": "year", "date": f"{YEARS[turn % len(YEARS)]}-06-01"}
    start_s = time.monotonic()
    reply = await web.get(f"/api/v1/sites/{site}/history", params=asked)
    assert reply.json()["totals"]["coverage"] > 0.9
    return time.monotonic() - start_s


async def hold(
    fleet: Fleet, sites: list[str], minutes: int, parts: dict[str, Process], url: str
) -> None:
    for first in range(0, len(sites), 100):
        await asyncio.gather(*map(fleet.connect, sites[first : first + 100]))
    running, views_s = asyncio.create_task(fleet.run(minutes)), []
    marks = [[usage(part) for part in parts.values()]]
    async with httpx.AsyncClient(base_url=url, trust_env=False, timeout=60) as web:
        for turn in range(2 * minutes):
            await asyncio.sleep(max(30 - sum(views_s[-1:]), 0))
            marks.append([usage(part) for part in parts.values()])
            views_s.append(await year_view_s(web, sites[0], turn))
        await running
        idle_s = [await year_view_s(web, sites[0], turn) for turn in range(10)]
    cpu_s, rss_mb = np.array(marks).transpose(2, 1, 0)
    shown = sorted({1, minutes // 2, minutes, 3 * minutes // 2, 2 * minutes})
    rows: list[list[object]] = [
        [name, f"{(cpu[-1] - cpu[0]) / minutes / 0.6:.0f} %", *(f"{rss[at]:.0f}" for at in shown)]
        for name, cpu, rss in zip(parts, cpu_s, rss_mb, strict=True)
    ]
    print_table(["", "Of a core", *(f"MB at {at / 2:g} min" for at in shown)], rows)
    for name, each in {"under load": views_s, "afterwards": idle_s}.items():
        print(
            f"Year view {name}: median {statistics.median(each):.2f} s, slowest {max(each):.2f} s"
        )
    print(f"{sum(each < 0.3 for each in views_s)} of {len(views_s)} under load took under 0.3 s\n")


def main(minutes: int = 10, count: int = 10_000) -> None:
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    sites = [f"site{number}" for number in range(count)]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(
            Mosquitto(folder / "broker", PASSWORDS | {s: s for s in sites})
        )
        influx = stack.enter_context(InfluxDb(folder / "influx"))
        config = production_config(
            folder, broker, influx, stack.enter_context(postgres(durable=True))()
        )
        series = stack.enter_context(closing(open_series(load_cloud(config))))
        past = history(
            datetime(YEARS[0], 1, 1, tzinfo=UTC), datetime(YEARS[-1] + 1, 1, 1, tzinfo=UTC)
        )
        series.write([(sites[0], block) for block in wire.to_blocks(past)])
        parts: dict[str, Process] = {"Mosquitto": broker, "InfluxDB": influx}
        urls = {}
        for name, roles in PROCESSES.items():
            options = ["--port", str(port := free_port()), *(f"--role={role}" for role in roles)]
            command = [*COMMAND, "cloud", "run", "--config", config, *options]
            parts[name] = stack.enter_context(Process(command, folder / f"{name}.log"))
            urls[name] = f"http://{HOST}:{port}"
        for url in urls.values():
            wait_until_ready(url)
        fleet = Fleet(broker.tls_port, client_context(broker.authority))
        asyncio.run(hold(fleet, sites, minutes, parts, urls["web"]))
        stored = influx.count_rows(load_cloud(config).series.database) - len(past)
        for name in PROCESSES:
            for line in parts[name].log.read_text().splitlines():
                if "WARN" in line or "ERROR" in line:
                    print(line)
    delays_s = [f"{each:.2f} s" for each in np.percentile(fleet.delays_s, [50, 99, 100])]
    header = ["Rows sent", "Stored", "Messages unanswered", "Median delay", "99 %", "Longest"]
    print_table(header, [[fleet.rows, stored, len(fleet.waiting), *delays_s]])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
