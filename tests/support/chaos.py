"""Agents, two ingest workers, Mosquitto and InfluxDB as processes, killed at random.

Run as a module, it is one agent: the real outbox and uplink, fed with rows that can be checked.
"""

import random
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

from sunward_core.records import PLANT, Row

FIELDS = [f"reading{number}" for number in range(20)]
CHUNK = 250


def row(site, first_s, number):
    base = (number * 31 + len(site) + int(site[4:])) % 1000
    values = {name: base + at / 4 for at, name in enumerate(FIELDS)}
    return Row("samples", PLANT, first_s + number, values)


def agent(folder, site, port, first_s, rows, rows_per_s):
    """Each row is made once: it counts as made when it is on disk, and never again after a kill.

    The count is kept by a trigger, in the very transaction that stores the rows.
    """
    import sqlite3

    from sunward_edge.uplink.mqtt import Uplink
    from sunward_edge.uplink.outbox import Outbox
    from tests.support.sites import make_site

    folder, port, first_s, rows, rows_per_s = (
        Path(folder),
        int(port),
        int(first_s),
        int(rows),
        float(rows_per_s),
    )
    outbox = Outbox(folder / "outbox.db")
    with closing(sqlite3.connect(folder / "outbox.db", timeout=30)) as db:
        db.executescript(
            "BEGIN; CREATE TABLE IF NOT EXISTS made AS SELECT 0 AS count;"
            "CREATE TRIGGER IF NOT EXISTS counting AFTER INSERT ON outbox "
            "BEGIN UPDATE made SET count = count + 1; END; COMMIT"
        )
        [(made,)] = db.execute("SELECT count FROM made")
    mqtt = {"host": "127.0.0.1", "port": port, "password": site, "send_s": 1, "ack_timeout_s": 3}
    settings = make_site(site={"id": site}, mqtt=mqtt)
    Uplink(settings, settings.mqtt, outbox, speed=5).start()
    for first in range(made, rows, CHUNK):
        outbox.put(
            [row(site, first_s, n) for n in range(first, min(first + CHUNK, rows))], flush=True
        )
        time.sleep(CHUNK / rows_per_s)
    while not outbox.is_empty():
        time.sleep(0.2)
    (folder / "done").touch()
    time.sleep(3600)


def fault_run(folder, database_url, seed, agents, rows_each, kills, pause_s):
    """Gives the rows lost, doubled and altered, the kills, and the rows stored by the last."""
    from sunward_cloud.settings import load_cloud
    from sunward_cloud.store.opening import open_series
    from sunward_cloud.transfer.chunks import batches
    from tests.support.cli import COMMAND
    from tests.support.servers import PASSWORDS, InfluxDb, Mosquitto, Process, production_config

    sites, chance = [f"site{number}" for number in range(agents)], random.Random(seed)
    first_s = int(time.time()) - rows_each
    with ExitStack() as stack:
        broker = Mosquitto(folder / "broker", PASSWORDS | {site: site for site in sites})
        influx = InfluxDb(folder / "influx")
        config = production_config(
            folder, broker, influx, database_url, "[limits]\nsite_kib_per_s = 1e6"
        )
        command = [*COMMAND, "cloud", "run", "--config", config, "--role", "ingest"]
        senders = []
        for site in sites:
            (folder / site).mkdir()
            given = (
                folder / site,
                site,
                broker.port,
                first_s,
                rows_each,
                rows_each / (kills * pause_s),
            )
            module = [sys.executable, "-m", __name__, *map(str, given)]
            senders.append(Process(module, folder / site / "log"))
        workers = [Process(command, folder / f"worker{number}.log") for number in range(2)]
        kinds = {"broker": [broker], "InfluxDB": [influx], "worker": workers, "agent": senders}
        everyone = [stack.enter_context(each) for group in kinds.values() for each in group]
        series = stack.enter_context(closing(open_series(load_cloud(config))))

        def stored():
            return sum(map(series.count, sites))

        def wait_for(condition):
            deadline_s = time.monotonic() + 120 + agents * rows_each / 2000
            while not condition():
                for each in everyone:
                    each.check_alive()
                assert time.monotonic() < deadline_s, f"only {stored()} rows came"
                time.sleep(0.3)

        wait_for(stored)
        victims = [[*kinds][at % len(kinds)] for at in range(kills)]
        for kind in chance.sample(victims, kills):
            victim = chance.choice(kinds[kind])
            victim.stop()
            time.sleep(chance.uniform(0, pause_s / 2))
            victim.start()
            time.sleep(chance.uniform(pause_s / 4, 1.25 * pause_s))
        under_fire = stored()
        wait_for(lambda: all((folder / site / "done").exists() for site in sites))
        influx.stop()  # what was acked must be on its disk
        influx.start()
        tally = Counter(lost=0, doubled=0, altered=0)
        for site in sites:
            seen = Counter()
            for found in (
                each for rows in batches(series, site, "samples", PLANT) for each in rows
            ):
                seen[number := found.time_s - first_s] += 1
                tally["altered"] += found != row(site, first_s, number)
            tally["lost"] += sum(number not in seen for number in range(rows_each))
            tally["doubled"] += series.count(site) - sum(0 <= n < rows_each for n in seen)
        return dict(tally), dict(Counter(victims)), under_fire


if __name__ == "__main__":
    agent(*sys.argv[1:])
