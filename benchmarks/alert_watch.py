"""What watching a fleet for alerts costs, on SQLite.

python benchmarks/alert_watch.py
"""

import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from common import print_table

from sunward_cloud.alerts.service import Alerts
from sunward_cloud.settings.alerts import AlertSettings
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core.clock import ManualClock, to_unix
from sunward_core.records import Event

SITES = [f"site{n}" for n in range(10_000)]
OUTAGES = 1000


def measure(folder: Path) -> list[list[object]]:
    clock = ManualClock(datetime(2026, 6, 1, tzinfo=UTC))
    registry = Registry.in_file(folder / "registry.db")
    alerts = Alerts(registry.database, SqliteSeries(folder / "series.db"), AlertSettings(), clock)

    def scan_s(after_minutes: int) -> str:
        clock.advance(timedelta(minutes=after_minutes))
        registry.mark_seen(SITES, clock.now())
        start_s = time.process_time()
        alerts.scan()
        return f"{time.process_time() - start_s:.3f}"

    rows: list[list[object]] = [["Every site is due", scan_s(0)], ["None is due", scan_s(1)]]
    for site in SITES[:OUTAGES]:
        registry.add_events(site, [Event(to_unix(clock.now()), "grid_lost", "")])
    rows.append([f"{OUTAGES} have lost the grid", scan_s(3)])
    assert len(alerts.repository.tallies()) == OUTAGES
    return rows


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table([f"A scan of {len(SITES)} sites", "CPU s"], measure(Path(folder)))
