import math

import pytest

from tests.core.table.samples import refusal, table, workbook


def column(*cells, **options):
    return table(["n;x", *(f"{i};{cell}" for i, cell in enumerate(cells))], **options).columns[1]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *(("0,125", 0.125), ("1234,567", 1234.567), (",5", 0.5), ("1,5E-3", 0.0015), ("+2", 2)),
        *(("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1.234.567", 1234567), ("1'234.5", 1234.5)),
        *(("1\xa0234,5", 1234.5), ("1\u202f234", 1234), ("１２", 12), ("'12", 12), ("12 %", 12)),
        *(("−3,5", -3.5), ("(3.5)", -3.5), ("3.5-", -3.5), ("-€0.25", -0.25)),
        *((cell, math.nan) for cell in ("", " ", "N/A", "NaN", "#DIV/0!", "#Н/Д", "—")),
    ],
)
def test_spellings(cell, value):
    assert column(cell, 7).numbers().tolist() == pytest.approx([value, 7], nan_ok=True)


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "about 3", "1_000", "1.2.3", "12 34", "--3", "3x"]
)
def test_what_is_no_number_is_named_with_its_place(cell):
    assert f"line 3, column 'x': {cell!r} is not a number" in refusal(column(0.5, cell).numbers)


@pytest.mark.parametrize(
    ("cells", "value"),
    [
        (("1,234", "0,5"), 1.234),
        (("1,234", "999.5"), 1234),
        (("1.234", "999,5"), 1234),
        (("1.234", "1.000.000"), 1234),
    ],
)
def test_the_rest_of_a_column_settles_its_decimal_mark(cells, value):
    assert column(*cells).numbers()[0] == value


def test_other_columns_settle_it_next():
    assert table("a;b\n1,234;0,5").columns[0].numbers()[0] == 1.234
    assert table('a,b\n"1,234",0.5').columns[0].numbers()[0] == 1234
    assert table("a,b\n1.234,5").columns[0].numbers()[0] == 1.234


@pytest.mark.parametrize("cells", [("1,234", "996"), ("1.234", "996"), ("1,234", "0,5", "0.5")])
def test_otherwise_the_user_does(cells):
    assert "can be 1.234 or 1234. Name the decimal mark" in refusal(column(*cells).numbers)
    found = {column(*cells, decimal=mark).numbers()[0] for mark in ("point", "comma")}
    assert found == {1.234, 1234}


def test_a_workbooks_own_numbers_say_nothing_about_its_text():
    read = table(workbook(A=[["n", "x"], [1, 0.5], [2, "1,234"]]))
    assert "--decimal" in refusal(read.columns[1].numbers)


def test_units_beside_the_numbers_are_converted():
    values, unit = column("950 W", "1.2 kW").measure()
    assert (values.tolist(), unit.symbol) == ([950, 1200], "W")
    assert "'3 V' is not in W" in refusal(column("950 W", "3 V").numbers)


def test_flags():
    cells = "1", "0,0", "TRUE", "no", "On", "ні", ""
    assert column(*cells).flags().tolist() == pytest.approx(
        [1, 0, 1, 0, 1, 0, math.nan], nan_ok=True
    )
    assert "'230' is neither yes nor no" in refusal(column(230).flags)
