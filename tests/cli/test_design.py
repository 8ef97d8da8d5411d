import json
from contextlib import closing

import openpyxl
import pytest

from sunward_cloud.store.registry import Registry
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core.clock import DAY
from sunward_core.wire import to_blocks
from tests.support.browser import INFO, NOW, history
from tests.support.cli import sunward
from tests.support.sites import write_site
from tests.support.weather import GREENSBORO

WEATHER = ("--weather", GREENSBORO)


def report(*arguments):
    code, out, err = sunward(*arguments, "--json")
    assert (code, err) == (0, "")
    return json.loads(out)


def test_yield_in_every_form(tmp_path):
    asked = ("yield", *WEATHER, "--kwp", "2,5", "--tilt", 30, "--azimuth", 180)
    found = report(*asked, "--html", tmp_path / "a.html", "--export", tmp_path / "a.xlsx")
    assert found["ghi_kwh_m2"] == pytest.approx(1566.2, abs=0.1)
    assert 3300 < found["annual_kwh"] < 3600 < 2.5 * found["poa_kwh_m2"]
    assert f"{found['annual_kwh']:,.0f} kWh a year" in sunward(*asked).out
    assert "Output by month" in (tmp_path / "a.html").read_text()
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["By month"]["B14"].value == round(
        found["annual_kwh"], 1
    )


def test_size_from_a_number_a_file_and_a_site(tmp_path):
    asked = ("size", *WEATHER, "--battery-kwh", 12, "--reliability", 0.9, "--tilt", 50)
    typed = report(*asked, "--load-kwh-day", 9.6)
    assert (typed["reliability"], typed["azimuth_deg"]) == (pytest.approx(0.9, abs=1e-3), 180)
    assert typed["area_m2"] == pytest.approx(typed["kwp"] / 0.21, rel=0.002)
    load = tmp_path / "load.csv"
    load.write_text(
        "time;Use (W)\n" + "".join(f"2024-05-01 {hour:02}:00;400\n" for hour in range(24))
    )
    assert report(*asked, "--load", load, "--column", "load=Use")["kwp"] == typed["kwp"]
    assert report(*asked, "--site", write_site(tmp_path / "site.toml"))["kwp"] == typed["kwp"]


def test_a_cloud_site_is_sized_from_its_own_load(tmp_path):
    rows = history(NOW - 10 * DAY, NOW)
    with closing(Registry.in_file(tmp_path / "registry.db")) as registry:
        registry.set_status("home", True, INFO, NOW)
    with closing(SqliteSeries(tmp_path / "series.db")) as series:
        series.write([("home", block) for block in to_blocks(rows)])
    asked = (
        "size",
        *WEATHER,
        "--battery-kwh",
        20,
        "--tilt",
        50,
        "--data-dir",
        tmp_path,
        "--cloud-site",
    )
    daily_kwh = sum(row.values["load_wh"] for row in rows) / 10_000
    assert report(*asked, "home")["load_kwh_day"] == pytest.approx(daily_kwh, rel=0.02)
    assert "never connected" in sunward(*asked, "other").err


def test_orient_with_a_sites_tariff(tmp_path):
    found = report("orient", *WEATHER, "--site", write_site(tmp_path / "site.toml"))
    assert (found["best"]["tilt_deg"], found["best"]["azimuth_deg"]) == pytest.approx(
        (32, 181), abs=4
    )
    assert found["worth_most"]["saved"] >= found["worth_most"]["saved_at_best"] > 0
    assert found["flattest"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("yield", *WEATHER, "--tilt", 30), "--kwp: missing"),
        (("yield", *WEATHER, "--kwp", "nan", "--tilt", 30), "--kwp: 'nan' is not allowed"),
        (("yield", *WEATHER, "--kwp", "1,500", "--tilt", 30), "--kwp: '1,500' is not allowed"),
        (("yield", "--kwp", 1, "--tilt", 30), "No weather"),
        (
            ("yield", "--weather", "absent.epw", "--kwp", 1, "--tilt", 30),
            "absent.epw: No such file",
        ),
        (("size", *WEATHER, "--battery-kwh", 5), "No load"),
        (("size", *WEATHER, "--reliability", 95), "such as 0.95"),
        (("size", *WEATHER, "--outages", "evening"), "17:00-21:00"),
        (("orient", *WEATHER, "--load-kwh-day", 5), "--kwp and --price"),
        (("orient", *WEATHER, "--export", "a.pdf"), ".csv or .xlsx"),
    ],
)
def test_bad_input(arguments, message):
    code, out, err = sunward(*arguments)
    assert (code, out, message in err) == (2, "", True)
