import csv
import json
import math
from datetime import datetime, timedelta

import pytest

from tests.support.cli import sunward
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
