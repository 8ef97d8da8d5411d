import json
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest

from sunward_core.clock import ManualClock
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.web import serve_http
from tests.support.browser import chromium, visit
from tests.support.cli import sunward
from tests.support.edge import refusal, stopped_at
from tests.support.servers import HOST, free_port
from tests.support.sites import make_site, write_site

NOON = datetime(2026, 12, 21, 10, tzinfo=UTC)  # a Monday, in Kyiv
CUT = {"schedule": [{"from": "17:00", "to": "19:00", "days": ["tue"]}]}


def site(folder, **changes):
    return write_site(folder / "site.toml", **{"forecast": {"provider": "none"}} | changes)


def run(site_file, *flags, now=NOON):
    result = sunward("edge", "plan", "--site", site_file, *stopped_at(now), *flags)
    assert result.code == 0, result
    return result.out


def planned(site_file, *flags, now=NOON):
    return json.loads(run(site_file, "--json", *flags, now=now))


def advice(plan):
    return {item["kind"]: item["text"] for item in plan["advice"]}


def test_a_bare_site_file_gives_a_table_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    path = site(tmp_path, outages=CUT)
    text, plan = " ".join(run(path).split()), planned(path)
    assert text.startswith(
        f"The plan for home, Mon 21 Dec 2026, 12:00 (Europe/Kyiv) {plan['summary']}"
    )
    for span in plan["spans"]:
        assert f"{span['action']} {span['end_soc_pct']:.0f} % {span['reason']}" in text
    assert "Tue 17:00-19:00 Power is off" in text
    assert "Tue 17:00-19:00 certain If the plan is followed: The battery should last" in text
    for note in ("50 % is assumed", "no history yet", "Advice only"):
        assert note in text
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("policy", ["optimal", "scenario", "self-use"])
@pytest.mark.parametrize(("month", "day"), [(3, 28), (10, 24)])
def test_the_spans_fill_48_hours_across_a_clock_change(tmp_path, policy, month, day):
    now = datetime(2026, month, day, 12, tzinfo=UTC)
    plan = planned(site(tmp_path, control={"policy": policy}), now=now)
    spans = plan["spans"]
    assert all(before["end"] == after["start"] for before, after in pairwise(spans))
    ends = [datetime.fromisoformat(text) for text in (spans[0]["start"], spans[-1]["end"])]
    assert (ends, len(plan["steps"])) == ([now, now + timedelta(hours=48)], 192)
    assert "The clocks go" in plan["clock_change"]


@pytest.mark.parametrize("soc_pct", [0, 100])
def test_the_plan_starts_from_the_charge_given(tmp_path, soc_pct):
    plan = planned(site(tmp_path), "--soc", soc_pct)
    assert plan["steps"][0]["soc_pct"] == pytest.approx(soc_pct, abs=10)
    assert "soc" not in advice(plan)


def test_the_forecast_is_used_and_without_a_connection_the_plan_says_so(tmp_path):
    dead = planned(site(tmp_path, forecast={"url": f"http://{HOST}:{free_port()}"}))
    assert "cannot be reached" in advice(dead)["forecast"]
    assert dead["steps"] == planned(site(tmp_path))["steps"]
    with serve_http(
        ForecastSolarEmulator(make_site(), ManualClock(NOON), lambda _: 0.05, 0)
    ) as url:
        fed = planned(site(tmp_path, forecast={"url": url}))
    assert "forecast" not in advice(fed)
    assert fed["steps"][0]["pv_w"] < 0.5 * dead["steps"][0]["pv_w"]


def test_it_plans_where_no_data_folder_can_be_made(tmp_path):
    (tmp_path / "cuts.csv").write_text("date,from,to,certain\n2026-12-22,06:00,09:00,no\n")
    plan = planned(
        site(tmp_path, agent={"data_dir": "site.toml/data"}, outages={"file": "cuts.csv"})
    )
    assert [cut["certain"] for cut in plan["cuts"]] == [False]
    assert "memory.json cannot be read (Not a directory)" in advice(plan)["history"]


@pytest.mark.parametrize("soc", ["-1", "101", "nan"])
def test_an_impossible_charge_is_refused(tmp_path, soc):
    assert "from 0 to 100" in refusal("plan", "--site", site(tmp_path), "--soc", soc)


@pytest.mark.parametrize("name", ["site.toml", "cuts.csv"])
def test_the_report_never_replaces_the_site_file_or_one_that_it_names(tmp_path, name):
    path = site(tmp_path, outages={"file": "cuts.csv"})
    assert "already uses that file" in refusal("plan", "--site", path, "--html", tmp_path / name)


def test_the_report_draws_the_plan_by_itself_and_markup_stays_text(tmp_path):
    markup, report = "</script><img src=x>", tmp_path / "plan.html"
    path = site(tmp_path, site={"name": markup}, outages=CUT)
    plan = planned(path, "--html", report)
    with chromium() as browser, visit(browser, report.as_uri(), width=360) as seen:
        seen.page.wait_for_selector(".main-svg", state="attached")
        traces = seen.page.locator(".plot").evaluate("plot => plot.data")
        assert traces[0]["y"] == [step["soc_pct"] for step in plan["steps"]]
        assert traces[-1]["name"] == "cut"
        assert seen.page.locator("tbody tr").count() == len(plan["spans"]) + 1
        assert markup in seen.text("h1")
        assert seen.page.evaluate("document.documentElement.scrollWidth") == 360
        assert seen.faults == []


def test_the_page_is_in_the_asked_language_and_the_json_in_english(tmp_path):
    path = site(tmp_path, outages=CUT)
    plan = planned(path, "--html", tmp_path / "plan.html", "--lang", "uk")
    assert plan == planned(path)
    page = (tmp_path / "plan.html").read_text()
    for words in ("План: home, пн 21 груд. 2026", "Оголошені відключення", "Лише поради"):
        assert words in page
