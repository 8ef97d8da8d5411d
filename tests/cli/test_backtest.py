import csv
import json
import math
import re
from datetime import datetime, timedelta

import pytest

from tests.support.cli import sunward
from tests.support.data import data_file
from tests.support.sites import write_site


@pytest.fixture
def home(tmp_path):
    """Six equal days, with 4 kWh of sun and 9.6 of load."""
    lines = ["time,load_kw,pv_kw"]
    for step in range(6 * 48):
        moment = datetime.fromisoformat("2026-03-02") + step * timedelta(minutes=30)
        sun_kw = max(0, -math.cos((step + 0.5) / 48 * 2 * math.pi)) * math.pi / 6
        lines.append(f"{moment},0.4,{sun_kw:.4f}")
    (tmp_path / "home.csv").write_text("\n".join(lines))
    return "backtest", tmp_path / "home.csv", "--site", write_site(tmp_path / "site.toml")


def test_the_trace_adds_up_to_the_reported_cost(home, tmp_path):
    window = "--from", "2026-03-05", "--to", "2026-03-06"
    result = sunward(*home, *window, "--json", "--trace", tmp_path / "trace.csv")
    policies = json.loads(result.out)["policies"]
    with (tmp_path / "trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    for name, figures in policies.items():
        own = [row for row in rows if row["policy"] == name]
        assert (len(own), own[0]["time"]) == (96, "2026-03-05T00:00:00+02:00")
        paid = sum(float(row["grid_kw"]) * float(row["price"]) / 2 for row in own)
        assert figures["cost_per_day"] == pytest.approx(paid / 2, rel=1e-4)
    assert policies["scenario"]["cost_per_day"] < policies["self-use"]["cost_per_day"]
    assert policies["self-use"]["writes_per_day"] == 0 < policies["scenario"]["writes_per_day"]


def test_the_table_and_the_page_name_each_policy(home, tmp_path):
    result = sunward(*home, "--policy", "scenario", "--html", tmp_path / "report.html")
    assert "scenario" in result.out
    assert "self-use" not in result.out
    assert "Paid so far" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--policy", "magic"], "'magic' is unknown"),
        (["--from", "2027-01-01"], "Choose days from 2026-03-02 to 2026-03-07"),
        (["--trace", "no/such/folder/t.csv"], "a folder that exists"),
    ],
)
def test_bad_arguments_name_the_cure(home, arguments, words):
    result = sunward(*home, *arguments)
    assert (result.code, result.out) == (2, "")
    assert words in result.err


def test_an_output_never_replaces_an_input(home):
    before = home[1].read_bytes()
    assert sunward(*home, "--trace", home[1]).code == 2
    assert home[1].read_bytes() == before


def test_an_output_never_replaces_a_file_that_the_site_names(home, tmp_path):
    (prices := tmp_path / "prices.csv").write_text(
        text := "time,price_per_kwh\n2026-03-02 00:00,1\n2026-03-02 01:00,2\n"
    )
    write_site(home[3], tariff={"market": {"file": "prices.csv"}})
    assert "already uses that file" in sunward(*home, "--policy", "self-use", "--trace", prices).err
    assert prices.read_text() == text


def test_the_price_and_outage_files_that_the_site_names_are_used(home, tmp_path):
    hours = [f"2026-03-{2 + hour // 24:02} {hour % 24:02}:00,10" for hour in range(6 * 24)]
    (tmp_path / "prices.csv").write_text("\n".join(["time,price_per_kwh", *hours]))
    (tmp_path / "cuts.csv").write_text("start,end\n2026-03-06 19:00,2026-03-06 23:00\n")
    tariff = {"market": {"file": "prices.csv"}}
    write_site(home[3], tariff=tariff, outages={"file": "cuts.csv"})
    policies = json.loads(sunward(*home, "--from", "2026-03-05", "--json").out)["policies"]
    assert list(policies) == ["self-use", "timer", "keep-full", "scenario", "optimal", "oracle"]
    alone, optimal = policies["self-use"], policies["optimal"]
    assert alone["cost_per_day"] == pytest.approx(10 * alone["import_kwh_per_day"])
    assert alone["essential_served_pct"] < 50 < 99 < optimal["essential_served_pct"]


