"""The labels are model-labelled; no crew has confirmed them."""

from datetime import UTC, datetime

import pytest

from sunward_cloud.diagnostics.exports import diagnose, read_plant
from sunward_core.table import read_table
from tests.support.data import data_file

UNWIRED = {
    "INV01": range(12, 21, 2),
    "INV03": range(12, 21, 2),
    "INV04": range(12, 19, 2),
    "INV05": (18, 20),
    "INV06": (18, 20),
    "INV08": range(10, 21, 2),
    "INV09": (*range(2, 13, 2), *range(11, 21)),
    "INV10": (6, 8, 10, *range(12, 21)),
}


def report_of(folder, pattern):
    return diagnose(
        read_plant([read_table(p) for p in sorted(data_file(f"plants/{folder}").glob(pattern))])
    )


def faults(report):
    return [found for found in report.findings if found.kind.is_fault]


def date(time_s):
    return str(datetime.fromtimestamp(time_s, UTC).date())


def test_growatt_all_together():
    report = report_of("growatt-strings", "*.gz")
    assert {(f.inverter, f.channel, f.kind) for f in faults(report)} == {
        ("INV03", "Istr6(A)", "open"),
        ("INV08", "Istr2(A)", "weak"),
        ("INV09", "INV09", "inverter_down"),
    }
    assert {(c.inverter, c.name) for c in report.unused} == {
        (inverter, f"Istr{n}(A)")
        for inverter, its in UNWIRED.items()
        for n in (*its, *range(21, 33))
    }
    shaded = {(f.inverter, f.channel) for f in report.findings if f.kind == "shade"}
    assert {("INV01", "Istr1(A)"), ("INV10", "Istr5(A)")} <= shaded


@pytest.mark.parametrize(
    ("number", "expected"),
    [("01", []), ("03", ["Istr6(A)"]), ("08", ["Istr2(A)"]), ("09", ["INV09"])],
)
def test_a_growatt_file_alone(number, expected):
    assert [f.channel for f in faults(report_of("growatt-strings", f"*_{number}*"))] == expected


def test_india():
    found = faults(report_of("india-plant-1", "*.gz"))
    lasting = {f.channel for f in found if f.kind == "weak" and f.end_s is None}
    assert lasting == {"bvBOhCH3iADSZry", "1BY6WEcLGh8j5v7"}
    outages = [date(f.start_s) for f in found if f.kind == "inverter_down"]
    assert (len(outages), outages.count("2020-06-07"), outages.count("2020-06-14")) == (13, 6, 2)


def test_tracker_plant():
    found = faults(report_of("tracker-plant-22-units", "*.csv"))
    for unit, first, last in [
        ("unit20", "2007-07-02", "2007-07-08"),
        ("unit21", "2007-07-02", "2007-07-10"),
        ("unit22", "2007-07-02", "2007-07-19"),
        ("unit15", "2007-11-25", "2007-11-29"),
        ("unit21", "2007-11-25", "2007-12-07"),
    ]:
        its = [(date(f.start_s), date(f.end_s)) for f in found if f.channel == unit]
        assert any(start <= first and last < end for start, end in its)
    assert len(found) <= 40


def test_no_combiner_is_flagged_for_its_size():
    report = report_of("combiners-124", "[sm]*.gz")
    assert [c.name for c in report.unused] == ["SCB 1-06", "SCB 5-14"]
    assert {"SCB 8-05", "SCB 8-10"} <= {f.channel for f in faults(report)}
    assert all(date(f.start_s) > "2020-10-03" for f in faults(report))


@pytest.mark.parametrize("pattern", ["snow_data.csv", "snow_*.csv"])
def test_snow_is_no_fault(pattern):
    report = report_of("labelled-data-quality", pattern)
    assert report.findings == []
    assert any("snow" in note for note in report.notes)


def test_a_loggers_empty_inputs_are_unused():
    report = report_of("sandia-logger-day", "*.dat")
    assert (report.findings, [c.name for c in report.unused]) == (
        [],
        ["Sys1Str2Idc_Avg", "Sys2Str2Idc_Avg"],
    )
