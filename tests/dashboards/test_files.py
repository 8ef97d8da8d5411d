import json
from itertools import combinations

import jsonschema
import pytest
import yaml
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.plugins import register_default_plugins
from grafana_foundation_sdk.models.dashboard import Dashboard

from tests.dashboards.viewer import BOARDS, PANELS
from tests.support.cli import sunward
from tests.support.data import ROOT, data_file

FOLDER = ROOT / "dashboards"


def errors(instance, file, definition):
    schema = json.loads(data_file(f"grafana-schema/{file}.json").read_text())
    validator = jsonschema.Draft7Validator(schema | {"$ref": f"#/definitions/{definition}"})
    return [f"{e.json_path}: {e.message[:300]}" for e in validator.iter_errors(instance)]


def test_the_committed_files_are_up_to_date():
    result = sunward("dashboards", "build", "--check", "--out", FOLDER)
    assert result.code == 0, result.out
    assert {path.stem for path in (FOLDER / "json").iterdir()} == set(BOARDS)


def test_a_check_names_the_changed_file_and_leaves_it(tmp_path):
    assert sunward("dashboards", "build", "--out", tmp_path).code == 0
    (tmp_path / "json/crew.json").write_text("{}")
    result = sunward("dashboards", "build", "--check", "--out", tmp_path)
    assert (result.code, result.out.count("\n"), "crew.json" in result.out) == (1, 1, True)
    assert (tmp_path / "json/crew.json").read_text() == "{}"
    assert sunward("dashboards", "build", "--out", tmp_path / "json/crew.json").code == 2


@pytest.mark.parametrize("name", BOARDS)
def test_a_dashboard_passes_the_schema(name):
    assert errors(BOARDS[name], "dashboard", "Dashboard") == []


def test_the_charts_options_pass_their_schema():
    for panel in (panel for panel in PANELS.values() if panel["type"] == "timeseries"):
        assert errors(panel["options"], "timeseries", "Options") == []
        custom = panel["fieldConfig"]["defaults"].get("custom", {})
        assert errors(custom, "common", "GraphFieldConfig") == []


@pytest.mark.parametrize("name", BOARDS)
def test_a_round_trip_through_the_sdk_loses_nothing(name):
    register_default_plugins()
    assert json.loads(JSONEncoder().encode(Dashboard.from_json(BOARDS[name]))) == BOARDS[name]


@pytest.mark.parametrize("name", BOARDS)
def test_panels_fit_the_page_and_do_not_overlap(name):
    def cells(at):
        return {(at["x"] + x, at["y"] + y) for x in range(at["w"]) for y in range(at["h"])}

    areas = [cells(panel["gridPos"]) for panel in BOARDS[name]["panels"]]
    assert all(x < 24 for area in areas for x, _ in area)
    assert not any(a & b for a, b in combinations(areas, 2))


def test_provisioning_gives_the_panels_their_data_source_and_holds_no_token():
    text = (FOLDER / "provisioning/datasources/sunward.yaml").read_text()
    [source] = yaml.safe_load(text)["datasources"]
    assert {panel["datasource"]["uid"] for panel in PANELS.values()} == {source["uid"]}
    assert source["secureJsonData"] == {"httpHeaderValue1": "Token ${INFLUX_TOKEN}"}
