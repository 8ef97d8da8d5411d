import json

import numpy as np
import pytest

from tests.support.cli import sunward
from tests.support.strings import array, export


def diagnosed(*arguments):
    result = sunward("diagnose", "strings", *arguments, "--json")
    assert result.code == 0, result.err
    return json.loads(result.out)


@pytest.fixture
def roofs(tmp_path):
    east, west = array(6, 6), array(6, 6)
    east.amps[1, 3:] *= 0.8
    east.amps[5] = west.amps[5] = west.amps[1] = 0
    return export(tmp_path / "east.csv", east), export(tmp_path / "<b>west.csv", west)


def test_several_files_stay_unambiguous(roofs):
    report = diagnosed(*roofs, "--price", "0.5")
    (weak,) = report["findings"]
    assert [weak[key] for key in ("channel", "inverter", "file", "kind", "end")] == [
        "Istr2(A)", "east", str(roofs[0]), "weak", None,
    ]  # fmt: skip
    assert weak["start"].startswith("2026-03-04T")
    assert weak["loss_pct"] == pytest.approx(20, abs=1.5)
    assert weak["lost_money"] == pytest.approx(weak["lost_kwh"] / 2, abs=0.01)
    indices = [channel["condition"]["index"] for channel in report["channels"]]
    assert [index > 0.9 for index in indices] == [True, False, *[True] * 7]
    assert report["unused"] == ["Istr6(A)"]
    assert len(report["unused_inputs"]) == 3
    assert diagnosed(roofs[1])["unused"] == ["Istr2(A)", "Istr6(A)"]


def test_the_table_and_the_page_say_what_to_check(roofs, tmp_path):
    result = sunward("diagnose", "strings", *roofs, "--html", tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text()
    for text in ("1 fault on 9 channels", "east Istr2(A)", "clamp", "Unused inputs"):
        assert text in result.out
        assert text in page
    assert "heatmap" in page
    assert "<b>west" not in page


def test_a_single_string_is_judged_by_the_weather(tmp_path):
    plant = array(1, 50)
    plant.amps[0, 40:] *= 0.75
    (low,) = diagnosed(export(tmp_path / "home.csv", plant, POA=plant.light))["findings"]
    assert (low["channel"], low["kind"], low["start"][:10]) == (
        "Istr1(A)",
        "low_yield",
        "2026-04-10",
    )
    alone = diagnosed(export(tmp_path / "home.csv", plant))
    assert (alone["findings"], "irradiance" in alone["notes"][-1]) == ([], True)


def test_one_strings_fault_is_not_also_the_plants(tmp_path):
    plant = array(2, 50)
    plant.amps[0, 40:] *= 0.6
    report = diagnosed(export(tmp_path / "home.csv", plant, POA=plant.light))
    assert [(f["channel"], f["kind"]) for f in report["findings"]] == [("Istr1(A)", "weak")]


def test_snow_on_some_strings_is_no_fault(tmp_path):
    plant = array(6, 14)
    plant.amps[:, 9:12] *= np.linspace(0.05, 0.8, 6)[:, None, None]
    weather = {"POA": plant.light, "Air temp (C)": np.full(plant.light.shape, -3)}
    assert diagnosed(export(tmp_path / "cold.csv", plant, **weather))["findings"] == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--price", "-1"], "--price"),
        (["--size", "Istr1(A)=big"], "--size: cannot read"),
        (["--size", "Istr9=1"], "'Istr9' is not a channel"),
        (["--size", "Istr1(A)=1"], "'*=SIZE'"),
        (["absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_exits_2(roofs, flags, message):
    result = sunward("diagnose", "strings", roofs[0], *flags)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
