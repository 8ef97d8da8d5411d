import re
from datetime import timedelta
from unittest import mock

import httpx
import pytest

from sunward_cloud.store.series import StoreUnavailableError
from sunward_core.clock import DAY, to_unix
from sunward_core.records import PLANT, Mode, PlanSpan, Row
from tests.support.browser import NOW, Cloud, history, plan, serve

HOME = "/api/v1/sites/home"
VIEWS = ["", "/live", "/plan", "/day", "/history", "/savings", "/events", "/series"]


@pytest.fixture(scope="module")
def cloud(tmp_path_factory):
    with Cloud(tmp_path_factory.mktemp("cloud"), limits={"max_points": 1000}) as cloud:
        cloud.fill(days=50)
        yield cloud


@pytest.fixture(scope="module")
def get(cloud):
    with serve(cloud.app) as url, httpx.Client(base_url=url, trust_env=False) as client:
        yield client.get


def test_health_and_sites(get):
    assert get("/healthz").json() == {"status": "ok", "counters": {"rows": 7}}
    listed = next(site for site in get("/api/v1/sites").json() if site["id"] == "home")
    assert (listed["name"], listed["last_seen"]) == ("Cherry Lane", "2026-06-10T14:20:00+03:00")
    assert get(HOME).json() == listed | {"devices": [PLANT]}


def test_every_route_is_typed_and_no_page_needs_a_cdn(get):
    paths = get("/openapi.json").json()["paths"]
    assert {f"/api/v1/sites/{{site_id}}{view}" for view in VIEWS} < set(paths)
    for replies in (route["responses"] for path in paths.values() for route in path.values()):
        reply = replies.get("200") or replies.get("201")
        assert "204" in replies or re.search(r"\$ref|text/csv", str(reply))
    assert get("/docs").status_code == get("/redoc").status_code == 404


def test_the_views_agree_with_the_stored_rows(get):
    gains = [r.values["baseline_cost"] - r.values["cost"] for r in history(NOW - 50 * DAY, NOW)]
    savings = get(f"{HOME}/savings").json()
    assert savings["all_time"] == pytest.approx(sum(gains))
    assert savings["today"] == pytest.approx(sum(gains[-57:]))
    for period, name in {"day": "today", "month": "month", "year": "all_time"}.items():
        totals = get(f"{HOME}/history?period={period}").json()["totals"]
        assert totals["saved"] == pytest.approx(savings[name])
    assert get(f"{HOME}/day?date=2026-06-09").json()["totals"] == savings["yesterday"]


def test_events_come_newest_first_within_their_range(get):
    assert [event["kind"] for event in get(f"{HOME}/events").json()] == ["mode", "grid"]
    assert [event["kind"] for event in get(f"{HOME}/events?limit=1").json()] == ["mode"]
    assert [event["kind"] for event in get(f"{HOME}/events?end=2026-06-10").json()] == ["grid"]


def test_rows_from_a_clock_that_was_ahead_are_in_no_view(cloud, get):
    def views():
        names = ["live", "day", "savings", "history", "history?period=year", "series"]
        return [get(f"/api/v1/sites/early/{name}").json() for name in names]

    cloud.fill("early", days=2)
    before = views()
    ahead = history(NOW + timedelta(hours=3), NOW + timedelta(hours=4))
    samples = [Row("samples", PLANT, to_unix(NOW) + s, {"soc_pct": 1}) for s in (60, 10_800)]
    cloud.write([*ahead, *samples], "early")
    assert views() == before


def test_series_reads_a_bare_time_as_the_sites_own(get):
    reply = get(f"{HOME}/series?start=2026-06-10T06:45&end=2026-06-10T04:15Z&fields=price,none")
    assert reply.json()["fields"] == ["price", "none"]
    assert reply.json()["values"] == [[1.728, None], [4.32, None]]


@pytest.mark.parametrize(("fields", "rows"), [("", 100), ("pv_wh,cost", 500)])
def test_too_many_points_are_refused_without_reading_them_all(cloud, get, fields, rows):
    def ask(count):
        start = NOW - 20 * DAY
        end = start + timedelta(minutes=15 * count)
        query = {"start": start.isoformat(), "end": end.isoformat(), "fields": fields}
        return get(f"{HOME}/series", params=query)

    assert len(ask(rows).json()["times_s"]) == rows
    with mock.patch.object(cloud.series, "read", wraps=cloud.series.read) as read:
        refusal = ask(rows + 1)
    assert refusal.status_code == 422
    assert "1,000 points" in refusal.json()["detail"]
    assert read.call_args.args[-1] == rows + 1


