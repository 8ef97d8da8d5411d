import io
import re

import openpyxl
import pytest

from sunward_cloud.design.catalog import STUDIES
from sunward_cloud.design.inputs import Inputs, Upload
from sunward_cloud.design.requests import parse
from sunward_cloud.design.table_flags import TableFlags
from sunward_cloud.design.wiring.drawing import grid
from sunward_cloud.design.wiring.layout import read_wiring
from sunward_core.errors import InputError
from sunward_core.i18n import speaking
from sunward_core.spreadsheet import as_csv, exported
from sunward_core.table import TableOptions
from tests.support.weather import DENVER, epw

NAMES = {"Voc", "Isc", "Vmp", "Imp", "Open", "Meteo", "Europe", "Kyiv", "pvlib", "ghi", "load"}
PRICES = {"price_per_kwp": 500, "price_per_battery_kwh": 200}
READINGS = "tilt,8,9,10,11,12\n20,1,2,3,4,5\n30,1,2,3,4,6"


def english_in(text):
    """Words in capitals are abbreviations."""
    return [word for word in re.findall(r"\b[A-Za-z][a-z]+\b", text) if word not in NAMES]


def view_of(name, values, readings=None):
    file = {"measurements": readings} if readings else {"weather": epw(DENVER)}
    files = {key: Upload("1", text.encode()) for key, text in file.items()}
    return STUDIES[name].run(parse(STUDIES[name].request, values), Inputs(files))


def texts_of(view):
    yield from (view.title(), *view.notes)
    for table in getattr(view, "sheets", view.tables)():
        yield from (table.title, *table.header, *(cell for row in table.rows for cell in row))
    for figure in view.plots():
        yield figure.title
        yield from (figure.layout[axis]["title"]["text"] for axis in ("xaxis", "yaxis"))
        for trace in figure.data:
            yield from (trace.get("name", ""), *trace.get("x", ()), *trace.get("y", ()))


@pytest.mark.parametrize(
    ("name", "values", "readings"),
    [
        ("yield", {"kwp": 5, "tilt_deg": 30}, None),
        ("yield", {"kwp": 5, "tilt_deg": 30, "losses_pct": 10}, None),
        ("size", {"load_kwh_day": 6, "method": "mean-days", **PRICES}, None),
        ("size", {"load_kwh_day": 6, "tilt_deg": 40, "battery_kwh": 0.1, "outages": "17-23"}, None),
        ("orient", {"load_kwh_day": 6, "kwp": 3, "price": 4}, None),
        ("orient", {"kwp": 3}, READINGS),
        ("shade", {"rows": 2, "cols": 6, "max_voltage_v": 300, "max_input_a": 20}, None),
    ],
)
def test_a_result_has_no_english_in_ukrainian(name, values, readings):
    with speaking("uk"):
        view = view_of(name, values, readings)
        assert english_in(" ".join(map(str, texts_of(view)))) == []
        workbook = openpyxl.load_workbook(io.BytesIO(exported(view, as_workbook=True)))
    assert english_in(" ".join(workbook.sheetnames)) == []


@pytest.mark.parametrize(
    ("name", "values", "key"),
    [("yield", {"kwp": 5, "tilt_deg": 30}, "losses"), ("shade", {"rows": 2, "cols": 3}, "wirings")],
)
def test_the_names_that_scripts_look_up_are_the_same_in_any_language(name, values, key):
    with speaking("uk"):
        ukrainian = view_of(name, values).as_json()
    assert ukrainian[key] == view_of(name, values).as_json()[key]


@pytest.mark.parametrize(
    ("values", "english", "ukrainian"),
    [
        ({"kwp": "?"}, "kwp: '?' is not allowed. It should be a number.", "Потрібне число."),
        ({"kwp": "1e9"}, "at most 10000000.", "Панелі, кВт пік: значення '1e9' не підходить."),
        ({"kwp": True}, "It should be a number.", "Потрібне число."),
        ({"reliability": 0}, "greater than 0.", "більше за 0."),
        ({"depth_of_discharge": 0}, "at least 0.1.", "не менше за 0,1."),
        ({"months": "1.5"}, "a whole number.", "ціле число."),
        ({"load_months": "1,2"}, "Give at least 12.", "щонайменше 12."),
        ({"snow": "x"}, "'file', 'winter' or 'none'.", "'winter' або 'none'."),
        ({"outages": "5"}, "Write each outage as", "Запишіть кожне відключення"),
        ({"kwp": 1, "area_m2": 1}, "not both.", "або їхню площу."),
    ],
)
def test_a_refusal_names_the_rule_in_either_language(values, english, ukrainian):
    for code, expected in (("en", english), ("uk", ukrainian)):
        with speaking(code), pytest.raises(InputError, match=re.escape(expected)):
            parse(STUDIES["size"].request, values)


def test_every_field_has_a_label_and_a_hint():
    for model in (TableFlags, *(study.request for study in STUDIES.values())):
        assert [n for n, f in model.model_fields.items() if not (f.title and f.description)] == []


def test_a_comma_is_a_decimal_mark_where_the_language_has_no_other_use_for_it():
    values = {"kwp": "2,701", "tilt_deg": 30}
    with speaking("uk"):
        assert parse(STUDIES["yield"].request, values).kwp == 2.701
    with pytest.raises(InputError, match="'2,701' is not allowed"):
        parse(STUDIES["yield"].request, values)


def test_a_grid_that_was_saved_in_ukrainian_is_read_back():
    wiring = read_wiring(b"A1,A1,A2\nB1,B1,A2", "1", (2, 3), TableOptions())
    with speaking("uk"):
        saved = as_csv(grid(wiring, 3))
    assert "Ряд" in saved.decode()
    assert read_wiring(saved, "1", (2, 3), TableOptions()) == wiring
