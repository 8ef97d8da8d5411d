"""A million rows through two ingest workers, while every part is killed at random, 200 times."""

import sys
import tempfile
import time
from pathlib import Path

from common import print_table

from tests.support.chaos import fault_run
from tests.support.postgres import postgres

AGENTS, ROWS_EACH, KILLS, PAUSE_S = 4, 250_000, 200, 2.0


def main(seed: int) -> None:
    start_s = time.monotonic()
    with tempfile.TemporaryDirectory() as folder, postgres() as new_database:
        run = Path(folder), new_database(), seed, AGENTS, ROWS_EACH, KILLS, PAUSE_S
        tally, kills, under_fire = fault_run(*run)
    figures = {"rows": AGENTS * ROWS_EACH, "stored by the last kill": under_fire, **tally}
    figures |= {f"{kind} kills": count for kind, count in kills.items()}
    print_table([*figures, "seconds"], [[*figures.values(), round(time.monotonic() - start_s)]])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 7)
