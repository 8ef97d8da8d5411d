import json

import numpy as np
import pandas as pd
import pytest

from tests.support.cli import sunward
from tests.support.data import data_file
from tests.support.dust import on, sawtooth, showers, table

DUSTY = sawtooth(110, 40, 0.0025)
EUGENE = "plants/eugene-soiling/eugene_5min.csv.gz"


def diagnosed(*arguments):
    result = sunward("diagnose", *arguments, "--json")
    assert result.code == 0, result.err
    return json.loads(result.out)


@pytest.fixture
def plant(tmp_path):
    table(DUSTY, showers(110, 80)).to_csv(tmp_path / "plant.csv")
    return tmp_path / "plant.csv"


def test_soiling_with_washes_and_advice(plant, tmp_path):
    (washes := tmp_path / "washes.csv").write_text(f"{on(40)}\n2020-01-01\n")
    money = ("--wash-cost", 1, "--price", 0.2)
    report = diagnosed("soiling", plant, "--washes", washes, "--wash", on(1), *money)
    assert report["low"] < DUSTY.mean() < report["high"]
    assert report["washes"] == [str(on(1)), str(on(40))]
    assert "2020-01-01" in report["notes"][-1]
    assert report["advice"]["wash_on"] == str(on(110))

    (forecast := tmp_path / "rain.csv").write_text(f"date,rain_mm\n{on(110)},0\n{on(111)},20\n")
    html = tmp_path / "dust.html"
    result = sunward("diagnose", "soiling", plant, *money, "--forecast", forecast, "--html", html)
    for text in (result.out, html.read_text()):
        assert f"Wait for the rain forecast for {on(111)}" in text
        assert "Kimber" in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--wash", "soon"], "--wash: 'soon' is not a date"),
        (["--price", "0.1"], "Give both"),
        (["--price", "nan", "--wash-cost", "1"], "--price: nan"),
        (["--column", "wind=x"], "'wind' is unknown"),
        (["--column", "rain=x"], "no column 'x'"),
    ],
)
def test_bad_flags(plant, flags, message):
    result = sunward("diagnose", "soiling", plant, *flags)
    assert result.code == 2
    assert message in result.err


def test_degradation(plant, tmp_path):
    short = sunward("diagnose", "degradation", plant)
    assert short.code == 2
    assert "plant.csv: the usable readings span 110 days" in short.err
    table(0.99 ** (np.arange(800) / 365)).to_csv(plant)
    report = diagnosed("degradation", plant, "--html", tmp_path / "age.html")
    assert -1.1 < report["low"] < report["rate_pct_per_year"] < report["high"] < -0.9
    assert "Output falls by" in (tmp_path / "age.html").read_text()


def test_eugene():
    report = diagnosed("soiling", data_file(EUGENE))
    assert report["soiling_ratio"] == pytest.approx(0.9957, abs=0.005)
    assert report["low"] < 0.9957 < report["high"]


def test_eugene_under_five_percent(tmp_path):
    rows = pd.read_csv(data_file(EUGENE), index_col=0, parse_dates=True)
    age = (rows.index.normalize() - rows.index[0].normalize()).days.to_numpy() % 30
    rows["power"] *= 1 - 0.05 * age / np.average(age, weights=rows["irradiance"])
    rows.drop(columns="soiling_derate").to_csv(tmp_path / "dusty.csv")
    assert 0.94 < diagnosed("soiling", tmp_path / "dusty.csv")["soiling_ratio"] < 0.96


def test_rtc():
    report = diagnosed("degradation", data_file("plants/rtc-degradation/rtc_15min.csv.gz"))
    assert report["rate_pct_per_year"] == pytest.approx(-0.56, abs=0.2)
    assert report["low"] < -0.56 < report["high"] < 0


def test_real_snow_is_no_dust():
    folder = data_file("plants/labelled-data-quality")
    falls = ("--weather", folder / "snow_snowfall.csv")
    for report in (diagnosed("soiling", folder / "snow_data.csv", *more) for more in ((), falls)):
        assert (report["soiling_ratio"], report["detectable"]) == (1, False)
        assert "2022-01-08" in report["snow_days"]
