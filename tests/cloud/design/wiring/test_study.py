import json

import numpy as np
import openpyxl
import pytest

from sunward_cloud.design.wiring.band import passes
from sunward_cloud.design.wiring.layout import read_wiring
from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_cloud.design.wiring.study import study_shade
from sunward_cloud.design.wiring.view import ShadeView
from sunward_core.table import TableOptions
from tests.support.cli import sunward

PAPERS_INVERTER = {"max_voltage_v": 1000, "mppt_min_v": 260, "mppt_max_v": 850, "max_input_a": 20}


def study(rows=2, cols=8, **asked):
    return {
        o.wiring.name: o for o in study_shade(ShadeRequest(rows=rows, cols=cols, **asked)).outcomes
    }


def test_the_papers_array_by_the_command(tmp_path):
    book, page = tmp_path / "shade.xlsx", tmp_path / "shade.html"
    asked = ("shade", "--rows", 2, "--cols", 8, "--json")
    best, *others = json.loads(sunward(*asked, "--export", book, "--html", page).out)["wirings"]
    [classic] = (each for each in others if each["name"] == "classic")
    assert best["mean_power_w"] >= 1.08 * classic["mean_power_w"]
    assert best["voltage_swing_v"] < 30 < classic["voltage_swing_v"]
    for each in (best, *others):
        assert np.ptp(each["power_by_speed_w"]) < 0.01 * each["mean_power_w"]
    assert "Frames" in openpyxl.load_workbook(book).sheetnames
    assert "P-V curves" in page.read_text()

    again = json.loads(sunward(*asked, "--no-search", "--wiring", book, "--sheet", "Grid").out)
    [own] = (each for each in again["wirings"] if each["name"] == "yours")
    assert (own["grid"], own["mean_power_w"]) == (best["grid"], best["mean_power_w"])


def test_an_unshaded_array_has_no_mismatch_and_stays_classic():
    found = study(band_w_m2=(800, 800))
    assert next(iter(found)) == "classic"
    assert all(o.mismatch_pct < 0.01 and o.voltage_swing_v < 0.01 for o in found.values())


def test_the_papers_inverter_refuses_ties_and_still_gets_a_better_wiring():
    found = study(**PAPERS_INVERTER)
    best = next(iter(found.values()))
    assert found["searched ties"].refusals == ["30.7 A on one input is over 20 A"]
    assert found["one string"].cold_v == pytest.approx(950.4)
    assert (best.refusals, found["classic"].refusals) == ([], [])
    assert best.mean_power_w > 1.03 * found["classic"].mean_power_w
    assert "over 1000 V" in study(2, 9, **PAPERS_INVERTER)["one string"].refusals[0]


@pytest.mark.parametrize(("shape", "trackers"), [((2, 19), 2), ((5, 7), 2), ((1, 61), 3)])
def test_trackers_take_different_lengths_where_equal_strings_do_not_fit(shape, trackers):
    best, *_ = study(*shape, trackers=trackers, angles_deg=(27,), **PAPERS_INVERTER).values()
    assert not best.refusals
    assert all(len(set(map(len, tracker))) == 1 for tracker in best.wiring.trackers)
    modules = [tier[0] for string in best.wiring.strings for tier in string]
    assert sorted(modules) == list(range(shape[0] * shape[1]))


def test_unequal_strings_in_parallel_are_warned_of():
    def notes(grid):
        own = read_wiring(grid, "mine.csv", (1, 4), TableOptions())
        return " ".join(ShadeView(study_shade(ShadeRequest(rows=1, cols=4), own)).notes)

    assert "“yours” has unequal strings" in notes(b"1,1,1,2")
    assert "unequal" not in notes(b"A,A,A,B")


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (5, 1), (3, 5)])
def test_every_wiring_holds_each_module_once(shape):
    for outcome in study(*shape, angles_deg=(27,)).values():
        modules = [m for string in outcome.wiring.strings for tier in string for m in tier]
        assert sorted(modules) == list(range(shape[0] * shape[1]))
        assert 0 <= outcome.mismatch_pct < 25


def test_the_wind_decides_which_way_strings_should_run():
    west, north = ([1 if at == wind else 0 for at in range(8)] for wind in (6, 0))
    band = passes(ShadeRequest(rows=2, cols=8, wind_rose=west))
    assert band.angles_deg[band.weights.argmax()] == 0
    assert band.light_w_m2[0, 10, 0] < 700 < band.light_w_m2[0, 10, 7]  # it comes from the left
    along, across = (study(4, 4, wind_rose=rose, search=False) for rose in (west, north))
    assert along["blocks"].mismatch_pct < 0.5 < 5 < along["classic"].mismatch_pct
    assert across["classic"].mismatch_pct < across["blocks"].mismatch_pct / 2


def test_too_many_modules_are_refused():
    code, _, err = sunward("shade", "--rows", 10**6, "--cols", 10**6)
    assert (code, "over the limit of 400" in err) == (2, True)
