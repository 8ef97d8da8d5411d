"""Findings, notes and the report on files follow the reader's language."""

import json
import re

import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.exports import View, diagnose, read_plant
from sunward_cloud.diagnostics.findings import Finding, Kind, kind_name
from sunward_core.errors import InputError
from sunward_core.i18n import speaking
from sunward_core.table import read_table
from tests.support.strings import array, export


def english_in(*texts):
    """List the Latin words, but for the names that the test's own files have."""
    text = re.sub(r"Istr\d\(A\)|string\d|inv\d|\S*\.csv|\b[AD]C\b", "", " ".join(texts))
    return re.findall(r"[A-Za-z]+", text)


def view_of(path):
    plant = read_plant([read_table(path)])
    return View(plant, diagnose(plant), 4.32, None)


@pytest.fixture
def faulty():
    plant = array(8, 12)
    plant.amps[0, 4:] *= 0.7
    plant.amps[0, 9:] = 0
    plant.volts[1, 5:] *= 0.85
    plant.amps[2, 6:] += 1
    plant.amps[3, :, plant.hours(9, 11)] *= 0.3
    plant.amps[7] = 0
    return plant


def test_each_kind_has_a_name_of_its_own():
    with speaking("uk"):
        names = {kind_name(kind, of_string=each) for kind in Kind for each in (True, False)}
    assert (len(names), english_in(*names)) == (len(Kind) + 2, [])


def test_stored_findings_keep_their_english_and_show_in_ukrainian(faulty):
    with speaking("uk"):
        stored = msgspec.msgpack.encode(faulty.report().findings)
        findings = msgspec.msgpack.decode(stored, type=list[Finding])
        texts = [text for found in findings for text in (found.shown_summary, found.shown_check)]
        traces = [trace for found in findings for trace in found.evidence]
        texts += [text for trace in traces for text in (trace.shown_title, trace.shown_unit)]
    assert {found.kind for found in findings} == {Kind.OPEN, Kind.SHORTED, Kind.SENSOR, Kind.SHADE}
    assert english_in(*texts) == []
    assert findings[0].summary.startswith("Gives nothing while its peers work.")


def test_a_finding_of_the_first_release_shows_in_english():
    trace = {"title": "Current", "unit": "A", "times_s": [], "own": [], "expected": []}
    row = {"channel": "s1", "kind": "open", "loss_pct": 100, "start_s": 0, "end_s": None}
    found = msgspec.convert(
        row | {"summary": "Dead.", "check": "Go.", "evidence": [trace]}, Finding
    )
    with speaking("uk"):
        texts = found.shown_summary, found.shown_check, found.evidence[0].shown_title
    assert texts == ("Dead.", "Go.", "Current")


def test_the_report_on_files_is_ukrainian_but_its_json_is_not(faulty, tmp_path):
    last_year = tmp_path / "weather.csv"
    last_year.write_text(
        "Time,POA (W/m2)\n" + "".join(f"2025-06-01 {h}:00,{h}00\n" for h in range(1, 10))
    )
    plant = read_plant([read_table(export(tmp_path / "roof.csv", faulty)), read_table(last_year)])
    view = View(plant, diagnose(plant), 4.32, None)
    with speaking("uk"):
        tables, plots, as_json = view.tables(), view.plots(), view.as_json()
        texts = [view.title(), *view.notes, *(each.title for each in (*tables, *plots))]
    cells = [cell for table in tables for row in (table.header, *table.rows) for cell in row]
    legends = [line.get("name") for plot in plots for line in plot.data]
    assert (len(tables), len(as_json["notes"])) == (5, 1)
    assert english_in(*texts, *filter(None, cells + legends)) == []
    assert json.dumps(as_json, ensure_ascii=False).isascii()


def test_a_whole_plants_findings_and_the_snow_note_are_ukrainian(tmp_path):
    plant = array(1, 50)
    plant.amps[0, 40:] *= 0.75
    plant.amps[0, 25:27] *= 0.1
    air_c = np.full(plant.light.shape, 15)
    air_c[24:27] = -3
    view = view_of(export(tmp_path / "home.csv", plant, POA=plant.light, **{"Air temp (C)": air_c}))
    (low,) = view.faults
    with speaking("uk"):
        texts = [low.shown_summary, low.shown_check, *(plot.title for plot in view.plots())]
        snow = view.notes[-1]
    assert (low.kind, english_in(*texts)) == (Kind.LOW_YIELD, [])
    assert snow == "Через сніг на модулях пропущено 2 дні."


def test_an_error_about_a_file_is_ukrainian(tmp_path):
    table = read_table(export(tmp_path / "roof.csv", array(2, 1)))
    with speaking("uk"), pytest.raises(InputError, match="каналу 'roof' немає"):
        read_plant([table], {"roof": 1})
