"""Every query of every dashboard, on a real InfluxDB that the real chain has filled."""

import re
from zoneinfo import ZoneInfo

import pytest

from sunward_cloud.checkups.archive import CheckupArchive
from sunward_core.clock import DAY, day_bounds, from_unix, to_unix
from sunward_core.records import PLANT
from sunward_core.web.views.history import history_view
from sunward_core.web.views.totals import totals
from tests.dashboards.viewer import BOARDS, PANELS

SITES = {"owner": "home", "crew": "other", "health": "home"}
ZONE = ZoneInfo("America/New_York")


def intervals(chain, start=None, end=None):
    span = start or from_unix(0), end or chain.now
    return chain.cloud.series.read("home", "intervals", PLANT, *span)


def check_panel(view, title, panel):
    for target, rows in zip(panel["targets"], view.targets(title), strict=True):
        assert rows, title
        for column in {*rows[0], *re.findall(r' AS "([^"]+)"', target["query"])}:
            assert any(row[column] is not None for row in rows), (title, column)
        assert set(re.findall(r"\$tag_(\w+)", target.get("alias", ""))) <= set(rows[0])
    styled = [o["matcher"] for o in panel.get("fieldConfig", {}).get("overrides", [])]
    named = [name for matcher in styled for name in matcher["options"]["names"]]
    named += [order["displayName"] for order in panel.get("options", {}).get("sortBy", [])]
    assert set(named) <= {column for row in view.rows(title) for column in row}, title


@pytest.mark.parametrize("board", BOARDS)
def test_every_query_fills_every_column_that_its_panel_shows(chain, board):
    view = chain.view(board, SITES[board])
    assert view.options("site") == ["home", "other"]
    assert chain.view(board, "home").options("zone") == [ZONE.key]
    assert chain.view(board, "home", (0, to_unix(chain.now))).annotations()
    for (name, title), panel in PANELS.items():
        if name == board:
            check_panel(view, title, panel)


def test_energy_and_money_are_the_apis_on_each_local_day(chain):
    today = chain.now.astimezone(ZONE).date()
    month = history_view("month", today, intervals(chain), None, ZONE, chain.now)
    days = {to_unix(b.start): b.totals for b in month.buckets if b.totals.pv_kwh is not None}
    assert 23 * 3600 in {after - start for start in days for after in days}
    view = chain.view("owner", "home", (min(days), to_unix(chain.now)))
    energies = {"PV": "pv_kwh", "Load": "load_kwh", "Grid import": "import_kwh"}
    energies |= {"Export": "export_kwh"}

    def check(title, figures, expected):
        rows = view.rows(title)
        assert [row["time"] for row in rows] == list(expected)
        for row, its in zip(rows, expected.values(), strict=True):
            assert {c: row[c] for c in figures} == pytest.approx(
                {column: getattr(its, name) for column, name in figures.items()}
            )

    check("Energy by day", energies, days)
    check("Battery by day", {"Charged": "charge_kwh", "Discharged": "discharge_kwh"}, days)
    check("Saved by day", {"Saved": "saved"}, days)
    whole = {min(days): month.totals}
    check("Energy", energies, whole)
    check("Money", {"Saved": "saved", "Paid": "cost"}, whole)
    check("Without grid", {"Without grid": "outage_s"}, whole)


def test_each_tariff_zone_has_the_savings_of_its_intervals(chain):
    zones = chain.view("owner", "home", (0, to_unix(chain.now))).rows("Savings by tariff zone")
    assert sorted(zone["Price"] for zone in zones) == [1.728, 4.32, 6.48]
    for zone in zones:
        its = [r for r in intervals(chain) if r.values["price"] == pytest.approx(zone["Price"])]
        summed = totals(its, 0)
        assert (zone["Saved"], zone["Paid"], zone["Bought, kWh"]) == pytest.approx(
            (summed.saved, summed.cost, summed.import_kwh)
        )


def test_live_figures_are_the_last_sample(chain):
    view, last = chain.view("owner", "home"), chain.cloud.series.latest("home", "samples", PLANT)
    for title, field in {"PV": "pv_w", "Load": "load_w", "Charge": "soc_pct"}.items():
        assert view.rows(title)[0][title] == last.values[field]


def test_an_hour_has_both_its_plan_and_its_readings(chain):
    actual, planned, _ = chain.view("owner", "home").targets("Power, planned and actual")
    pairs = [(a["time"], a["PV"], p["PV planned"]) for a, p in zip(actual, planned, strict=True)]
    [(hour_s, pv_w, _), *_] = [pair for pair in pairs if None not in pair]
    hour = intervals(chain, from_unix(hour_s), from_unix(hour_s + 3600))
    assert pv_w == pytest.approx(sum(row.values["pv_wh"] for row in hour) * 4 / len(hour))


def test_an_outage_is_marked_even_from_inside_it(chain):
    monday = day_bounds((chain.now - 2 * DAY).astimezone(ZONE).date(), ZONE)[0]
    start_s = to_unix(monday) + 17 * 3600
    [mark] = chain.view("owner", "home", (start_s + 60, start_s + 120)).annotations()
    assert (mark["time"], mark["timeEnd"]) == (start_s, (start_s + 3 * 3600) * 1000)
    assert not chain.view("owner", "other", (start_s, start_s + 120)).annotations()


def test_the_crew_sees_the_checkups_faults(chain):
    view, archive = chain.view("crew", "other"), CheckupArchive(chain.cloud.registry.database)
    checkup, broken = archive.checkup("other"), {"inverter1.string2", "inverter1.string7"}
    cells = view.rows("Each string's loss against its peers")
    last = {c["channel"]: c["mean"] for c in cells if c["time"] == checkup.report.days_s[-1]}
    assert (len(last), {channel for channel, pct in last.items() if pct > 90}) == (10, broken)
    conditions = {row["channel"]: row["Condition"] for row in view.rows("Condition of strings")}
    assert conditions == {each.channel.name: each.index for each in checkup.conditions}
    [line] = (row for row in view.rows("Sites") if row["Site"] == "other")
    summary = archive.statuses()["other"].summary
    assert (line["Faults"], line["Money lost a day"]) == (2, summary.lost_per_day)
    dust = [row["Loss"] for row in view.rows("Output lost to soiling") if row["Loss"] is not None]
    assert dust[-1] == pytest.approx(checkup.soiling.today.pct, abs=0.06)
    titles = [row["Alert"] for row in view.rows("Active alerts")]
    assert {name for name in broken for title in titles if name in title} == {"inverter1.string2"}


def test_health_tells_the_site_that_left_from_the_one_that_sends(chain):
    view = chain.view("health", "home")
    assert [row["Site"] for row in view.rows("Offline sites")] == ["other"]
    assert (view.rows("Online")[0]["Online"], view.rows("Offline")[0]["Offline"]) == (1, 1)
    assert max(row["non_negative_derivative"] for row in view.rows("Rows stored")) > 0


def test_users_text_stays_text(chain):
    assert chain.view("owner", "home").rows("Site")[0]["Site"] == chain.name
    [alert] = (r for r in chain.view("crew", "other").rows("Resolved alerts") if r["Note"])
    assert alert["Note"] == chain.note.replace("\n", " ")
    for typed in (".*", "home|other", "home/ OR 'a' = 'a' --"):
        assert chain.view("owner", typed).rows("Energy") == []
