"""What must hold for every policy, plant and home."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from sunward_core.clock import from_unix, local_date
from sunward_sim.backtest.replay import POLICIES, replay
from tests.sim.backtest.homes import any_case


def last_days(series):
    return range(series.pv_kw.size * 6 // 9, series.pv_kw.size)


@pytest.mark.parametrize("seed", range(24))
def test_energy_balances_the_charge_stays_in_bounds_and_the_write_budget_holds(seed):
    site, series = any_case(seed)
    converter, battery = site.inverter.efficiency, site.battery
    for policy in POLICIES:
        run = replay(series, site, policy, last_days(series))
        kwh = run.kwh
        sources = converter * (kwh("pv") + kwh("discharge") + kwh("grid_charge"))
        sources += kwh("imported") - kwh("grid_charge")
        uses = kwh("load") + kwh("self_draw") + kwh("charge") + kwh("exported")
        np.testing.assert_allclose(sources, uses, atol=1e-9)
        stored = kwh("charge") * battery.efficiency - kwh("discharge") / battery.efficiency
        rise_pct = np.diff(run.soc_pct, prepend=50)
        np.testing.assert_allclose(rise_pct / 100 * battery.capacity_kwh, stored, atol=1e-9)

        assert run.soc_pct.max() <= 100 + 1e-9
        assert np.all((run.soc_pct >= battery.min_soc_pct - 1e-9) | (rise_pct >= -1e-9))
        assert not kwh("imported")[run.grid_off].any()
        assert np.abs(kwh("unserved")[~run.grid_off]).max() < 1e-9

        writes = Counter()
        for time_s, written in zip(run.times_s.tolist(), run.writes, strict=True):
            writes[local_date(from_unix(time_s), site.zone)] += written
        assert max(writes.values()) <= site.control.write_budget


@pytest.mark.parametrize("seed", range(100, 112))
def test_changing_future_rows_changes_no_past_decision(seed):
    site, series = any_case(seed)
    steps = last_days(series)
    known = int(np.random.default_rng(seed).integers(len(steps) // 3, len(steps) // 2))
    row = steps[known]

    def changed(values, start, change):
        return None if values is None else np.append(values[:start], change(values[start:]))

    other = replace(
        series,
        pv_kw=changed(series.pv_kw, row, np.zeros_like),
        load_kw=changed(series.load_kw, row, lambda kw: 3 * kw),
        # The grid is seen as a step begins, and prices are published up to 35 hours ahead.
        grid_present=changed(series.grid_present, row + 1, lambda on: 1 - on),
        price=changed(series.price, row + 35 * 3600 // series.step_s, np.negative),
    )
    for policy in ("self-use", "keep-full", "scenario", "optimal"):
        one, two = (replay(rows, site, policy, steps) for rows in (series, other))
        assert one.commands[: known + 1] == two.commands[: known + 1]
        assert one.energies != two.energies
