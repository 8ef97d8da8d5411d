"""The whole chain on loopback: an emulated plant, and the agent and the cloud as processes."""

import json
import sqlite3
import uuid
from contextlib import ExitStack, closing
from dataclasses import astuple
from datetime import UTC, datetime

import msgspec
import numpy as np

from sunward_cloud.settings import load_cloud
from sunward_cloud.store.opening import open_registry, open_series
from sunward_core.records import Event, Row
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.uplink.outbox import Outbox
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.links import serve_pty
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.emulators.web import serve_http
from sunward_sim.plant import Conditions, Energies
from tests.support.cli import COMMAND
from tests.support.servers import HOST, PASSWORDS, Process, wait_until
from tests.support.sites import make_site, write_site

SITE_ID = "home"
# Large, so that hours of running reach neither of its limits.
BATTERY = {
    "capacity_kwh": 8,
    "max_charge_kw": 2.0,
    "chemistry": "lifepo4",
    "nominal_voltage_v": 25.6,
}
_EVER = datetime(2000, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)


def dark_world(_moment):
    return Conditions(pv_kw=0.0, load_kw=0.4)


def mqtt_table(port):
    return {"host": HOST, "port": port, "password": PASSWORDS[SITE_ID], "ack_timeout_s": 1}


class TracedPlant(LivePlant):
    """Remembers its totals, so that they can be asked for afterwards."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.trail = []

    def look(self):
        snapshot = super().look()
        self.trail.append(snapshot)
        return snapshot

    def energies(self, start_s, end_s):
        trail = sorted(self.trail, key=lambda snapshot: snapshot.time)
        times_s = [snapshot.time.timestamp() for snapshot in trail]
        columns = zip(*(astuple(snapshot.totals) for snapshot in trail), strict=True)
        return Energies(*(np.ptp(np.interp([start_s, end_s], times_s, c)) for c in columns))


class Home(ExitStack):
    """An inverter and two meters on ptys, a forecast service, and a site file that names them.

    `tables` change the site file; without a `forecast` table it points at the emulator.
    """

    def __init__(self, folder, clock, world=dark_world, soc_pct=50, **tables):
        super().__init__()
        self.clock = clock
        self.data_dir = folder / "agent"
        tables = {"battery": BATTERY, "control": {}, "agent": {}} | tables
        site = make_site(**tables)
        self.plant = TracedPlant(site, clock, world, soc_pct)
        rig = Rig(self.plant)
        self.inverter = rig.inverter
        self.owner_settings = dict(rig.inverter.settings)
        forecasts = ForecastSolarEmulator(site, clock, lambda moment: world(moment).pv_kw, 0)
        ports = [self.enter_context(serve_pty(device)) for device in (rig.inverter, rig.meters)]
        tables["control"] = {"policy": "scenario"} | tables["control"]
        tables["agent"] = {"data_dir": str(self.data_dir)} | tables["agent"]
        tables.setdefault("device", device_tables(*ports, timeout_s=2))
        tables.setdefault("forecast", {"url": self.enter_context(serve_http(forecasts))})
        self.site_file = write_site(folder / "site.toml", **tables)
        command = [*COMMAND, "edge", "run", "--site", self.site_file, "--clock", str(clock)]
        self.agent = Process(command, folder / "agent.log")
        self.callback(self.agent.stop)

    def wait_until(self, condition):
        """Fails at once, with its log, if the agent ends meanwhile."""
        return wait_until(lambda: self.agent.check_alive() or condition(), pause_s=0.05)

    def run_until(self, moment):
        self.wait_until(lambda: self.clock.now() >= moment)


class CloudProcess(Process):
    """`sunward cloud run` on Mosquitto and InfluxDB, and a second way into its stores."""

    def __init__(self, folder, clock, mosquitto, influxdb):
        config = folder / "cloud.toml"
        config.write_text(
            f"""
            data_dir = "cloud"
            [http]
            port = 0
            [broker]
            embedded = false
            port = {mosquitto.port}
            password = {json.dumps(PASSWORDS["cloud"])}
            [series]
            kind = "influxdb"
            url = "{influxdb.url}"
            database = "t{uuid.uuid4().hex}"
            """
        )
        command = [*COMMAND, "cloud", "run", "--config", config, "--clock", str(clock)]
        super().__init__(command, folder / "cloud.log")
        settings = load_cloud(config)
        self.series, self.registry = open_series(settings), open_registry(settings)

    def count(self):
        self.check_alive()
        return self.series.count(SITE_ID)

    def rows(self, stream, device):
        return self.series.read(SITE_ID, stream, device, *_EVER)

    def all_rows(self):
        return [
            row
            for device in self.series.devices(SITE_ID)
            for stream in ("samples", "intervals")
            for row in self.rows(stream, device)
        ]

    def events(self):
        return self.registry.events(SITE_ID, *_EVER)

    def __exit__(self, *_):
        self.stop()
        self.series.close()
        self.registry.close()


class OutboxWitness:
    """SQLite itself copies each item that reaches the outbox. Make it before the agent starts."""

    def __init__(self, data_dir):
        with closing(DataFolder(data_dir)) as folder:
            self._path = folder.outbox
        Outbox(self._path).close()
        self._ask("CREATE TABLE audit (id INTEGER PRIMARY KEY, kind TEXT, body BLOB)")
        self._ask(
            "CREATE TRIGGER witness AFTER INSERT ON outbox "
            "BEGIN INSERT INTO audit VALUES (new.id, new.kind, new.body); END"
        )

    def last_id(self):
        return self._ask("SELECT coalesce(max(id), 0) FROM audit")[0][0]

    def has_released(self, last_id):
        return not self._ask(f"SELECT 1 FROM outbox WHERE id <= {last_id} LIMIT 1")

    def rows(self, table="audit"):
        """All that ever reached the outbox, or with "outbox" those that still wait there."""
        return self._items(table, "'samples', 'intervals'", Row)

    def events(self, table="audit"):
        return self._items(table, "'event'", Event)

    def _items(self, table, kinds, item_type):
        found = self._ask(f"SELECT body FROM {table} WHERE kind IN ({kinds}) ORDER BY id")
        return [msgspec.json.decode(body, type=item_type) for (body,) in found]

    def _ask(self, statement):
        with closing(sqlite3.connect(self._path, timeout=30)) as db:
            return db.execute(statement).fetchall()
