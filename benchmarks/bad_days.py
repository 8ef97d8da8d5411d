"""The actuator through random bad days, on every family. It exits 1 if a rule is broken.

Each sequence has up to 40 steps: refused, ignored and unanswered writes, stale reads, silence,
changes by hand, kills, a full disk and clock jumps. tests/edge/actuation/bad_days.py has the rules.
"""

import argparse
import logging
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from common import print_table
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.edge.actuation.bad_days import FAMILIES, BadDay, bad_day_of


def run(sequences: int, number: int, model: str) -> tuple[int, int, str]:
    """The sequences and polls that were run, and the first sequence that broke a rule."""
    logging.disable()
    BadDay.days = BadDay.polls = 0
    options = settings(
        max_examples=sequences,
        stateful_step_count=40,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    try:
        run_state_machine_as_test(seed(number)(bad_day_of(model)), settings=options)
    except Exception as error:  # noqa: BLE001  (a crash breaks the rules too)
        return BadDay.days, BadDay.polls, "".join(traceback.format_exception(error, limit=0))
    return BadDay.days, BadDay.polls, ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sequences", type=int, default=10_000, help="In all.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--model", action="append", choices=list(FAMILIES))
    given = parser.parse_args()
    models = given.model or list(FAMILIES)
    job = partial(run, -(-given.sequences // len(models)), given.seed)
    with ProcessPoolExecutor() as pool:
        results = dict(zip(models, pool.map(job, models), strict=True))
    rows = [[model, days, polls, int(bool(bad))] for model, (days, polls, bad) in results.items()]
    print_table(["model", "sequences", "polls", "broken rules"], rows)
    failures = [failure for *_, failure in results.values() if failure]
    print(*failures, sep="\n", end="")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
