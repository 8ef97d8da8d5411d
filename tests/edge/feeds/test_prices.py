import json
from datetime import UTC, datetime

import numpy as np
import pytest

from sunward_core.clock import DAY, HOUR, INTERVAL, to_unix
from sunward_sim.emulators.energy_charts import EnergyChartsEmulator
from tests.support.data import data_file
from tests.support.feeds import NOON
from tests.support.sites import make_site

KYIV = make_site().zone


def eur_per_mwh(moment):
    return 10 * moment.hour - 100 + moment.minute


def start(bench, query="start={week_ago}&end={tomorrow}", **market):
    return bench.start(tariff={"market": {"url": f"{bench.url}/price?{query}", **market}})


def serve(bench, minutes, prices, **more):
    times_s = [to_unix(NOON) + 60 * minute for minute in minutes]
    bench.service = lambda target: (200, {"unix_seconds": times_s, "price": prices, **more})


def from_noon(prices, series="price"):
    return getattr(prices, series)[(to_unix(NOON) - prices.start_s) // prices.step_s :]


@pytest.mark.parametrize(("step", "second"), [(HOUR, 0), (INTERVAL, 0.005)])
def test_hourly_and_quarter_hourly_prices_come_per_kwh(bench, step, second):
    bench.service = EnergyChartsEmulator(bench.clock, KYIV, eur_per_mwh, step)
    prices = start(bench).run().prices
    assert bench.targets == ["/price?start=2026-05-25&end=2026-06-02"]
    assert (prices.step_s, prices.export_price) == (step.seconds, None)
    assert from_noon(prices)[:2] == pytest.approx([-0.01, second])


def test_prices_are_the_same_object_until_tomorrows_arrive(bench):
    bench.clock.advance(-2 * HOUR)
    bench.service = EnergyChartsEmulator(bench.clock, KYIV, eur_per_mwh)
    first = start(bench).run().prices
    assert bench.run(150, every=10).prices is first
    assert bench.run(60, every=10).prices.price.size == first.price.size + 96


def test_fees_apply_at_once_with_no_new_call(bench):
    serve(bench, [0, 60], [100, -50])
    start(bench).run()
    prices = (
        start(bench, multiplier=1.2, fee=0.1, export_multiplier=0.9, export_fee=0.01).run().prices
    )
    assert prices.price == pytest.approx([0.22, 0.04])
    assert prices.export_price == pytest.approx([0.08, -0.055])
    assert bench.statuses == [200]


def test_a_source_that_gives_only_today_builds_up_a_week(bench):
    bench.service = EnergyChartsEmulator(bench.clock, KYIV, eur_per_mwh, HOUR)
    prices = start(bench, "bzn=PL").run(12 * 24 * 60, every=24 * 60).prices
    assert np.isfinite(prices.price).sum() == 9 * 24
    bench.server.close()
    bench.clock.advance(DAY)
    assert bench.run().prices is prices
    assert "estimated from the last week" in bench.problem


def test_hours_then_quarters_with_holes(bench):
    minutes = [*range(0, 1440, 60), *range(1440, 2880, 15), 2910]
    serve(bench, minutes, [*[1] * 24, None, *[2] * 96], unit="EUR / kWh")
    expected = [*[1] * 96, np.nan, *[2] * 95, np.nan, np.nan, 2]
    np.testing.assert_equal(start(bench).run().prices.price, expected)


@pytest.mark.parametrize(
    ("minutes", "prices", "words"),
    [
        ([], [], "fewer than two"),
        ([0, 60], [None, None], "fewer than two"),
        ([0, 60], [1], "Energy-Charts' format"),
        ([0, 60], ["low", "high"], "Energy-Charts' format"),
        ([0, 60, 120, 60_000_000], [1, 2, 3, 4], "mistyped"),
    ],
)
def test_a_bad_reply_leaves_the_last_prices_and_never_shows_the_url(bench, minutes, prices, words):
    serve(bench, [0, 60, 120], [1, 2, 3])
    good = start(bench, "token=s3cret").run(60, every=60).prices
    serve(bench, minutes, prices)
    assert bench.run().prices is good
    assert words in bench.feeds.problems["prices"]
    assert "s3cret" not in bench.problem


def test_the_recorded_reply_is_read_from_a_file(bench):
    file = data_file("forecasts/energy_charts_price.json")
    prices = bench.start(tariff={"market": {"file": str(file)}}).run().prices
    assert prices.start_s == to_unix(datetime(2024, 12, 9, 23, tzinfo=UTC))
    assert prices.price * 1000 == pytest.approx(json.loads(file.read_bytes())["price"])