@pytest.mark.parametrize(
    ("query", "cure"),
    [
        ("day?date=2026-02-30", "date: cannot use '2026-02-30'. Write a date such as"),
        ("day?date=0001-01-01", "from 1970 to 2999"),
        ("history?period=year&date=9999-12-31", "from 1970 to 2999"),
        ("history?period=week", "Write day, month or year"),
        ("events?limit=0", "from 1 to 1000"),
        ("events?end=0001-01-01T00:00Z", "from 1970 to 2999"),
        ("series?stream=all", "Write samples or intervals"),
        ("series?device=a b", "Write plant"),
        ("series?fields=pv_w;load_w", "with commas"),
        ("series?start=2026-06-01T00:00+03:00", "%2B"),
        ("series?start=2026-06-02&end=2026-06-01", "not before end"),
    ],
)
def test_a_bad_parameter_is_answered_with_its_cure(get, query, cure):
    reply = get(f"{HOME}/{query}")
    assert reply.status_code == 422
    assert cure in reply.json()["detail"]


@pytest.mark.parametrize("view", VIEWS)
def test_an_unknown_site_is_404(get, view):
    reply = get(f"/api/v1/sites/nowhere{view}")
    assert reply.status_code == 404
    assert "/api/v1/sites lists" in reply.json()["detail"]


@pytest.mark.parametrize("view", VIEWS)
def test_an_unavailable_store_is_503_and_keeps_its_address_private(cloud, get, view):
    store, method = {"/plan": ("registry", "plan"), "/events": ("registry", "events")}.get(
        view, ("series", "_connection")
    )
    with mock.patch.object(getattr(cloud, store), method, side_effect=StoreUnavailableError("db7")):
        reply = get(HOME + view)
    assert reply.status_code == 503
    assert "db7" not in reply.text


def test_bare_and_odd_sites_break_no_route(cloud, get):
    cloud.registry.add_site("bare")
    cloud.connect("odd", timezone="Mars/Olympus", poll_s=1e300)
    cloud.registry.save_plan(
        "odd", plan(NOW, step_s=0, spans=[PlanSpan(-5, 2**60, Mode.BYPASS, "")])
    )
    huge = {"pv_wh": 1e308, "cost": -1e308, "baseline_cost": 1e308, "coverage": 1e-300}
    cloud.write([Row("intervals", PLANT, to_unix(NOW) // 900 * 900 - 900, huge)], "odd")
    cloud.sample("odd", mode=7)
    for site in ("bare", "odd"):
        for view in VIEWS:
            assert get(f"/api/v1/sites/{site}{view}").status_code == 200, (site, view)
        assert get(f"/sites/{site}").status_code == 200
    assert get("/api/v1/sites/bare").json()["pv_kwp"] is None
    assert get("/api/v1/sites/odd").json()["timezone"] == "UTC"


def test_a_sample_from_the_future_does_not_hide_the_live_one(cloud, get):
    cloud.fill("ahead", days=0)
    cloud.write([Row("samples", PLANT, to_unix(NOW + DAY), {"pv_w": 1.0})], "ahead")
    assert get("/api/v1/sites/ahead/live").json()["flow"]["pv_w"] == 742


def test_plotly_is_served_compressed_and_cached(get):
    address = get("/sites/home").text.split('data-plotly="')[1].split('"')[0]
    reply = get(address)
    assert reply.headers["content-encoding"] == "gzip"
    assert "immutable" in reply.headers["cache-control"]
    assert "plotly.js v" in reply.text[:100]
    assert get(address, headers={"If-None-Match": reply.headers["etag"]}).status_code == 304
    assert get("/static/base.css").headers["cache-control"] == "no-cache"
    assert get("/static/assets.py").status_code == 404


def test_lists_and_series_come_in_pages(get):
    first = get(f"{HOME}/events?limit=1")
    second = get(first.links["next"]["url"])
    assert first.json() + second.json() == get(f"{HOME}/events").json()
    assert "next" not in second.links

    asked, times_s = f"{HOME}/series?fields=pv_wh&limit=40", []
    page = get(asked).json()
    while times_s.extend(page["times_s"]) or page["next"]:
        page = get(f"{asked}&start={page['next']}").json()
    assert times_s == get(f"{HOME}/series?fields=pv_wh").json()["times_s"]
