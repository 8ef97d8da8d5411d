"""This store keeps series in InfluxDB. It uses only /write and /query, which every version has."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, get_args

import msgspec
from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from sunward_cloud.store.cells import print_rows
from sunward_cloud.store.series import Refusal, StoreUnavailableError, Sums
from sunward_core.records import Row, Stream
from sunward_core.versions import newer
from sunward_core.wire import Block

# InfluxQL counts fields, not rows, and a row needs a field. So every row gets this one, whose
# capital letter no site can send.
_MARK = "Row"
_MEASUREMENTS = ", ".join(get_args(Stream))
_VERSION = 1  # of the schema: the one point of the measurement "format"
_LINES_PER_WRITE = 5000
_TIMEOUT_MS = 20_000
_BELOW_ALL = "-10000000000000000.0"  # InfluxQL cannot ask whether a field is there
_MAX_TIME_S = 2**63 // 10**9  # times are 64-bit nanoseconds
# Any other 400, a proxy's for one, is not the rows' fault and must not cost them.
_ROWS_AT_FAULT = re.compile(r"partial write|unable to parse|field type conflict")
_NO_DATABASE = "database not found"


class _Table(msgspec.Struct):
    columns: list[str]
    values: list[list[Any]] = []
    partial: bool = False


class _Result(msgspec.Struct):
    series: list[_Table] = []
    error: str = ""
    partial: bool = False


class _Reply(msgspec.Struct):
    results: list[_Result] = []
    error: str = ""


_REPLIES = msgspec.json.Decoder(_Reply)


class _RejectedError(StoreUnavailableError):
    def __init__(self, url: str, status: int, text: str) -> None:
        hint = " Check the credentials in [series]." if status in (401, 403) else ""
        super().__init__(f"InfluxDB at {url} answered {status}: {text[:300]}{hint}")
        self.status = status
        self.text = text


class InfluxSeries:
    """Connects on first use. For InfluxDB 2.x, give the token as the password."""

    def __init__(
        self, url: str, database: str, username: str | None = None, password: str | None = None
    ) -> None:
        self._url = url.rstrip("/")
        self._database = database
        self._is_checked = self._is_marked = False
        login = None if password is None else f"{username or 'sunward'}:{password}"
        self._client = InfluxDBClient(
            self._url,
            token=login,
            auth_basic=bool(login),
            timeout=_TIMEOUT_MS,
            connection_pool_maxsize=16,
        )

    def write(self, batch: Sequence[tuple[str, Block]]) -> list[Refusal]:
        lines: list[bytes] = []
        starts = []
        for site, block in batch:
            starts.append(len(lines))
            lines += _lines(site, block)
        refusals = []
        for first in range(0, len(lines), _LINES_PER_WRITE):
            for line, reason in self._write_lines(lines[first : first + _LINES_PER_WRITE], first):
                index = bisect_right(starts, line) - 1
                time_s = batch[index][1].times_s[line - starts[index]]
                refusals.append(Refusal(index, time_s, reason))
        return refusals

    def write_lines(self, lines: list[bytes]) -> list[str]:
        """Write line protocol with times in seconds, and give the reason for each refused line."""
        parts = (lines[i : i + _LINES_PER_WRITE] for i in range(0, len(lines), _LINES_PER_WRITE))
        return [reason for part in parts for _, reason in self._write_lines(part, 0)]

    def read(
        self,
        site: str,
        stream: Stream,
        device: str,
        start: datetime,
        end: datetime,
        fields: Sequence[str] | None = None,
        limit: int | None = None,
    ) -> list[Row]:
        if limit == 0:  # which InfluxQL takes for no limit
            return []
        clause = f"AND time >= {_time(start)} AND time < {_time(end)} LIMIT {limit or 0}"
        return self._select(site, stream, device, clause, fields)

    def sums(
        self,
        site: str,
        device: str,
        edges_s: Sequence[int],
        fields: Sequence[str],
        counted: Sequence[str],
        together: bool = False,
    ) -> list[Sums]:
        asked = [f"sum({_name(name)}::field)" for name in fields]
        asked += [f"count({_name(name)}::field)" for name in counted]
        select = (
            f"SELECT count({_name(_MARK)}), {', '.join(asked)} FROM intervals "
            f"WHERE site::tag = {_text(site)} AND device::tag = {_text(device)}"
        )
        select += "".join(f" AND {_name(name)}::field > {_BELOW_ALL}" for name in fields) * together
        spans = (f"{select} AND time >= {a}s AND time < {b}s" for a, b in pairwise(edges_s))
        found = {}
        for start_s, rows, *cells in (t.values[0] for t in self._query(";".join(spans))):
            summed, counts = cells[: len(fields)], cells[len(fields) :]
            found[start_s] = Sums(
                rows,
                {
                    n: float(total)
                    for n, total in zip(fields, summed, strict=True)
                    if total is not None
                },
                {name: count for name, count in zip(counted, counts, strict=True) if count},
            )
        return [found.get(start_s, Sums(0, {}, {})) for start_s in edges_s[:-1]]

    def check(self) -> None:
        self._query("SHOW MEASUREMENTS LIMIT 1")

    def latest(
        self, site: str, stream: Stream, device: str, before: datetime | None = None
    ) -> Row | None:
        end = f"AND time < {_time(before)} " if before else ""
        rows = self._select(site, stream, device, f"{end}ORDER BY time DESC LIMIT 1")
        return rows[0] if rows else None

    def earliest(self, site: str, stream: Stream, device: str) -> Row | None:
        # Each field is looked for in every week's shard, so the time is found by one field first.
        marks = self._select(site, stream, device, "LIMIT 1", fields=())
        rows = marks and self._select(site, stream, device, f"AND time = {marks[0].time_s}s")
        return rows[0] if rows else None

    def devices(self, site: str) -> list[str]:
        tables = self._query(
            f"SHOW TAG VALUES FROM {_MEASUREMENTS} WITH KEY = device WHERE site = {_text(site)}"
        )
        return sorted({device for table in tables for _, device in table.values})

    def count(self, site: str) -> int:
        tables = self._query(
            f"SELECT count({_name(_MARK)}) FROM {_MEASUREMENTS} WHERE site::tag = {_text(site)}"
        )
        return sum(count for table in tables for _, count in table.values)

    def expire_samples(self, before: datetime) -> None:
        self._query(f"DELETE FROM samples WHERE time < {_time(before)}")

    def close(self) -> None:
        # InfluxDBClient.close() leaves the sockets open, and the client unusable.
        self._client.api_client.rest_client.pool_manager.clear()

    def _write_lines(self, lines: list[bytes], first: int) -> Iterator[tuple[int, str]]:
        """Yields the refused lines' numbers, found by halving; storing a line twice is harmless."""
        self._mark_version()
        try:
            self._post_lines(b"\n".join(lines))
            return
        except _RejectedError as error:
            at_fault = error.status in (400, 422) and _ROWS_AT_FAULT.search(error.text)
            if not at_fault and error.status != 413:
                raise
            reason = error.text
        if len(lines) == 1 or re.search(rf"dropped={len(lines)}\b", reason):
            yield from ((first + i, f"InfluxDB: {reason[:300]}") for i in range(len(lines)))
        else:
            half = len(lines) // 2
            yield from self._write_lines(lines[:half], first)
            yield from self._write_lines(lines[half:], first + half)

    def _post_lines(self, body: bytes) -> None:
        try:
            self._post("/write", "text/plain; charset=utf-8", {"precision": "s"}, body=body)
        except _RejectedError as error:
            if error.status != 404:
                raise
            try:
                self._ask(f"CREATE DATABASE {_name(self._database)}")
            except StoreUnavailableError as refusal:
                raise StoreUnavailableError(
                    f"{refusal}. Create the database or bucket {self._database!r} yourself."
                ) from error
            self._post("/write", "text/plain; charset=utf-8", {"precision": "s"}, body=body)

    def _select(
        self,
        site: str,
        stream: Stream,
        device: str,
        clause: str,
        fields: Sequence[str] | None = None,
    ) -> list[Row]:
        columns = "*::field"
        if fields is not None:
            names = dict.fromkeys([_MARK, *fields])
            columns = ", ".join(f"{_name(name)}::field" for name in names if name != "time")
        tables = self._query(
            f"SELECT {columns} FROM {_name(stream)} "
            f"WHERE site::tag = {_text(site)} AND device::tag = {_text(device)} {clause}"
        )
        rows = []
        for table in tables:
            kept = [(i, name) for i, name in enumerate(table.columns) if i and name != _MARK]
            for cells in table.values:
                # Whole numbers come without a point; text is some other program's.
                values = {n: float(cells[i]) for i, n in kept if type(cells[i]) in (float, int)}
                rows.append(Row(stream, device, cells[0], values))
        return rows

    def _check_version(self) -> None:
        """Check at first use, as the server may be away when the store is opened."""
        if not self._is_checked:
            tables = self._ask('SELECT max("version") FROM "format"')
            if (version := max((t.values[0][1] for t in tables), default=0)) > _VERSION:
                raise StoreUnavailableError(f"InfluxDB at {self._url}: {newer(version)}")
            self._is_checked, self._is_marked = True, bool(tables)

    def _mark_version(self) -> None:
        self._check_version()
        if not self._is_marked:
            try:
                self._post_lines(f"format version={_VERSION}i 0".encode())
            except _RejectedError as error:
                if not _ROWS_AT_FAULT.search(error.text):  # a bucket with an expiry refuses 1970
                    raise
            self._is_marked = True

    def _query(self, query: str) -> list[_Table]:
        self._check_version()
        return self._ask(query)

    def _ask(self, query: str) -> list[_Table]:
        form = "application/x-www-form-urlencoded"
        # In chunks: a whole reply obeys max-row-limit, and 1.6 marks any long one as partial.
        options = {"epoch": "s", "chunked": "true"}
        body = self._post("/query", form, options, post_params=[("q", query)])
        try:
            replies = _REPLIES.decode_lines(body)
        except (msgspec.DecodeError, UnicodeDecodeError):
            replies = []
        if not replies:
            raise StoreUnavailableError(
                f"{self._url} does not answer as InfluxDB does. Check series.url."
            )
        results = [result for reply in replies for result in reply.results]
        errors = [reply.error for reply in replies] + [result.error for result in results]
        if any(last.partial or any(t.partial for t in last.series) for last in results[-1:]):
            errors.append("the reply was cut short")
        for error in filter(None, errors):  # these come with status 200
            if _NO_DATABASE not in error:  # no database yet: nothing has been written
                raise StoreUnavailableError(f"InfluxDB at {self._url}: {error}")
        return [table for result in results for table in result.series]

    def _post(self, path: str, content_type: str, options: dict[str, str], **data: object) -> bytes:
        try:
            response = self._client.api_client.call_api(
                path,
                "POST",
                query_params=[("db", self._database), *options.items()],
                header_params={"Content-Type": content_type, "Accept": "application/json"},
                _preload_content=False,
                _return_http_data_only=True,
                **data,
            )
            reply = bytes(response.data)
        except ApiException as error:
            text = error.body or error.reason or ""
            text = text.decode(errors="replace") if isinstance(text, bytes) else text
            raise _RejectedError(self._url, error.status or 0, text.strip()) from None
        except (HTTPError, OSError) as error:
            raise StoreUnavailableError(f"InfluxDB at {self._url}: {error}") from error
        if path == "/write" and response.status != 204:  # a login page's 200 has stored nothing
            raise _RejectedError(self._url, response.status, "not InfluxDB's. Check series.url.")
        return reply


def _lines(site: str, block: Block) -> list[bytes]:
    head = f"{block.stream},device={_key(block.device)},site={_key(site)} {_MARK}=1"
    line = f"{head}%b %d".encode()
    rows = print_rows(block, [f",{_key(name)}=%b".encode() for name in block.fields])
    return list(map(line.__mod__, zip(rows, block.times_s, strict=True)))


def _key(name: str) -> str:
    """Escape a tag value or field name for a line-protocol template."""
    return name if name.isidentifier() else re.sub(r"[,= ]", r"\\\g<0>", name).replace("%", "%%")


def _name(name: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", name).replace("\n", r"\n") + '"'


def _text(text: str) -> str:
    return "'" + re.sub(r"['\\]", r"\\\g<0>", text).replace("\n", r"\n") + "'"


def _time(moment: datetime) -> str:
    return f"{max(-_MAX_TIME_S, min(math.ceil(moment.timestamp()), _MAX_TIME_S))}s"