def test_the_open_benchmark_gives_its_published_bounds(tmp_path):
    series = data_file("solarhome/test_2011-11-29_33-days.csv")
    unlimited = dict.fromkeys(("max_charge_kw", "max_discharge_kw", "grid_charge_kw"), 100)
    site = write_site(
        tmp_path / "site.toml",
        site={"latitude": -33.87, "longitude": 151.21, "timezone": "Etc/GMT-11"},
        array=[{"kwp": 4, "tilt_deg": 25, "azimuth_deg": 0}],
        inverter={"coupling": "parallel", "efficiency": 1},
        battery={"capacity_kwh": 8, "min_soc_pct": 0, "efficiency": 1, **unlimited},
        grid={"max_import_kw": 3},
    )
    chosen = "--policy", "self-use", "--policy", "oracle", "--to", "2011-12-28"
    policies = json.loads(sunward("backtest", series, "--site", site, *chosen, "--json").out)
    costs = [figures["cost_per_day"] for figures in policies["policies"].values()]
    assert costs == pytest.approx([0.5633, 0.3537], rel=0.002)


@pytest.fixture
def flat(tmp_path):
    """Three days of 1 kW in a home with no panels, and a schedule for two groups."""
    rows = [f"2026-03-0{day} {hour:02}:00,1" for day in (2, 3, 4) for hour in range(24)]
    (tmp_path / "flat.csv").write_text("\n".join(["time,load_kw", *rows]))
    (tmp_path / "cuts.csv").write_text(
        "group,start,end,announced_at\n"
        "1.1,2026-03-03 10:00,2026-03-03 14:00,2026-03-02 20:00\n"
        "4.2,2026-03-03 10:00,2026-03-03 16:00,\n"
    )
    site = write_site(tmp_path / "flat.toml", array=None)
    return "backtest", tmp_path / "flat.csv", "--site", site, "--schedule", tmp_path / "cuts.csv"


def outage_hours(*arguments):
    result = sunward(*arguments, "--policy", "keep-full", "--json")
    return json.loads(result.out)["policies"]["keep-full"]["outage_hours"]


def test_the_cuts_of_the_chosen_group_happen_as_listed(flat):
    assert [outage_hours(*flat, "--group", group) for group in ("1,1", "4.2")] == [4, 6]
    result = sunward(*flat)
    assert (result.code, "--group" in result.err, "1.1, 4.2" in result.err) == (2, True, True)


@pytest.mark.parametrize(
    ("header", "group", "words"),
    [
        ("group,start,end,told", "7.1", "no group 7.1. Set --group to one of: 1.1, 4.2"),
        ("street,start,end,told", "1.1", "no column of groups"),
        ("group,aa,bb,told", "1.1", "Name it start."),
    ],
)
def test_a_schedule_that_does_not_fit_is_refused(flat, header, group, words):
    flat[-1].write_text("\n".join([header, *flat[-1].read_text().splitlines()[1:]]))
    result = sunward(*flat, "--group", group)
    assert (result.code, words in result.err) == (2, True)


def test_another_file_or_the_series_may_say_what_really_happened(flat, tmp_path):
    (tmp_path / "real.csv").write_text("start,end\n2026-03-03 11:00,2026-03-03 12:00\n")
    assert outage_hours(*flat, "--group", "1.1", "--outages", tmp_path / "real.csv") == 1
    header, *rows = flat[1].read_text().splitlines()
    rows = [f"{row},{int(i not in (50, 51))}" for i, row in enumerate(rows)]
    flat[1].write_text("\n".join([f"{header},grid_present", *rows]))
    assert outage_hours(*flat, "--group", "1.1") == 2


def test_the_report_holds_sunward_against_each_simple_rival(flat):
    out = " ".join(sunward(*flat, "--group", "1.1").out.split())
    for rival in ("self-use", "timer", "keep-full"):
        assert f"({rival}). In 4 h of outages the home is dark for" in out


def test_lang_sets_the_language_of_the_page_alone(home, tmp_path):
    rows = home[1].read_text().splitlines()
    home[1].write_text("\n".join([*rows[:40], *rows[42:], rows[-1]]))
    flags = "--policy", "self-use", "--policy", "optimal", "--from", "2026-03-07"
    result = sunward(*home, *flags, "--html", tmp_path / "uk.html", "--lang", "uk")
    assert result.out == sunward(*home, *flags).out
    assert "Dropped 1 duplicate row." in result.out
    page = (tmp_path / "uk.html").read_text().partition("<h1>")[2].partition("<script>")[0]
    text = re.sub(r"<script.*?</script>|<.*?>", " ", page, flags=re.DOTALL)
    assert "Відкинуто 1 повторний рядок." in text
    assert set(re.findall(r"[A-Za-z]{3,}", text)) == {"home", "Sunward"}


def test_an_unknown_language_is_refused_with_the_known_ones(home):
    result = sunward(*home, "--lang", "ua")
    assert (result.code, result.out) == (2, "")
    assert "--lang: 'ua' is not a known language. Use one of: en (English), uk" in result.err
