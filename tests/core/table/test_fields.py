from dataclasses import replace

import pytest

from sunward_core.table import EXPORT_PRICE, PRICE, Field
from tests.core.table.samples import (
    LOAD,
    assert_holds,
    lines,
    loads,
    moments,
    refusal,
    series,
    table,
    wall,
)

TIMES, LOADS = moments("2024-05-13", 60, minutes=30), loads(60)


def file(header, factor=1, values=LOADS):
    scaled = [f"{value * factor:.5f}" for value in values]
    return lines(f"time;{header}", map(wall, TIMES), scaled, separator=";")


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *(("LOAD_KW", 1), ("Load (W)", 1000), ("loadPower[kW]", 1), ("kW load", 1)),
        *(("load_w_avg", 1000), ("Load in MW", 0.001), ("Потужність споживання, кВт", 1)),
        *(("Consumption Energy (Wh)", 500), ("load_kwh", 0.5), ("Споживання, кВт·год", 0.5)),
    ],
)
def test_the_unit_in_a_header_is_converted(header, factor):
    read = series(file(header, factor * 100))
    assert_holds(read, TIMES, [100 * load for load in LOADS])
    assert read.notes == []


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *(("eur_per_mwh", 1000), ("price_eur_per_kwh", 1), ("Price (ct/kWh)", 100)),
        *(("Day-ahead Price [€/MWh]", 1000), ("Ціна, грн/МВт·год", 1000), ("price_kwh", 1)),
        ("Unit rate (p/kWh)", 100),
    ],
)
def test_prices_come_per_kwh_and_may_be_negative(header, factor):
    prices = [load - 1 for load in LOADS]
    assert_holds(series(file(header, factor, prices), [PRICE]), TIMES, prices, "price")


def test_a_like_name_with_another_unit_is_another_column():
    read = table("Load (%),Export (kWh),export_eur_per_kwh,Load (kW)\n1,2,3,4")
    assert (read.find(LOAD).index, read.find(EXPORT_PRICE).index, read.get(PRICE)) == (3, 2, None)


def test_of_two_columns_that_fit_the_user_chooses():
    text = "load_w,Load (kW),consumption_kw\n1,2,3"
    assert "'load_w' (#1) and 'Load (kW)' (#2) can each be" in refusal(table(text).find, LOAD)
    assert table(text, columns={"load": "LOAD_W"}).find(LOAD).index == 0
    assert table(text, columns={"load": ""}).get(LOAD) is None
    assert "no column 'GC'" in refusal(table(text, columns={"load": "GC"}).find, LOAD)


@pytest.mark.parametrize(("factor", "unit"), [(1, "kW"), (1000, "W")])
def test_with_no_unit_the_size_decides_and_a_note_says_so(factor, unit):
    read = series(file("load", factor))
    assert_holds(read, TIMES, LOADS)
    assert f"read as {unit}. If that is wrong, give --unit load=" in read.notes[0]


@pytest.mark.parametrize(
    ("content", "field"),
    [
        (file("load", 25), LOAD),
        (file("Load energy"), LOAD),
        (file("load"), replace(LOAD, plausible=None)),
    ],
)
def test_a_unit_in_real_doubt_is_asked_for(content, field):
    assert "names no unit" in refusal(series, content, [field])


def test_the_option_overrules_the_header_and_the_header_the_name():
    assert_holds(series(file("GC", 1000), columns={"load_w": "gc"}), TIMES, LOADS)
    assert_holds(series(file("GC (W)", 1000), columns={"load_kw": "GC"}), TIMES, LOADS)
    assert_holds(series(file("load_kw", 500), units={"load": "Wh"}), TIMES, LOADS)


def test_mistyped_options_are_refused():
    assert "'lode' is unknown" in refusal(series, file("load_kw"), columns={"lode": "load_kw"})
    assert "'V' is not a unit of load" in refusal(series, file("load_kw"), units={"load": "V"})
    assert "does not give kW" in refusal(series, file("U (V)"), columns={"load": "U"})


@pytest.mark.parametrize("period", [1000, 48])
def test_a_meters_running_total_is_not_taken_for_the_energy_of_a_step(period):
    counter = file("load_kwh", values=[i % period for i in range(60)])
    assert "running total" in refusal(series, counter)
    assert series(counter, units={"load": "kWh"}).values["load"][3] == 6


def test_other_quantities_convert_too():
    read = table("GHI [kW/m²],Wind (km/h),Istr1(mA),INVTemp(℃)\n0.5,36,20,41")
    fields = Field("ghi", "W/m2"), Field("wind", "m/s"), Field("istr1", "A"), Field("inv temp", "C")
    assert [read.values(field)[0] for field in fields] == pytest.approx([500, 10, 0.02, 41])
