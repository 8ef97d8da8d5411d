"""What the agent takes of a machine. Give `live` or `month` to run one part. Linux only.

`live` runs `sunward edge run` in real time on emulated devices, with a cloud and an open panel.
`month` steps the same agent through 30 simulated days, for growth and for writes to the disk.
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import numpy as np
from common import print_table

from sunward_core import wire
from sunward_core.clock import DAY, INTERVAL, ManualClock, SystemClock, floor_time, to_unix
from sunward_core.settings import load_site
from sunward_edge.agent import Agent
from sunward_edge.forecast.archive import VERSION, HistoryRow
from sunward_edge.forecast.pv_days import clear_sky_w
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.uplink.sender import Sender
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.links import MemoryLink, serve_pty
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.emulators.web import serve_http
from sunward_sim.plant import Conditions

_LIVE_S = 900
_PANEL_POLL_S = 2  # as its page does
_SITE = """
site = { id = "home", latitude = 50.45, longitude = 30.52, timezone = "Europe/Kyiv" }
array = [{ kwp = 2, tilt_deg = 35, azimuth_deg = 180 }]
tariff = { preset = "ua-three-zone", base_price = 4.32 }
control = { apply = true }
agent = { data_dir = "agent" }
outages = { schedule = [{ from = "17:00", to = "20:00" }] }
[battery]
capacity_kwh = 5.2
max_charge_kw = 2
max_discharge_kw = 3
grid_charge_kw = 1
chemistry = "lifepo4"
"""


def world(moment: datetime) -> Conditions:
    hour = moment.timestamp() / 3600
    sky = 0.2 + 0.8 * (hour // 24 * 0.618 % 1)
    return Conditions(max(0, -1.6 * sky * np.cos(hour % 24 * np.pi / 12)), 0.25 + hour * 7.3 % 0.3)


def write_site(folder: Path, ports: list[str], more: str) -> Path:
    devices = "".join(
        "[[device]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
        for table in device_tables(*ports, timeout_s=2)
    )
    (path := folder / "site.toml").write_text(_SITE + devices + more)
    return path


def leave_history(site_file: Path, now: datetime) -> None:
    """Eight weeks, so that the planner has all its futures."""
    times_s = to_unix(floor_time(now)) - 900 * np.arange(DAY * 56 // INTERVAL, 0, -1)
    chance = np.random.default_rng(0)
    pv_w = clear_sky_w(load_site(site_file), times_s) * chance.random(56).repeat(96)
    pasts = map(
        HistoryRow, [VERSION] * pv_w.size, times_s.tolist(), pv_w.tolist(), [400] * pv_w.size
    )
    (site_file.parent / "agent").mkdir()
    lines = (
        json.dumps({name: getattr(past, name) for name in past.__struct_fields__}) for past in pasts
    )
    (site_file.parent / "agent" / "history.jsonl").write_text("\n".join(lines))


def figure(pid: int, file: str, name: str) -> int:
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{name}:"))


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def start(stack: ExitStack, *arguments: object) -> subprocess.Popen:
    command = [sys.executable, "-m", "sunward", *map(str, arguments)]
    process = stack.enter_context(
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    )
    stack.callback(process.terminate)
    return process


def start_cloud(stack: ExitStack, folder: Path) -> str:
    """Gives the site's [mqtt] table."""
    config = folder / "cloud.toml"
    config.write_text(f"http = {{ port = 0 }}\nbroker = {{ port = {free_port()} }}\n")
    command = [sys.executable, "-m", "sunward", "cloud", "site", "add", "home", "--config", config]
    table = subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    start(stack, "cloud", "run", "--config", config)
    return table


def live(folder: Path) -> None:
    with ExitStack() as stack:
        clock, port = SystemClock(), free_port()
        site = load_site(write_site(folder, ["/a", "/b"], ""))
        rig = Rig(LivePlant(site, clock, world))
        forecasts = ForecastSolarEmulator(site, clock, lambda moment: world(moment).pv_kw, 0)
        ports = [stack.enter_context(serve_pty(device)) for device in (rig.inverter, rig.meters)]
        url = stack.enter_context(serve_http(forecasts))
        more = f'{start_cloud(stack, folder)}[panel]\nport = {port}\n[forecast]\nurl = "{url}"\n'
        site_file = write_site(folder, ports, more)
        leave_history(site_file, clock.now())
        pid = start(stack, "edge", "run", "--site", site_file).pid
        time.sleep(20)
        ukrainian = {"Accept-Language": "uk", "Sunward-Language": "uk"}  # which loads the catalog
        address = f"http://127.0.0.1:{port}"
        panel = stack.enter_context(httpx.Client(base_url=address, headers=ukrainian))
        for path in ("/", "/static/plotly.min.js"):
            panel.get(path).raise_for_status()
        start_s, start_cpu_s = time.monotonic(), cpu_s(pid)
        while time.monotonic() - start_s < _LIVE_S:
            panel.get("/api/v1/state").raise_for_status()
            time.sleep(_PANEL_POLL_S)
        share = (cpu_s(pid) - start_cpu_s) / (time.monotonic() - start_s)
        peak_mb = figure(pid, "status", "VmHWM") * 1024 / 1e6
        print_table(["Peak RSS, MB", "Of one core"], [[f"{peak_mb:.0f}", f"{share:.2%}"]])


def month(folder: Path) -> None:
    """The cloud is away on days 21 to 23."""
    more = '[mqtt]\nhost = "unused"\npassword = "unused"\n[forecast]\nprovider = "none"\n'
    site = load_site(write_site(folder, ["/a", "/b"], more))
    clock = ManualClock(datetime(2026, 3, 10, tzinfo=UTC))
    leave_history(folder / "site.toml", clock.now())
    rig = Rig(LivePlant(site, clock, world))
    links = {"/a": MemoryLink(rig.inverter), "/b": MemoryLink(rig.meters)}
    rows, pid = [], os.getpid()
    with (
        closing(DataFolder(folder / "agent")) as files,
        closing(Agent(site, files, clock, lambda port, _: links[port])) as agent,
    ):
        sender = Sender(agent.outbox, wire.MAX_MESSAGE_BYTES, 15)
        for day in range(1, 31):
            before = [figure(pid, "io", name) for name in ("wchar", "write_bytes")]
            for _ in range(8640):
                agent.step()
                for message in sender.due(0) if day not in (21, 22, 23) else ():
                    sender.acked(wire.Ack(json.loads(message.payload)["id"]))
                clock.advance(timedelta(seconds=10))
            after = [figure(pid, "io", name) for name in ("wchar", "write_bytes")]
            if day in (2, 10, 20, 22, 30):
                written = [f"{(b - a) / 1e6:.1f}" for a, b in zip(before, after, strict=True)]
                size_mb = files.outbox.stat().st_size / 1e6
                rss_mb = figure(pid, "status", "VmRSS") * 1024 / 1e6
                rows.append([day, f"{rss_mb:.1f}", *written, f"{size_mb:.1f}"])
    print_table(["Day", "RSS, MB", "Written, MB", "In whole pages, MB", "Outbox, MB"], rows)


if __name__ == "__main__":
    parts = {"live": live, "month": month}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch))
