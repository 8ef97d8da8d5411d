import numpy as np
import pytest

from sunward_cloud.diagnostics.exports import read_plant
from sunward_core.errors import InputError
from sunward_core.table import TableOptions, read_table


def table(header, cells, name="plant.csv", *, day=1, minutes=range(600, 720, 15), **options):
    """`cells` are those of each row, or a list of them for a long table."""
    rows = [
        f"2026-03-{day:02} {minute // 60:02}:{minute % 60:02},{row}"
        for minute in minutes
        for row in ([cells] if isinstance(cells, str) else cells)
    ]
    text = "\n".join([f"Time,{header}", *rows])
    return read_table(text.encode(), TableOptions(**options), name=name)


def channels(*tables):
    found = read_plant(tables).readings.channels
    return [(c.inverter, c.name, c.part.value, c.unit) for c in found]


@pytest.mark.parametrize(
    ("amps", "volts"),
    [
        ("Istr{}(A)", "Vstr{}(V)"),
        ("string{}_a", "string{}_v"),
        ("PV{} input current(A)", "PV{} input voltage(V)"),
        ("I{}", "U{}"),
        ("Idc{} [A]", "Udc{} [V]"),
        ("S0{}_current", "S0{}_voltage"),
        ("Струм стринга {} (А)", "Напруга стринга {} (В)"),
        ("String {}", "String {} voltage"),
    ],
)
def test_each_current_gets_its_own_voltage(amps, volts):
    names = [amps.format(1), amps.format(2), volts.format(2), volts.format(1)]
    header = ",".join([*names, "Pac(W)", "Grid current L1 (A)", "Status"])
    readings = read_plant([table(header, "8,9,620,610,9000,13,Normal")]).readings
    assert [(c.name, c.part, c.unit) for c in readings.channels] == [
        (n, "string", "A") for n in names[:2]
    ]
    assert (readings.values[:, 0].tolist(), readings.voltage_v[:, 0].tolist()) == (
        [8, 9],
        [610, 620],
    )


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Ipv1(A),Istr1(A)", "16,8", [("", "Istr1(A)", "string", "A")]),
        ("Sys1Vdc,Sys1Str1Idc,Sys1Iac", "400,8,12", [("Sys1", "Sys1Str1Idc", "string", "A")]),
        ("SCB 1-01,SCB 1-02", "90,80", [("", f"SCB 1-0{n}", "box", "") for n in (1, 2)]),
        (
            "East (kW),West (W)",
            "2,3000",
            [("", n, "inverter", "kW") for n in ("East (kW)", "West (W)")],
        ),
        ("unit1,unit2,Wind speed", "5,6,3", [("", f"unit{n}", "inverter", "") for n in (1, 2)]),
        (
            "PLANT_ID,SOURCE_KEY,DC_POWER,AC_POWER,DAILY_YIELD",
            ["7,a,50,5,1", "7,b,60,6,1"],
            [("", name, "inverter", "") for name in "ab"],
        ),
        (
            "inverter,string,current_a,voltage_v",
            ["A,1,8,600", "B,1,9,600"],
            [(name, "1", "string", "A") for name in "AB"],
        ),
        ("Serial number,Istr1(A)", ["A,8", "B,9"], [(n, "Istr1(A)", "string", "A") for n in "AB"]),
        ("roof,value", ["barn,8", "shed,9"], [("", n, "inverter", "") for n in ("barn", "shed")]),
    ],
)
def test_layouts(header, cells, expected):
    assert channels(table(header, cells)) == expected


def test_files_of_the_same_days_are_inverters_and_of_other_days_are_one():
    east, west = table("I1", "8", "east.csv"), table("I1", "9", "west.csv")
    assert [c[:2] for c in channels(east, west)] == [("east", "I1"), ("west", "I1")]
    assert [c[:2] for c in channels(east, table("I1", "9", "later.csv", day=2))] == [("", "I1")]
    powers = table("Pac(W)", "800", "east.csv"), table("Pac(W)", "900", "west.csv")
    assert [c[1] for c in channels(*powers)] == ["east", "west"]


