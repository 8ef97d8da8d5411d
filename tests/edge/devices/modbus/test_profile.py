"""The user's own profile files."""

import struct
from pathlib import Path

import pytest

from sunward_core.command import Command
from sunward_core.errors import InputError
from sunward_core.records import Mode
from sunward_core.settings import load_site
from sunward_edge.devices.catalog import open_devices
from sunward_edge.devices.modbus.fields import RegisterField
from sunward_edge.devices.models import load_profile
from tests.edge.devices.modbus.bench import SENSOR, UNITS, Bench
from tests.support.sites import write_site

DOUBLE = struct.unpack(">4H", struct.pack(">d", -1234.56789))
EXTENDED = 'extends = "must-pv18"\n'


@pytest.mark.parametrize(
    ("keys", "words", "value"),
    [
        ({"registers": [1, 0], "type": "signed"}, [0xFC18, 0xFFFF], -1000),
        ({"registers": [0, 1, 2, 3]}, [0, 1, 0, 5], 2**32 + 5),
        ({"registers": [0, 1, 2, 3]}, [0xFFFF] * 4, None),
        ({"registers": [0, 1], "type": "float"}, [0x4366, 0x3333], 230.2),
        ({"registers": [1, 0], "type": "float", "swap_bytes": True}, [0x3333, 0x6643], 230.2),
        ({"registers": [0, 1], "type": "float", "scale": 1000}, [0x3FC0, 0], 1500),
        ({"registers": [0, 1], "type": "float"}, [0x7FC0, 0], None),
        ({"registers": [0, 1], "type": "float"}, [0xFF80, 0], None),
        ({"registers": [0, 1], "type": "float", "missing": [-999.9]}, [0xC479, 0xF99A], None),
        ({"registers": [0, 1, 2, 3], "type": "float"}, DOUBLE, -1234.56789),
        ({"registers": [0], "scale": 0.1, "offset": -100}, [875], -12.5),
        ({"registers": [0], "type": "signed", "missing": [-32768]}, [0x8000], None),
        ({"registers": [0], "type": "signed", "missing": [0x8000]}, [0x8000], None),
        ({"registers": [0], "bits": [4, 7]}, [0xF5A], 5),
        ({"registers": [0, 1], "any_bit": [0, 17]}, [2, 0], True),
        ({"registers": [0, 1], "any_bit": [0, 17]}, [1, 2], False),
        ({"registers": [0, 1], "weights": [10000, 1], "scale": 100}, [2, 15], 2_001_500),
        ({"registers": [0, 1], "type": "text"}, [0x411B, 0x4200], "AB"),
    ],
)
def test_values_as_devices_hold_them(keys, words, value):
    assert RegisterField(name="x", **keys).value(dict(enumerate(words))) == value


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[2]", "[5]", r"block\[1\]: module_temp_c lies outside registers 0 to 4"),
        ("offset", "ofset", r"block\[1\].fields\[2\].ofset: no such setting. Did you mean offset"),
        ("[1, 0]", "[1]", r"fields\[1\]: a float has 2 or 4 registers"),
        ("[1, 0]", "[1, 1]", "listed twice"),
        ("[0, 1] }", "[16] }", "Use bits 0 to 15"),
        ('"fault"', '"Fault 1"', r"fields\[4\].name: .* In lower case"),
        ('"fault"', '"air_temp_c"', "'air_temp_c' is used twice"),
        ("scale = 0.1, offset", "scale = 0, offset", "a scale of 0"),
        ("scale = 0.1, offset", "repeat = 2, offset", r"needs a \*"),
        ("poa_w_m2 = [", "sun = [", "bounds.sun: no such field"),
        ("[-20, 1800]", "[1800, -20]", "reversed"),
        ('"input"', '"inputs"', r"block\[1\].table: .*'holding' or 'input'"),
        ("[[block]]", "[block]", "double brackets"),
        ("address = 1", "version = 2", "written by a newer Sunward"),
        ("address = 1", 'protocol = "pi30"', "Remove the setting"),
        ("address = 1", 'extends = "../site"', "extends: .* Use one of: deye"),
        ("address = 1", "extends = [1]", "extends: .* Use one of: deye"),
        ('"sensor"', '"relay"', "coils"),
    ],
)
def test_a_wrong_profile_names_the_file_and_the_place(tmp_path, old, new, words):
    path = tmp_path / "sensor.toml"
    path.write_text(Path(SENSOR).read_text().replace(old, new))
    with pytest.raises(InputError, match=f"sensor.toml: .*{words}"):
        load_profile(path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('control.writable = ["charger_source"]', "current_a is not writable"),
        ('control.writable = ["pv_total_wh"]', "only one plain register"),
        ('control.writable = ["output"]', "control.output: no such field"),
        ('control.steps = [{ set = "charger_source", to = 3, modes = ["bypass"] }]', "no step"),
        ('kind = "meter"', 'it needs kind = "inverter"'),
    ],
)
def test_control_must_stay_within_what_is_writable(tmp_path, text, words):
    (path := tmp_path / "own.toml").write_text(EXTENDED + text)
    with pytest.raises(InputError, match=words):
        load_profile(path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('soc_floors = { "slot*_soc_pct" = 0 }', r"slot\*_soc_pct: one field is needed"),
        ('max_charge_a = "max_charge_*"', "one field is needed"),
        ('nominal_v = "slot*_voltage_v"', "one field is needed"),
        ('refusals = [{ unless_above = ["low_*", "work_mode"], reason = "" }]', "one field"),
        ("soc_floors = { serial = 0 }", "serial is text"),
        ('refusals = [{ when = { "slot*_start" = [0] }, reason = "" }]', "slot1_start is text"),
        ('steps = [{ set = "slot1_start", to = 0 }]', "slot1_start is text"),
    ],
)
def test_control_reckons_only_with_numbers_that_it_can_look_up(tmp_path, text, words):
    (path := tmp_path / "own.toml").write_text(f'extends = "deye-sg04lp3"\ncontrol.{text}')
    with pytest.raises(InputError, match=words):
        load_profile(path)


