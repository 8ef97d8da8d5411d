import gzip
import io
import struct
import subprocess
import sys
import tracemalloc
import zipfile
from datetime import UTC, time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunward_core.errors import InputError
from sunward_core.table import Field, read_table
from tests.core.table.samples import (
    assert_holds,
    lines,
    loads,
    moments,
    refusal,
    series,
    table,
    wall,
    workbook,
)
from tests.support.data import data_file

TIMES, LOADS = moments("2024-05-13", 30), loads(30)
CLEAN = lines("time,load_kw", map(wall, TIMES), LOADS)
TEXT = "\n".join(CLEAN)
UKRAINIAN = "\r\n".join(["Час;Споживання, кВт", *CLEAN[1:]]).replace(":00,", ":00;")
CELLS = [["time", "load_kw"], *zip((t.replace(tzinfo=None) for t in TIMES), LOADS, strict=True)]


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def with_sheet(change):
    book = zipfile.ZipFile(io.BytesIO(workbook(Data=CELLS)))
    parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    return zipped(parts | {sheet: change(parts[sheet])})


SAME = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.replace(",", "\t").encode("utf-16"),
    "utf-16-le": UKRAINIAN.encode("utf-16-le"),
    "utf-16-be": TEXT.encode("utf-16-be"),
    "cp1251": UKRAINIAN.replace(".", ",").encode("cp1251"),
    "old mac": TEXT.replace("\n", "\r"),
    "zeros after a power cut": TEXT + "\n" + "\0" * 500,
    "declared separator": "sep=!\n" + TEXT.replace(",", "!"),
    "quotes and spaces": ['"' + line.replace(",", '", "') + '"' for line in CLEAN],
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped({"a/home.csv": TEXT, "README.txt": "Hello", "__MACOSX/._home.csv": "x"}),
    "workbook": workbook(Data=CELLS),
    "gzipped workbook": gzip.compress(workbook(Data=CELLS)),
    "other sheets": workbook(About=[["Hello"]], Sums=[["a", "b"], [1, 2]], Data=CELLS),
    "sheet of a wrong size": with_sheet(lambda xml: xml.replace(b'"A1:B31"', b'"A1:A2"')),
    "table inside a sheet": workbook(Data=[["Report"], [], *([None, *row] for row in CELLS)]),
    "titles": ["Report for home, Kyiv, 2024", "", "Peak,4.2", "From,2024-05-13", ",", *CLEAN],
    "date as a title": ["2024-06-01", *CLEAN],
    "group names": ["When,Values", *CLEAN],
    "units row": ["time,load", ",[kW]", ",Avg", *CLEAN[1:]],
    "unnamed time": ["Export of May", ",load_kw", *CLEAN[1:]],
    "blank rows": [*CLEAN[:5], "", " , ", *CLEAN[5:], "", ",,"],
    "joined files": [*CLEAN[:9], "\ufeff" + CLEAN[0], *CLEAN[9:]],
    "totals": [*CLEAN[:25], "Subtotal,20", *CLEAN[25:], "Разом:,27.1"],
    "footer": [*CLEAN, ",27.1", "Max,1.6", "30 rows", "Made by a logger, all rights reserved"],
    "empty columns": [line + ",,," for line in CLEAN],
    "row numbers": [f"{i or ''},{line}" for i, line in enumerate(CLEAN)],
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_saved_another_way_gives_the_same_series(name):
    assert_holds(series(SAME[name]), TIMES, LOADS)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [("Température °C", "cp1252"), ("Zużycie prądu", "cp1250"), ("Потужність", "cp1251")],
)
def test_the_code_page_is_told_from_the_letters(header, encoding):
    assert table(f"n;{header}\n1;2".encode(encoding)).headers == ["n", header]


