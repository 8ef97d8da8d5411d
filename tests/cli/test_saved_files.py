"""Every file that a command reads, saved as Excel, Windows and a Ukrainian locale save it."""

import csv
import io
import json
import re
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from sunward_core.clock import ScaledClock
from sunward_sim.field.live import SENSOR_PROFILE
from tests.support import dust, strings, weather
from tests.support.cli import sunward
from tests.support.sites import write_site

SITE, SKY = "--site site.toml", "--latitude 39.7 --longitude -105.2"
NOON = ScaledClock.starting_now(datetime.fromisoformat("2024-03-02T10:00Z"), 1e-6)
PLAN = f"edge plan {SITE} --clock {NOON}"
TABLES = {
    "home.csv": f"backtest home.csv {SITE} --policy scenario",
    "past.csv": f"cloud import past.csv {SITE} --overwrite",
    "prices.csv": PLAN,
    "cuts.csv": PLAN,
    "strings.csv": "diagnose strings strings.csv",
    "plant.csv": "diagnose soiling plant.csv",
    "washes.csv": "diagnose soiling plant.csv --washes washes.csv",
    "rain.csv": "diagnose soiling plant.csv --wash-cost 1 --price 0.2 --forecast rain.csv",
    "sky.csv": f"yield --weather sky.csv {SKY} --kwp 1 --tilt 30",
    "load.csv": f"size --weather sky.csv {SKY} --load load.csv --battery-kwh 9 --tilt 40",
    "readings.csv": "orient --measurements readings.csv",
    "wiring.csv": "shade --rows 2 --cols 2 --wiring wiring.csv",
}
TEXTS = {
    "site.toml": PLAN,
    "cloud.toml": "cloud site list --config cloud.toml",
    "sensor.toml": "decode sensor.toml --registers 0=0,1=17500,2=650,3=100",
    "sky.epw": "yield --weather sky.epw --kwp 1 --tilt 30",
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    plant = dust.table(dust.sawtooth(45, 20, 0.004), dust.showers(45, 20))
    plant.to_csv(folder / "plant.csv")
    home = pd.DataFrame({"load_kw": 0.375, "pv_kw": plant["poa"][:96] / 1000}).round(3)
    for name in ("home.csv", "past.csv", "load.csv"):
        home.to_csv(folder / name)
    (1.25 + home["pv_kw"]).round(3).rename("price").to_csv(folder / "prices.csv")
    array = strings.array(6, 6)
    array.amps[1, 3:] *= 0.8
    strings.export(folder / "strings.csv", array)
    readings = [(t, h, 300.5 - t - (h - 12) ** 2) for t in (20, 40) for h in range(8, 17)]
    for name, text in {
        "cuts.csv": "start,end\n2024-03-02 18:00,2024-03-02 21:30\n",
        "washes.csv": f"date\n{dust.on(13)}\n",
        "rain.csv": f"date,rain_mm\n{dust.on(45)},0.5\n{dust.on(46)},20.5\n",
        "sky.csv": weather.plain(weather.DENVER),
        "sky.epw": weather.epw(weather.DENVER),
        "readings.csv": "tilt,time,power\n" + "".join(f"{t},{h}:00,{w}\n" for t, h, w in readings),
        "wiring.csv": "A1-1,A1-2\nA1-2,A1-1\n",
        "cloud.toml": '# Хмара\ndata_dir = "sunward-data/cloud"\n',
        "sensor.toml": SENSOR_PROFILE.read_text("utf-8"),
    }.items():
        (folder / name).write_text(text, "utf-8")
    feeds = {"outages": {"file": "cuts.csv"}, "tariff": {"market": {"file": "prices.csv"}}}
    write_site(folder / "site.toml", forecast={"provider": "none"}, **feeds)
    assert sunward("cloud", "site", "add", "home", "--config", folder / "cloud.toml").code == 0
    return folder


def answer(command):
    result = sunward(*command.split(), "--json")
    assert result.code == 0, result.err
    if "import" in command:
        return sunward("cloud", "export", "--site", "home").out
    found = json.loads(result.out)
    return {**found, "notes": None} if isinstance(found, dict) else found


def ukrainian(rows, delimiter):
    def cell(text):
        if re.fullmatch(r"-?\d+\.\d+", text):
            return text.replace(".", ",")
        text = re.sub(r"^(\d{4})-(\d\d)-(\d\d)[ T]?", r"\3.\2.\1 ", text).strip()
        return re.sub(r" 0?(\d+:\d\d)(:00)?$", r" \1", text)

    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(map(cell, r) for r in rows)
    return text.getvalue()


def workbook(rows):
    def typed(text):
        if re.match(r"\d{4}-\d\d-\d\d", text):
            return datetime.fromisoformat(text)
        return float(text) if re.fullmatch(r"-?[\d.]+", text) else text

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([typed(cell) for cell in row])
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("name", [*TABLES, *TEXTS])
def test_it_gives_the_clean_files_result(name, clean, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(clean, tmp_path / "files"))
    command, text = (TABLES | TEXTS)[name], Path(name).read_text("utf-8")
    expected, windows = answer(command), text.replace("\n", "\r\n")
    saved = {"Notepad": windows.encode("utf-8-sig"), "Notepad's Unicode": windows.encode("utf-16")}
    if name in TABLES:
        rows = list(csv.reader(io.StringIO(text)))
        saved = {
            "CSV UTF-8": saved["Notepad"],
            "Ukrainian CSV": ukrainian([["Звіт"], [], *rows], ";").encode("cp1251"),
            "Unicode text": ukrainian(rows, "\t").encode("utf-16"),
            "workbook": workbook(rows),
        }
    for form, content in saved.items():
        Path(name).write_bytes(content)
        assert answer(command) == expected, form
