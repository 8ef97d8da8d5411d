"""One contract, for every series store."""

import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sunward_cloud.serving.aggregation import folded
from sunward_cloud.store.influx import InfluxSeries
from sunward_cloud.store.present import present_sample
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core.clock import DAY, from_unix, to_unix
from sunward_core.records import Row
from sunward_core.web.views.history import bucket_edges_s, history_view
from sunward_core.wire import Block, to_blocks, to_rows
from tests.cloud.backend import NOW, NOW_S, block
from tests.support.browser import history

ALWAYS = datetime.min.replace(tzinfo=UTC), datetime(9999, 1, 1, tzinfo=UTC)


@pytest.fixture(params=["sqlite", "influxdb"])
def reopen(request, tmp_path):
    if request.param == "sqlite":
        return lambda: SqliteSeries(tmp_path / "series.db")
    url, database = request.getfixturevalue("influxdb").url, f"t-{uuid.uuid4().hex}"
    return lambda: InfluxSeries(url, database)


@pytest.fixture
def store(reopen):
    with closing(reopen()) as store:
        yield store


def everything(store, site="home", stream="samples", device="plant", **options):
    return store.read(site, stream, device, *ALWAYS, **options)


def test_a_new_store_is_empty(store):
    store.expire_samples(NOW)
    assert store.write([]) == []
    assert everything(store) == []
    assert store.latest("home", "samples", "plant") is None
    assert store.earliest("home", "intervals", "plant") is None
    assert store.devices("home") == []
    assert store.count("home") == 0


def test_rows_come_back_in_time_order_from_another_connection(store, reopen):
    late, early = block(2, NOW_S + 100), block(3)
    assert store.write([("home", late), ("home", early)]) == []
    with closing(reopen()) as other:
        assert everything(other) == to_rows(early) + to_rows(late)
        assert other.earliest("home", "samples", "plant") == to_rows(early)[0]
        assert other.latest("home", "samples", "plant") == to_rows(late)[-1]


def test_the_present_is_found_behind_rows_from_a_clock_that_was_ahead(store):
    def present(now):
        return present_sample(store, "home", "plant", now, timedelta(seconds=100))

    true, near, far = block(3, NOW_S - 20), block(1, NOW_S + 60), block(3, NOW_S + 10_800)
    store.write([("home", far), ("home", near), ("home", true)])
    assert store.latest("home", "samples", "plant", before=NOW) == to_rows(true)[1]
    assert present(NOW) == present(NOW + timedelta(seconds=59.5)) == to_rows(true)[2]
    assert present(NOW - timedelta(seconds=115)) == to_rows(true)[0]
    assert present(NOW - DAY) is None


def test_spans_of_no_length_sum_to_nothing(store):
    store.write([("home", block(4, NOW_S - 1800, stream="intervals", step_s=900))])
    sums = store.sums("home", "plant", [NOW_S - 1800, NOW_S, NOW_S, NOW_S], ["pv_w"], [])
    assert [each.rows for each in sums] == [2, 0, 0]


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.lists(st.none() | st.floats(-1e15, 1e15), min_size=3, max_size=3),
        min_size=1,
        max_size=20,
    )
)
def test_any_readings_come_back_exactly_and_missing_ones_stay_missing(store, values):
    device = uuid.uuid4().hex
    sent = Block("samples", device, ["a", "b", "c"], block(len(values)).times_s, values)
    assert store.write([("home", sent)]) == []
    rows = everything(store, device=device)
    assert rows == to_rows(sent)
    assert all(type(value) is float for row in rows for value in row.values.values())


def test_a_row_with_no_reading_is_still_a_row(store):
    store.write([("home", Block("samples", "plant", [], [NOW_S], [[]]))])
    store.write([("home", Block("samples", "plant", ["a"], [NOW_S + 1], [[float("nan")]]))])
    assert [row.values for row in everything(store)] == [{}, {}]
    assert store.count("home") == 2


def test_a_repeat_changes_nothing(store):
    for _ in range(2):
        store.write([("home", block(5)), ("home", block(5))])
    assert everything(store) == to_rows(block(5))
    assert store.count("home") == 5


def test_rows_merge_by_field_and_a_gap_erases_nothing(store):
    store.write([("home", Block("samples", "plant", ["a", "b"], [NOW_S], [[1.0, 2.0]]))])
    store.write([("home", Block("samples", "plant", ["a", "b", "c"], [NOW_S], [[None, 0.0, 4]]))])
    assert everything(store) == [Row("samples", "plant", NOW_S, {"a": 1, "b": 0, "c": 4})]