def test_an_encoding_can_be_given():
    data = "n;Ισχύς\n1;2".encode("cp1253")
    assert "--encoding" in refusal(table(data).find, Field("load"))
    assert table(data, encoding="cp1253").headers[1] == "Ισχύς"
    assert "is unknown" in refusal(table, data, encoding="base64")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "it is empty"),
        (CLEAN[:1], "no rows of data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a table"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as XLSX"),
        ("<!DOCTYPE html>\n<p>Log in", "web page"),
        (gzip.compress(TEXT.encode())[:-20], "cut short"),
        (workbook(Data=CELLS)[:-50], "cut short"),
        (with_sheet(lambda xml: xml[:900]), "not a readable workbook"),
        (with_sheet(lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "XML entities"),
        (with_sheet(lambda xml: xml.replace(b'<row r="31"', b'<row r="999999999"')), "vast"),
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), "'a.csv', 'b.csv'. Choose one table with --sheet"),
        (workbook(May=CELLS, June=CELLS), "'May', 'June'. Choose one with --sheet"),
        ([*CLEAN[:3], CLEAN[3] + ',"oops', *CLEAN[4:]], "line 4: a cell never ends"),
        ([line.replace(".", ",") for line in CLEAN], "line 2 has 3 cells, and the header has 2"),
        ([CLEAN[0], "soon,1", *CLEAN[2:]], "line 2, column 'time': 'soon' is not a date"),
        ([*CLEAN[:9], "soon,high", *CLEAN[9:]], "line 10, column 'time': 'soon' is not a date"),
        ([*CLEAN, "2024-05-1 4,1,", "2024-O5-14 07:00,1"], "line 33, column 'time'"),
        (CLEAN[1:], "no column for load among '#1', '#2'"),
        ("a," * 20_000, "over 16,384 columns"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_file_and_the_cause(content, words):
    message = refusal(series, content)
    assert message.startswith("home.csv: ")
    assert words in message


def test_options_choose_the_sheet_the_header_and_columns_by_place():
    assert_holds(series(workbook(May=CELLS[:5], June=CELLS), sheet="june"), TIMES, LOADS)
    assert_holds(series(zipped({"a.csv": "x", "b.csv": TEXT}), sheet="b.csv"), TIMES, LOADS)
    assert_holds(series(CLEAN[1:], columns={"load_kw": "#2"}), TIMES, LOADS)
    assert table(["a,b", "", "1,2", "3,4"], header_line=3).headers == ["1", "2"]
    assert "'May'" in refusal(table, workbook(May=CELLS), sheet="July")


def test_a_path_that_cannot_be_read_is_named(tmp_path):
    assert "absent.csv: No such file" in refusal(read_table, tmp_path / "absent.csv")


def test_a_footer_that_is_left_out_is_noted():
    assert "4 lines from line 32" in series(SAME["footer"]).notes[0]


def understated(data):
    """The same zip, whose directory says that its last file is tiny."""
    at = data.rindex(b"PK\x01\x02") + 24
    return data[:at] + struct.pack("<I", 10) + data[at + 4 :]


@pytest.mark.parametrize(
    "pack",
    [
        bytes,
        gzip.compress,
        lambda data: gzip.compress(gzip.compress(data)),
        lambda data: zipped({"a.csv": data}),
        lambda data: understated(zipped({"a.csv": data})),
        lambda data: with_sheet(lambda xml: xml + data),
        lambda data: understated(zipped({"[Content_Types].xml": data})),
    ],
)
def test_the_limit_holds_before_the_memory_is_spent(pack):
    packed = pack(b" " * 20_000_000)
    tracemalloc.start()
    message = refusal(table, packed, max_mb=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "over the limit of 1 MB" in message
    assert peak < 6_000_000


def test_a_workbook_gives_dates_times_of_day_and_exact_numbers():
    rows = [[t.date(), time(t.hour), 1.234] for t in TIMES]
    assert_holds(series(workbook(A=[["Date", "Time", "Load, kW"], *rows])), TIMES, [1.234] * 30)


def test_a_table_without_times_keeps_its_title_and_numeric_headers():
    read = table(["Readings of July", "Tilt (°);7,5;9;12", "15;50,6;104;251", "30;35,5;;257"])
    assert read.above == [["Readings of July"]]
    assert read.headers == ["Tilt (°)", "7,5", "9", "12"]
    assert read.values(Field("tilt", "deg")).tolist() == [15, 30]
    assert read.columns[1].numbers().tolist() == [50.6, 35.5]


def test_a_table_of_text_alone_is_read():
    assert table(["Wiring", "row;string", "a;left", "b;right"]).columns[1].text() == [
        "left",
        "right",
    ]


def test_a_long_table_splits_into_series_that_keep_their_lines():
    rows = [f"{line},{name}" for line in CLEAN[1:] for name in "AB"]
    whole = table(["time,load_kw,Inverter", *rows])
    parts = whole.split(whole.find(Field("inverter")))
    assert list(parts) == ["A", "B"]
    assert parts["B"].lines[:2].tolist() == [3, 5]
    assert parts["B"].columns[1].numbers().tolist() == LOADS


PIECES = st.sampled_from(
    [
        *',;\t\n"-:.e/ ()',
        "1",
        "24",
        "000",
        "kWh",
        "nan",
        "time",
        "date",
        "hour",
        "Z",
        "1e308",
        "May",
    ]
)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 130), st.integers(0, 20), PIECES), max_size=5))
def test_damaged_text_gives_a_series_or_a_message(edits):
    text = "\n".join(CLEAN[:5])
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    try:
        outcome = series(text).values["load"].size > 0
    except InputError as error:
        outcome = str(error).startswith("home.csv: ")
    assert outcome


def test_reading_text_loads_no_heavy_library():
    code = (
        "import sys; from sunward_core.table import read_table; read_table(b'a,b\\n1,2');"
        "sys.exit(any(name in sys.modules for name in ('pandas', 'scipy', 'openpyxl')))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("name", "rows", "header", "first"),
    [
        ("plants/growatt-strings/INVERTER_01.csv.gz", 1277, "Time", "2025-04-04T00:01:56"),
        ("plants/growatt-strings/weather.csv.gz", 2226, "Irradiance (W/m2)", "2025-04-04"),
        ("plants/sandia-logger-day/Baseline6kW_2015_11_11.dat", 1351, "RECORD", "2015-11-11"),
        ("weather/warsaw_pvgis_tmy.csv.gz", 8760, "T2m", "2014-01-01"),
        ("weather/malta_nasa_power_2025_2026.csv.gz", 12384, "MO", "2025-01-01"),
    ],
)
def test_real_exports_are_read_as_they_are(name, rows, header, first):
    read = read_table(data_file(name))
    times = read.times(UTC).astype("datetime64[s]")
    assert (times.size, read.headers[1]) == (rows, header)
    assert str(times[0]).startswith(first)
