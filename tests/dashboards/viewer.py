"""What Grafana does to a query before InfluxDB gets it, and to a table afterwards."""

import re
from collections import defaultdict

import httpx

from sunward_core.clock import from_unix
from sunward_dashboards.files import dashboards

BOARDS = dashboards()
PANELS = {
    (name, panel["title"]): panel
    for name, board in BOARDS.items()
    for panel in board["panels"]
    if panel["type"] != "row"
}
_HTTP = httpx.Client(headers={"Connection": "close"})
_UNITS_S = {"m": 60, "h": 3600, "d": 86_400}


def ask(url, database, query):
    """The rows of all series, each with its tags. Times are in seconds."""
    reply = _HTTP.post(f"{url}/query", params={"db": database, "epoch": "s"}, data={"q": query})
    assert reply.status_code == 200, reply.text
    [result] = reply.json()["results"]
    assert "error" not in result, result
    return [
        series.get("tags", {}) | dict(zip(series["columns"], cells, strict=True))
        for series in result.get("series", [])
        for cells in series["values"]
    ]


class Viewer:
    """A dashboard, opened at `now_s` on a site, with its own time range unless given a `span_s`."""

    def __init__(self, url, database, board, site, now_s, span_s=None):
        self._url, self._database, self._board, self._now_s = url, database, board, now_s
        since = BOARDS[board]["time"]["from"].removeprefix("now-").removesuffix("/d")
        self._span_s = span_s or self._relative(since)
        self._values = {"${site:regex}": re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", site)}
        self._values["${zone:raw}"] = "".join(self.options("zone"))

    def options(self, variable):
        [found] = (v for v in BOARDS[self._board]["templating"]["list"] if v["name"] == variable)
        return [list(row.values())[1] for row in self._run(found["query"], self._span_s)]

    def annotations(self):
        [annotation] = BOARDS[self._board]["annotations"]["list"]
        return self._run(annotation["target"]["query"], self._span_s)

    def targets(self, title):
        panel = PANELS[self._board, title]
        span_s = self._relative(panel["timeFrom"]) if "timeFrom" in panel else self._span_s
        return [self._run(t["query"], span_s, panel.get("interval")) for t in panel["targets"]]

    def rows(self, title):
        rows = [row for found in self.targets(title) for row in found]
        for change in PANELS[self._board, title].get("transformations", []):
            rows = _TRANSFORMATIONS[change["id"]](rows, change["options"])
        return rows

    def _relative(self, text):
        length_s = int(text[:-1]) * _UNITS_S[text[-1]]
        return sorted([self._now_s, self._now_s + (length_s if text[0] == "+" else -length_s)])

    def _run(self, query, span_s, interval=None):
        from_ms, to_ms = (round(time_s * 1000) for time_s in span_s)
        macros = {"$timeFilter": f"time >= {from_ms}ms and time <= {to_ms}ms"}
        macros |= {"${__from}": str(from_ms), "${__to}": str(to_ms)}
        for name, text in (macros | {"$__interval": interval or "10s"} | self._values).items():
            query = query.replace(name, text)
        assert not re.search(r"\$[\w{]", query), query
        return ask(self._url, self._database, query)


def _organized(rows, options):
    names, hidden = options.get("renameByName", {}), options.get("excludeByName", {})
    titled = ({("Time" if k == "time" else k): v for k, v in row.items()} for row in rows)
    return [{names.get(k, k): v for k, v in row.items() if k not in hidden} for row in titled]


def _grouped(rows, options):
    [key] = (name for name, how in options["fields"].items() if how["operation"] == "groupby")
    summed = [name for name, how in options["fields"].items() if how["aggregations"] == ["sum"]]
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return [
        {key: value} | {f"{name} (sum)": sum(row[name] for row in group) for name in summed}
        for value, group in groups.items()
    ]


def _converted(rows, options):
    names = [conversion["targetField"] for conversion in options["conversions"]]
    return [
        row | {name: row[name] and from_unix(row[name] / 1000) for name in names} for row in rows
    ]


_TRANSFORMATIONS = {"organize": _organized, "groupBy": _grouped, "convertFieldType": _converted}