def test_a_shipped_model_can_be_varied(tmp_path):
    (path := tmp_path / "own.toml").write_text(
        EXTENDED + "control.function = 6\n[[block]]\ntable = 'holding'\nstart = 20102\ncount = 1\n"
        "fields = [{ name = 'set_v', registers = [20102], scale = 0.1 }]"
    )
    bench = Bench(str(path), unit=UNITS["must-pv18"][0], address=4).start(tmp_path)
    assert bench.driver.read().items() >= {"set_v": 230, "load_w": 400}.items()
    bench.drive(Command(Mode.BYPASS))
    assert [request for request in bench.requests if request[0] != 3] == [
        struct.pack(">BHH", 6, 20143, 3),
        struct.pack(">BHH", 6, 20109, 3),
    ]


def test_a_profile_is_looked_for_beside_the_site_file(tmp_path):
    device = {"name": "sky", "model": "own/sensor.toml", "role": "other", "port": "/dev/ttyUSB0"}
    site = load_site(write_site(tmp_path / "site.toml", device=[device]))
    with pytest.raises(
        InputError, match=rf"device\[1\].model: {tmp_path}/own/sensor.toml: No such"
    ):
        open_devices(site.devices, battery=site.battery)
    (tmp_path / "own").mkdir()
    (tmp_path / "own/sensor.toml").write_text(Path(SENSOR).read_text())
    (bus,) = open_devices(site.devices, battery=site.battery)
    assert list(bus.devices) == ["sky"]


def test_a_meter_must_give_what_its_role_needs(tmp_path):
    (path := tmp_path / "own.toml").write_text(Path(SENSOR).read_text().replace("sensor", "meter"))
    with pytest.raises(InputError, match='role: "grid" needs a field named power_w'):
        Bench(str(path), role="grid", unit=UNITS[SENSOR][0])
