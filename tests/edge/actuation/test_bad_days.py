"""A few seeded bad days on each family. `benchmarks/bad_days.py` runs 10,000."""

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.edge.actuation.bad_days import FAMILIES, bad_day_of


@pytest.mark.parametrize("model", FAMILIES)
def test_no_charge_passes_the_limit_and_every_fault_ends_confirmed_or_restored(model):
    brief = settings(
        max_examples=30, stateful_step_count=40, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(bad_day_of(model), settings=brief)
