"""How each command grows with its input, and how it refuses what is over a limit.

Every command is a process of its own, with its data capped at 1.5 GB. Times include its start.
"""

import gzip
import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import httpx
import pandas as pd
from common import print_table

from sunward_cloud.ingest.checks import Delivery
from sunward_core import wire
from sunward_core.clock import to_unix
from sunward_core.records import PLANT
from tests.cloud.checkups.rig import Rig
from tests.support import dust, strings, weather
from tests.support.browser import app_of, serve
from tests.support.cli import COMMAND
from tests.support.sites import write_site

CAP_BYTES = 1500 * 10**6
SITE = ["--site", "site.toml"]
PLACE = ["--latitude", "39.7", "--longitude", "-105.2"]


class Cost(NamedTuple):
    code: int
    cpu_s: float
    peak_mb: float
    message: str


def run(*words: str) -> Cost:
    with subprocess.Popen(
        [*COMMAND, *words],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES)),
    ) as process:
        # Sampled: a child's ru_maxrss starts from its parent's.
        peak_kb = 0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak_kb = int((status.partition("VmHWM:")[2].split() or [peak_kb])[0])
            time.sleep(0.02)
        _, code, used = ended
        assert process.stderr
        message = process.stderr.read().strip()[-150:]
    return Cost(
        os.waitstatus_to_exitcode(code), used.ru_utime + used.ru_stime, peak_kb / 1e3, message
    )


def write_inputs(times: int) -> None:
    def plant(days: int) -> pd.DataFrame:
        table = dust.table(dust.sawtooth(days, 40, 0.001), dust.showers(days, 80))
        return table.set_axis(table.index - pd.Timedelta(days=days)).tz_localize("UTC")

    sunny = plant(365 * times)
    sunny.to_csv("plant.csv")
    plant(800 * times).to_csv("ageing.csv")
    home = pd.DataFrame({"load_kw": 0.4, "pv_kw": sunny["poa"] / 1000})
    home.to_csv("history.csv")
    home[: 24 * 36 * times].to_csv("home.csv")
    strings.export(Path("strings.csv"), strings.array(20, 30 * times))
    head, *rows = weather.plain(weather.DENVER).splitlines()
    years = [f"{1990 + year}{row[4:]}" for year in range(times) for row in rows]
    Path("sky.csv").write_text("\n".join([head, *years]))


def growth() -> None:
    sky = ["--weather", "sky.csv", *PLACE]
    cases = {
        "`backtest`, 36 days": ["backtest", "home.csv", *SITE],
        "`diagnose strings`, 20 for 30 days": ["diagnose", "strings", "strings.csv"],
        "`diagnose soiling`, a year": ["diagnose", "soiling", "plant.csv"],
        "`diagnose degradation`, 800 days": ["diagnose", "degradation", "ageing.csv"],
        "`yield`, a year": ["yield", *sky, "--kwp", "5", "--tilt", "35"],
        "`size`, a year": ["size", *sky, "--load-kwh-day", "6", "--battery-kwh", "12"],
        "`orient`, a year": ["orient", *sky],
        "`shade`, 40 modules": ["shade", "--rows", "4", "--cols", "{}0"],
        "`cloud import`, a year": ["cloud", "import", "history.csv", *SITE, "--data-dir", "{}"],
        "`cloud backup` of it": ["cloud", "backup", "{}.zip", "--data-dir", "{}"],
        "`cloud restore` of it": ["cloud", "restore", "{}.zip", "--data-dir", "new{}"],
    }
    costs: dict[str, list[Cost]] = {name: [] for name in cases}
    for times in (1, 10):
        write_inputs(times)
        run("cloud", "site", "add", "home", "--data-dir", str(times))
        for name, words in cases.items():
            costs[name].append(cost := run(*(word.format(times) for word in words)))
            assert cost.code == 0, (name, cost.message)
    rows: list[list[object]] = [
        [name, *(f"{c.cpu_s:.1f} s, {c.peak_mb:.0f} MB" for c in pair)]
        for name, pair in costs.items()
    ]
    print_table(["Command, and its usual input", "CPU and memory", "At ten times that"], rows)