def test_a_range_includes_its_start_and_excludes_its_end(store):
    store.write([("home", block(5))])

    def offsets(start_s, end_s):
        rows = store.read("home", "samples", "plant", *map(from_unix, (start_s, end_s)))
        return [row.time_s - NOW_S for row in rows]

    assert offsets(NOW_S + 10, NOW_S + 30) == [10, 20]
    assert offsets(NOW_S + 10.5, NOW_S + 30.5) == [20, 30]
    assert offsets(NOW_S + 30, NOW_S + 10) == []


def test_fields_choose_columns_and_limit_counts_rows(store):
    values = [[1.0, None], [2.0, 3.0], [4.0, 5.0]]
    store.write([("home", Block("samples", "plant", ["a", "from"], block(3).times_s, values))])

    def read(**options):
        return [row.values for row in everything(store, **options)]

    assert read(fields=["from", "absent", "from"]) == [{}, {"from": 3}, {"from": 5}]
    assert read(fields=["from"], limit=2) == [{}, {"from": 3}]
    assert read(fields=[]) == read(fields=["time", "site", 'a"\\']) == [{}, {}, {}]
    assert read(limit=1) == [{"a": 1}]
    assert read(limit=0) == []


def test_sites_streams_and_devices_are_kept_apart(store):
    store.write(
        [
            ("home", block(1)),
            ("home", block(2, stream="intervals", fields=["pv_wh"])),
            ("home", block(3, device="meter-1", stream="intervals", fields=["energy_wh"])),
            ("home-2", block(4, device="inverter")),
        ]
    )
    assert everything(store) == to_rows(block(1))
    assert store.latest("home", "intervals", "plant").values == {"pv_wh": 1}
    assert (store.devices("home"), store.count("home")) == (["meter-1", "plant"], 6)
    assert (store.devices("home-2"), store.count("home-2")) == (["inverter"], 4)


def test_quotes_in_a_name_stay_text(store):
    odd = 'it\'s 100%, a="b"'
    store.write([("home", block()), (odd, block(2, device=odd, fields=["a b", "5%"]))])
    assert everything(store, odd, device=odd)[1].values == {"a b": 1, "5%": 1}
    assert (store.devices(odd), store.count(odd)) == ([odd], 2)
    assert store.count("x' OR 'a' = 'a") == store.count("home\\") == store.count("a\nb") == 0


@pytest.mark.parametrize("year", [1995, 2090])
def test_the_real_date_does_not_matter(store, year):
    sent = block(2, to_unix(datetime(year, 1, 1, tzinfo=UTC)))
    assert store.write([("home", sent)]) == []
    assert everything(store) == to_rows(sent)
    assert store.latest("home", "samples", "plant") == to_rows(sent)[1]
    assert store.count("home") == 2


def test_only_old_samples_expire(store):
    old_s = to_unix(NOW - 100 * DAY)
    store.write(
        [
            ("home", block(3, NOW_S - 10)),
            ("home", block(2, old_s, device="gone")),
            ("home", block(2, old_s, stream="intervals")),
        ]
    )
    store.expire_samples(NOW)
    assert [row.time_s for row in everything(store)] == [NOW_S, NOW_S + 10]
    assert len(everything(store, stream="intervals")) == 2
    assert store.devices("home") == ["plant"]


def test_a_large_write_is_read_and_expired_whole(store):
    rows = 25_000  # over a request's and a transaction's share
    store.write([("home", block(rows, step_s=1))])
    assert [row.values["pv_w"] for row in everything(store)] == list(range(rows))
    store.expire_samples(NOW + timedelta(seconds=rows - 1))
    assert store.count("home") == 1


def test_threads_can_share_it(store):
    def write_then_read(device):
        store.write([("home", block(200, device=device))])
        return len(everything(store, device=device))

    store.write([("other", block())])
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_then_read, "abcdefgh")) == {200}


def test_a_year_summed_by_the_store_totals_as_its_rows_do(store):
    rows = history(NOW - 70 * DAY, NOW)
    del rows[5].values["cost"], rows[9].values["baseline_cost"], rows[11].values["coverage"]
    rows[20].values.update(grid_derived=1.0, cost=-3.5)
    store.write([("home", block) for block in to_blocks(rows)])
    on, about = NOW.date(), (NOW.date() - 70 * DAY, UTC, NOW)
    summed = history_view(
        "year", on, folded(store, "home", bucket_edges_s("year", on, UTC)), *about
    )
    whole = history_view("year", on, rows, *about)
    for own, true in zip([summed, *summed.buckets], [whole, *whole.buckets], strict=True):
        assert vars(own.totals) == pytest.approx(vars(true.totals))
