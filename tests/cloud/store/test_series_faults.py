"""What each series store does when its own back end misbehaves."""

import os
import sqlite3
import threading
import uuid
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

from sunward_cloud.store.influx import InfluxSeries
from sunward_cloud.store.series import StoreUnavailableError
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core.errors import InputError
from tests.cloud.backend import NOW_S, block
from tests.support.servers import HOST, InfluxDb, free_port


def test_sqlite_refuses_a_newer_file(tmp_path):
    with closing(sqlite3.connect(tmp_path / "series.db")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer Sunward"):
        SqliteSeries(tmp_path / "series.db")


def test_sqlite_names_a_damaged_file(tmp_path):
    (tmp_path / "series.db").write_text("not a database" * 100)
    with pytest.raises(InputError, match=r"series\.db.*move it away"):
        SqliteSeries(tmp_path / "series.db")


def test_sqlite_stores_a_batch_whole_or_not_at_all(tmp_path):
    store = SqliteSeries(tmp_path / "series.db")
    with closing(sqlite3.connect(tmp_path / "series.db")) as db:
        db.execute(
            f"CREATE TRIGGER full BEFORE INSERT ON rows WHEN new.time_s > {NOW_S} "
            "BEGIN SELECT raise(FAIL, 'the disk is full'); END"
        )
    with pytest.raises(StoreUnavailableError, match="disk is full"):
        store.write([("home", block(2))])
    assert store.count("home") == 0


@pytest.fixture
def influx_with_text_field(influxdb):
    """A store in which some other program has made `note` a text field."""
    database = f"t{uuid.uuid4().hex}"
    with closing(InfluxSeries(influxdb.url, database)) as store:
        store.write([("other", block())])
        httpx.post(
            f"{influxdb.url}/write?db={database}&precision=s",
            content=f'samples,device=plant,site=other note="hello" {NOW_S}',
            trust_env=False,
        ).raise_for_status()
        yield store


def test_influx_isolates_the_rows_that_it_refuses(influx_with_text_field):
    store = influx_with_text_field
    mixed = block(3, device="b", fields=["pv_w", "note"])
    mixed.values[0][1] = mixed.values[2][1] = None
    beyond_influx_s = 10**11
    batch = [block(6000, device="a", step_s=1), block(0), mixed, block(1, beyond_influx_s)]
    refusals = store.write([("home", one) for one in batch])
    assert [refusal[:2] for refusal in refusals] == [(2, NOW_S + 10), (3, beyond_influx_s)]
    assert "field type conflict" in refusals[0].reason
    assert store.count("home") == 6002
    assert store.latest("other", "samples", "plant").values == {"pv_w": 0}


def test_influx_refuses_a_wholly_bad_batch_row_by_row(influx_with_text_field):
    bad = block(50, fields=["note"])
    assert [r.time_s for r in influx_with_text_field.write([("home", bad)])] == bad.times_s


def test_influx_that_is_down_is_unavailable():
    store = InfluxSeries(f"http://{HOST}:{free_port()}", "sunward")
    with pytest.raises(StoreUnavailableError):
        store.write([("home", block())])
    with pytest.raises(StoreUnavailableError):
        store.count("home")


def test_influx_logs_in_and_a_wrong_password_costs_no_rows(tmp_path):
    with InfluxDb(tmp_path, auth=True) as server:
        httpx.post(
            f"{server.url}/query",
            data={"q": "CREATE USER cloud WITH PASSWORD 's3:cret' WITH ALL PRIVILEGES"},
            trust_env=False,
        ).raise_for_status()
        with pytest.raises(StoreUnavailableError, match="Check the credentials") as error:
            InfluxSeries(server.url, "sunward", "cloud", "mistyped").write([("home", block())])
        assert "mistyped" not in str(error.value)
        store = InfluxSeries(server.url, "sunward", "cloud", "s3:cret")
        store.write([("home", block(2))])
        assert store.count("home") == 2


def test_influx_keeps_what_it_took_after_a_kill_tore_its_log(tmp_path):
    """Ten times and in two shards, since the log's files are numbered with leading zeros."""
    with InfluxDb(tmp_path / "a b") as server, closing(InfluxSeries(server.url, "db")) as store:

        def write(at_s):
            store.write([("home", block(2, NOW_S + at_s, step_s=30 * 86400))])

        for turn in range(10):
            write(turn)
            write(100)  # as if it were cut short, and so never acked
            server.stop()
            for shard in sorted(server.folder.glob("wal/db/*/*"))[1:]:  # the first has the version
                log = max(shard.glob("*.wal"))
                os.truncate(log, log.stat().st_size - 5)
            server.start()
            assert store.count("home") == 2 * (turn + 1)


@contextmanager
def scripted_influx(answer):
    """A store whose server replies with `answer(path, body)`, a status and a text."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            code, text = answer(self.path, self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(code)
            self.end_headers()
            self.wfile.write(text.encode())

    with HTTPServer((HOST, 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield InfluxSeries(f"http://{HOST}:{server.server_port}", "sunward")
        finally:
            server.shutdown()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"results": [{"error": "max-concurrent-queries limit exceeded"}]}', "max-concurrent"),
        ('{"error": "timeout"}', "timeout"),
        ('{"results": [{"series": [{"columns": [], "partial": true}]}]}', "cut short"),
        ('{"results": [{"partial": true}]}\n{"results": [{"error": "killed"}]}', "killed"),
        ("", "Check series.url"),
        ("<html>Router login</html>", "Check series.url"),
    ],
)
def test_a_failed_query_with_status_200_is_not_an_empty_result(text, message):
    with (
        scripted_influx(lambda *_: (200, text)) as store,
        pytest.raises(StoreUnavailableError, match=message),
    ):
        store.count("home")


@pytest.mark.parametrize("code", [200, 400, 429, 500, 503])
def test_a_write_that_fails_for_another_reason_refuses_no_row(code):
    with (
        scripted_influx(
            lambda path, _: (200, "{}") if "/query" in path else (code, "<html>Proxy</html>")
        ) as store,
        pytest.raises(StoreUnavailableError),
    ):
        store.write([("home", block(3))])


def test_a_server_that_stores_none_of_a_bad_or_large_request_gets_all_good_rows():
    stored = []

    def answer(path, body):
        lines = body.splitlines()
        if path.startswith("/query"):
            return 200, '{"results": [{}]}'
        if len(lines) > 10:
            return 413, "too large"
        if b"pv_w=7.0" in body:
            return 422, '{"message": "partial write: field type conflict"}'
        stored.extend(lines)
        return 204, ""

    with scripted_influx(answer) as store:
        assert [r.time_s for r in store.write([("home", block(40))])] == [NOW_S + 70]
    assert len({line for line in stored if line.startswith(b"samples")}) == 39


def test_a_bucket_that_cannot_be_created_is_left_to_the_operator():
    def answer(path, body):
        if path.startswith("/write"):
            return 404, '{"message": "no dbrp mapping found"}'
        if b"CREATE" not in body:
            return 200, '{"results": [{"error": "database not found: sunward"}]}'
        return 200, '{"results": [{"error": "not implemented: CREATE DATABASE"}]}'

    with (
        scripted_influx(answer) as store,
        pytest.raises(StoreUnavailableError, match="bucket 'sunward' yourself"),
    ):
        store.write([("home", block())])