def test_unaligned_clocks_and_weather_meet_on_one_grid():
    plant = read_plant(
        [
            table("I1", "8", minutes=range(600, 720, 2)),
            table("I2", "9", "b.csv", minutes=[*range(601, 640), *range(680, 720)]),
            table("IRRADIATION,AMBIENT_TEMPERATURE,MODULE_TEMPERATURE", "0.8,20,45", "w.csv"),
        ]
    )
    assert plant.readings.values[:, 1].tolist() == [8, 9]
    assert np.isnan(plant.readings.values[1, 20])
    assert (plant.readings.poa_w_m2[1], plant.air_c[1]) == (800, 20)


@pytest.mark.parametrize("lacking", ["", "0"])
def test_a_sensor_may_be_on_any_inverter_of_a_long_table(lacking):
    rows = [f"A,8,{lacking}", "B,9,700", f"C,7,{lacking}"]
    plant = read_plant([table("inverter,power_kw,Irradiance (W/m2)", rows)])
    assert plant.readings.poa_w_m2.tolist() == [700] * 8


def test_an_empty_column_of_weather_is_not_said_to_be_of_other_days():
    plant = read_plant([table("I1,Irradiance (W/m2)", "8,")])
    assert plant.readings.poa_w_m2 is None
    assert plant.notes == ["plant.csv: Column 'Irradiance (W/m2)' has no values."]


def test_no_tables_are_refused():
    with pytest.raises(InputError, match="at least one table"):
        read_plant([])


def test_air_that_is_too_hot_for_celsius_gets_a_note_whose_cure_works():
    assert "--unit temperature=degF" in read_plant([table("I1,Ambient Temp", "8,77")]).notes[-1]
    cured = read_plant([table("I1,Ambient Temp", "8,77", units={"temperature": "degF"})])
    assert (cured.air_c.tolist(), cured.notes) == ([25] * 8, [])


def test_fahrenheit_is_converted():
    assert read_plant([table("I1,Ambient Temp (°F)", "8,50")]).air_c.tolist() == [10] * 8


def test_column_options_count_in_the_file_that_has_them():
    options = {"columns": {"current": "X*", "voltage": "Bus", "irradiance": "G"}}
    tables = [table("Xa,Xb,Bus", "8,9,600", **options), table("G", "700", "w.csv", **options)]
    readings = read_plant(tables).readings
    assert [(c.name, c.part, c.unit) for c in readings.channels] == [
        (n, "string", "A") for n in ("Xa", "Xb")
    ]
    assert (readings.voltage_v[:, 0].tolist(), readings.poa_w_m2[0]) == ([600, 600], 700)


@pytest.mark.parametrize(
    ("header", "cells", "options", "message"),
    [
        ("Irradiance (W/m2)", "700", {}, "only weather"),
        ("Status", "ok", {}, "--column current=HEADER"),
        ("I1,I1", "8,9", {}, "two columns are called 'I1'"),
        ("I1", "8", {"columns": {"current": "Amps"}}, "no column 'Amps'"),
        ("I1", "8", {"columns": {"colour": "I1"}}, "'colour' is unknown"),
        ("I1", ["8", "9"], {}, "contradicts line"),
        ("string,current", ["a,8", ",9"], {}, "line 3, column 'string'"),
    ],
)
def test_refusals(header, cells, options, message):
    with pytest.raises(InputError, match=message):
        read_plant([table(header, cells, **options)])


def test_a_mistyped_name_is_left_out_with_a_note():
    rows = [f"2026-03-01 {hour:02}:00,roof 1,{hour}" for hour in range(6, 18)]
    rows[2], rows[3] = rows[2].replace("f 1", "f\u00a01"), rows[3].replace("roof", "rofo")
    plant = read_plant([read_table("\n".join(["time,inverter,power_kw", *rows]).encode())])
    assert [channel.name for channel in plant.readings.channels] == ["roof 1"]
    assert plant.notes == ["the table: Left out 'rofo 1' (line 5): it has 1 row."]
