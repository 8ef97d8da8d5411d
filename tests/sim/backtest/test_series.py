import json
import math

import numpy as np
import pytest

from sunward_core.table import TableOptions
from sunward_sim.backtest.series import read_series
from tests.core.table.samples import lines, moments, refusal, wall
from tests.support.cli import sunward
from tests.support.data import data_file
from tests.support.sites import make_site, write_site


def day(minutes=60):
    times = moments("2024-03-20", 1440 // minutes, minutes)
    sun_kw = [max(0, -math.cos((t.hour + 0.5) / 12 * math.pi)) * 0.8 for t in times]
    return [wall(t) for t in times], [0.4] * len(times), [round(kw, 3) for kw in sun_kw]


@pytest.fixture
def read(tmp_path):
    def read(header, *columns, **options):
        path = tmp_path / "home.csv"
        path.write_text("\n".join(lines(header, *columns, separator=";")), encoding="utf-8")
        return read_series(path, make_site(), TableOptions(**options))

    return read


@pytest.mark.parametrize(
    "header",
    [
        "time;load_kw;pv_kw;pv_forecast_kw;price_per_kwh;export_uah_per_mwh;grid_present",
        "Time;Consumption (kWh);Solar power [kW];Forecast kW;Buy price;Feed-in tariff (MWh);Mains",
        "Час;Споживання, кВт;СЕС, кВт;Прогноз, кВт;Ціна;Ціна продажу, грн/МВт·год;Мережа",
    ],
)
def test_every_column_is_found_by_its_common_names(read, header):
    times, load, pv = day()
    extras = ["", -0.004, 0.5], [4.32, -1, ""], [2000, "", 0], ["yes", "", "off"]
    series = read(header, times, load, pv, *(column * 8 for column in extras))
    assert (series.step_s, series.load_kw.tolist(), series.pv_kw.tolist()) == (3600, load, pv)
    found = series.pv_forecast_kw, series.price, series.export_price, series.grid_present
    expected = [np.nan, 0, 0.5], [4.32, -1, np.nan], [2, np.nan, 0], [1, 1, 0]
    np.testing.assert_array_equal([column[:3] for column in found], expected)


def test_a_clean_file_has_no_notes_and_no_optional_columns(read):
    series = read("time;load_kw;pv_kw", *day(30))
    assert (series.step_s, series.notes, series.price, series.grid_present) == (
        1800,
        [],
        None,
        None,
    )


def test_empty_pv_is_zero_at_night_and_a_gap_by_day(read):
    times, load, pv = day()
    pv[1], pv[2], pv[11], pv[12] = "", -0.01, "", -999
    series = read("time;load_kw;pv_kw", times, load, pv)
    np.testing.assert_array_equal(series.pv_kw[[1, 2, 11, 12]], [0, 0, np.nan, np.nan])
    assert "2 of 24 steps. The longest gap is 2 h from 2024-03-20 11:00" in series.notes[-1]


@pytest.mark.parametrize(("minutes", "step_s"), [(1, 900), (5, 900), (10, 900), (20, 3600)])
def test_short_steps_are_averaged_and_keep_their_energy(read, minutes, step_s):
    times, _, pv = day(minutes)
    load = [i % 7 for i in range(len(times))]
    series = read("time;load_kw;pv_kw", times, load, pv)
    assert series.step_s == step_s
    assert series.load_kw.sum() * step_s == pytest.approx(sum(load) * minutes * 60)


@pytest.mark.parametrize("minutes", [5, 10, 30])
def test_later_rows_change_no_earlier_step(read, minutes):
    times, load, pv = day(minutes)
    noon = len(times) // 2
    load[noon - 1] = ""
    plain = read("time;load_kw;pv_kw", times, load, pv)
    changed = read("time;load_kw;pv_kw", times, load[:noon] + [9] * noon, pv)
    steps = plain.load_kw.size // 2
    np.testing.assert_array_equal(changed.load_kw[:steps], plain.load_kw[:steps])
    assert changed.load_kw[steps] == 9


def test_suspicious_input_is_noted(read):
    times, load, pv = day()
    assert "--timezone" in read("time;load_kw;pv_kw", times, load, pv[9:] + pv[:9]).notes[0]
    assert "--unit pv=" in read("time;load_kw;pv_kw", times, load, [p * 1000 for p in pv]).notes[0]
    assert "--unit pv=" in read("time;load_kw;pv_w", times, load, pv).notes[0]
    assert "--unit load=" in read("time;load_w;pv_kw", times, load, pv).notes[0]
    assert "--unit load=" in read("time;load_kw;pv_kw", times, [400] * 24, pv).notes[0]
    assert "are in EUR" in read("time;load_kw;pv_kw;eur_per_kwh", times, load, pv, load).notes[0]


def test_a_negative_load_is_turned_but_net_power_is_refused(read):
    times, load, pv = day()
    assert read("time;load_kw;pv_kw", times, [-0.4] * 24, pv).load_kw.tolist() == load
    net = [round(0.4 - kw, 3) for kw in pv]
    assert "home.csv: the load column is below" in refusal(read, "t;load_kw;pv_kw", times, net, pv)


def test_rows_too_far_apart_or_too_few_are_refused(read):
    assert "a row for each hour or less" in refusal(read, "time;load_kw;pv_kw", *day(360))
    assert "longer period" in refusal(read, "time;load_kw;pv_kw", *(c[:3] for c in day(1)))


@pytest.mark.parametrize("price", [30, 4320])
def test_a_price_far_from_the_tariff_may_be_in_cents_or_per_mwh(tmp_path, price):
    path = tmp_path / "home.csv"
    path.write_text("\n".join(lines("time,load_kw,pv_kw,price", *day(), [price] * 24)))
    site = make_site(tariff={"base_price": 0.2})
    assert "--unit price=" in refusal(read_series, path, site)


def test_the_commands_options_settle_an_unclear_file(tmp_path):
    times, load, pv = day()
    (tmp_path / "clean.csv").write_text("\n".join(lines("time,load_kw,pv_kw", times, load, pv)))
    late = [f"{t:%d/%m/%Y %R}" for t in moments("2024-03-19 23:00", 24)]
    (tmp_path / "odd.csv").write_text("\n".join(lines("t,A,B", late, [400] * 24, pv)))
    rest = "--site", write_site(tmp_path / "site.toml"), "--policy", "self-use", "--json"
    flags = "--column load=A --unit load=W --column pv_kw=B --timezone UTC --stamps end"
    clean = sunward("backtest", tmp_path / "clean.csv", *rest)
    odd = sunward("backtest", tmp_path / "odd.csv", *rest, *flags.split(), "--date-order", "dmy")
    assert json.loads(odd.out) == json.loads(clean.out)
    for flag in ("--column", "--timezone"):
        result = sunward("backtest", tmp_path / "clean.csv", *rest, flag, "oops")
        assert (result.code, result.err.split(": ")[1]) == (2, flag)


def test_the_french_home_has_its_recorded_totals():
    place = {"latitude": 45.8, "longitude": 6.9, "timezone": "Europe/Paris"}
    series = read_series(data_file("households/france_home_2024-2025.csv"), make_site(site=place))
    assert np.isnan(series.load_kw).sum() == 294
    assert np.nansum([series.load_kw, series.pv_kw], 1) / 2 == pytest.approx([7665, 5203], abs=1)


@pytest.mark.parametrize(("zone", "gaps"), [("Etc/GMT-11", 0), ("Australia/Sydney", 2)])
def test_the_sydney_year_has_48_rows_every_day(zone, gaps):
    site = make_site(site={"latitude": -33.87, "longitude": 151.21, "timezone": zone})
    options = TableOptions(columns={"load": "GC", "pv_kw": "GG"})
    series = read_series(data_file("solarhome/data_2011-2012.csv"), site, options)
    assert (series.load_kw.size, np.isnan(series.load_kw).sum()) == (17_568, gaps)
    assert series.load_kw[0] == 0.392