def command_refusals() -> list[list[object]]:
    lines = b"2026-01-01 00:00,1,1\n" * 10**6
    with (
        Path("big.csv").open("wb") as plain,
        gzip.open("big.csv.gz", "wb", 1) as packed,
        zipfile.ZipFile("big.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("big.csv", "w", force_zip64=True) as member,
    ):
        for file, count in ((plain, 10), (packed, 100), (member, 100)):
            file.writelines([b"time,load_kw,pv_kw\n", *[lines] * count])
    cases = {
        "A table of 210 MB": ["backtest", "big.csv", *SITE],
        "A gzipped table of 2 GB": ["diagnose", "strings", "big.csv.gz"],
        "Zipped weather of 2 GB": ["orient", "--weather", "big.zip"],
        "A million modules": ["shade", "--rows", "1000", "--cols", "1000"],
    }
    rows: list[list[object]] = []
    for name, words in cases.items():
        cost = run(*words)
        assert cost.code == 2, (name, cost.message)
        print(cost.message, file=sys.stderr)
        rows.append([name, f"{cost.cpu_s:.1f} s", f"{cost.peak_mb:.0f} MB in all"])
    return rows


def cloud_refusals() -> list[list[object]]:
    with (
        Rig("sqlite:///limits.db", Path(), wire.MAX_MESSAGE_BYTES) as rig,
        serve(app_of(rig)) as url,
    ):
        now_s = to_unix(rig.clock.now())

        def block(device: str, fields: int, rows: int) -> wire.Block:
            names, times_s = [f"f{n}" for n in range(fields)], [*range(now_s - rows, now_s)]
            return wire.Block("samples", device, names, times_s, [[1.0] * fields] * rows)

        def sent(*blocks: wire.Block) -> Callable[[], bool]:
            payload = wire.encode(wire.Telemetry("1", list(blocks)))
            delivery = Delivery(wire.topic("farm", "telemetry"), payload, len(payload))
            return lambda: rig.pipeline.process([delivery])[0][1].refused > 0

        rig.series.write([("farm", block(PLANT, 20, 80_000))])
        with httpx.Client(base_url=f"{url}/api/v1", trust_env=False) as web:
            web.get("/sites")
            upload = {"Content-Type": "multipart/form-data; boundary=x"}
            head = b"--x\r\nContent-Disposition: form-data; name=weather; filename=a\r\n\r\n"
            parts = [head, *[b"a" * 10**6] * 210]
            cases = {
                "A message of 1 MB": sent(block("a", 20, 11_000)),
                "A row of 5,000 fields": sent(block("a", 5000, 1)),
                "1,000 devices": sent(*(block(f"d{n}", 1, 1) for n in range(1000))),
                "A reply of 1.6 million points": lambda: (
                    web.get("/sites/farm/series?stream=samples").status_code == 422
                ),
                "An upload of 210 MB": lambda: (
                    web.post("/design/yield", headers=upload, content=iter(parts)).status_code
                    == 413
                ),
            }
            rows: list[list[object]] = []
            for name, is_refused in cases.items():
                tracemalloc.start()
                start_s = time.process_time()
                assert is_refused(), name
                cpu_s, peak = time.process_time() - start_s, tracemalloc.get_traced_memory()[1]
                tracemalloc.stop()
                rows.append([name, f"{cpu_s:.2f} s", f"{peak / 1e6:.0f} MB more"])
    return rows


def main() -> None:
    waits_s = []
    for _ in range(11):
        start_s = time.monotonic()
        subprocess.run([*COMMAND, "--help"], stdout=subprocess.DEVNULL, check=True)
        waits_s.append(time.monotonic() - start_s)
    print(f"`sunward --help` answers in {sorted(waits_s)[5]:.2f} s.\n")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_site(Path("site.toml"))
        print_table(["Refused", "CPU", "Memory"], command_refusals() + cloud_refusals())
        growth()


if __name__ == "__main__":
    main()
