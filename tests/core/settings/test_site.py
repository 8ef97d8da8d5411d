import pytest

from sunward_core.errors import InputError
from sunward_core.settings import load_site
from tests.support.sites import write_site

TEXT = """\
[site]
id = "home"
name = "Дача «Сонце»"
latitude = 50.45
longitude = 30.52
timezone = "Europe/Kyiv"

[[array]]
kwp = 1.0
tilt_deg = 35
azimuth_deg = 180

[battery]
capacity_kwh = 2.6
max_charge_kw = 1.0
max_discharge_kw = 3.0
grid_charge_kw = 0.52

[tariff]
base_price = 4.32
"""
ARRAY = {"kwp": 1, "tilt_deg": 35, "azimuth_deg": 180}
DEVICE = {"name": "a", "model": "pi30", "role": "inverter", "port": "/dev/ttyUSB0"}
NIGHT = {"from": "23:00", "to": "07:00", "price": 2}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.toml"


def refusal(path):
    with pytest.raises(InputError) as caught:
        load_site(path)
    assert str(caught.value).startswith(f"{path}:")
    return str(caught.value).removeprefix(f"{path}:")


def zones(*tables, **more):
    return {"tariff": {"preset": None, "zones": tables, **more}}


def test_a_new_site_only_advises_and_has_a_budget_of_24_writes(path):
    control = load_site(write_site(path)).control
    assert (control.apply, control.write_budget) == (False, 24)


def test_a_battery_with_no_panels_is_a_site(path):
    site = load_site(write_site(path, array=None))
    assert (site.has_pv, site.info().pv_kwp) == (False, 0)


def test_the_cloud_is_told_the_total_of_all_arrays(path):
    info = load_site(write_site(path, array=[ARRAY, ARRAY | {"kwp": 2.5}])).info()
    assert (info.name, info.pv_kwp, info.timezone) == ("home", 3.5, "Europe/Kyiv")


@pytest.mark.parametrize(
    ("changes", "key", "cure"),
    [
        ({"batery": {"x": 1}}, "batery", "Did you mean battery?"),
        ({"site": {"id": "my/home"}}, "site.id", "Latin letters"),
        ({"site": {"latitude": 95}}, "site.latitude", "less than or equal to 90"),
        ({"site": {"timezone": "Kyiv"}}, "site.timezone", "Europe/Kyiv"),
        ({"site": {"timezone": "Europe"}}, "site.timezone", "IANA"),
        ({"array": [], "device": [DEVICE | {"role": "pv"}]}, "array", "[[array]]"),
        ({"array": [ARRAY, ARRAY | {"azimuth_deg": -90}]}, "array[2].azimuth_deg", "180 is south"),
        ({"array": [ARRAY | {"kwp": -1}]}, "array[1].kwp", "greater than 0"),
        ({"battery": {"capacity_kwh": None}}, "battery.capacity_kwh", "missing. Add it"),
        ({"battery": {"capacity_kwh": "2,6"}}, "battery.capacity_kwh", "valid number"),
        ({"battery": {"capacity_kwh": True}}, "battery.capacity_kwh", "number"),
        ({"battery": {"Efficiency": 0.9}}, "battery.Efficiency", "Did you mean efficiency?"),
        ({"battery": {"efficiency": 96}}, "battery.efficiency", "such as 0.96"),
        ({"battery": {"chemistry": "agm"}}, "battery.chemistry", "'lead-acid' or 'lifepo4'"),
        ({"battery": [{"capacity_kwh": 1}]}, "battery", "written [battery]"),
        ({"grid": {"max_export_kw": 5}}, "grid.max_export_kw", '"parallel"'),
        ({"load": {"profile_w": 400}}, "load.profile_w", "list in square brackets"),
        ({"load": {"profile_w": [400] * 23}}, "load.profile_w", "24 items, not 23"),
        ({"load": {"profile_w": [-1] + [1] * 23}}, "load.profile_w[1]", "usual load"),
        ({"control": {"apply": "yes"}}, "control.apply", "true or false"),
        ({"control": {"apply": 1}}, "control.apply", "true or false"),
        ({"forecast": {"url": "example.org"}}, "forecast.url", "https://"),
        ({"mqtt": {"host": "10..0.1", "password": "p"}}, "mqtt.host", "name or address alone"),
        ({"mqtt": {"host": "mqtts://a:8883", "password": "p"}}, "mqtt.host", "address alone"),
        ({"mqtt": {"host": "broker"}}, "mqtt.password", "sunward cloud site add"),
        ({"agent": {"data_dir": 3}}, "agent.data_dir", "text in quotes"),
        ({"device": DEVICE}, "device", "[[device]]"),
        ({"device": [DEVICE | {"name": "plant"}]}, "device[1].name", "another name"),
        ({"device": [DEVICE, DEVICE | {"role": "grid"}]}, "device.name", "its own name"),
        ({"device": [DEVICE, DEVICE | {"name": "b"}]}, "device.role", '"other"'),
        ({"tariff": {"base_price": None}}, "tariff", "base_price is missing"),
        ({"tariff": {"preset": "three"}}, "tariff.preset", "ua-three-zone"),
        (zones(NIGHT | {"to": "25:00"}), "tariff.zones[1].to", "HH:MM"),
        (zones(NIGHT | {"days": ["monday"]}), "tariff.zones[1].days[1]", "'mon'"),
        (zones(NIGHT | {"days": []}), "tariff.zones[1].days", "weekdays"),
        (zones(NIGHT | {"months": []}), "tariff.zones[1].months", "[10, 11"),
        (zones(NIGHT, NIGHT | {"from": "06:00", "to": "09:00"}), "tariff", "both cover 06:00"),
        (zones(NIGHT, base_price=None), "tariff", "no zone covers 07:00-23:00"),
    ],
)
def test_a_wrong_setting_gives_one_line_with_its_key_and_cure(path, changes, key, cure):
    message = refusal(write_site(path, **changes))
    assert message.startswith(f" {key}: ")
    assert cure in message
    assert "\n" not in message


def test_all_wrong_settings_are_named_at_once(path):
    message = refusal(write_site(path, site={"latitude": 95}, battery={"efficiency": 96}))
    keys = [line.split(":")[0].strip() for line in message.strip().splitlines()]
    assert keys == ["site.latitude", "battery.efficiency"]


def test_secrets_are_never_shown(path):
    assert "73519" not in refusal(write_site(path, mqtt={"host": "broker", "password": 73519}))
    assert "73519" not in repr(load_site(write_site(path, forecast={"api_key": "73519"})))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_file_with_a_byte_order_mark_reads_like_the_clean_one(path, encoding, newline):
    path.write_bytes(TEXT.encode())
    clean = load_site(path)
    path.write_bytes(("\ufeff" + TEXT.replace("\n", newline)).encode(encoding))
    assert load_site(path) == clean
    assert clean.site.name == "Дача «Сонце»"


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("export_price = 4,32", "decimal point"),
        ("currency = “UAH”", "straight quotes"),
        ("export_price\xa0= 1", "no-break space"),
        ('currency = "C:\\Users\\me"', "single quotes"),
        ("currency = UAH", 'key = "text"'),
        ("base_price = 5", "once"),
    ],
)
def test_a_typing_slip_names_its_line_and_cure(path, line, cure):
    path.write_bytes(f"{TEXT}{line}\n".encode())
    message = refusal(path)
    assert "line 21" in message
    assert cure in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT.encode("cp1251"), "line 3 is not UTF-8"),
        ('[site]\nid = "home"\n'.encode("utf-16-le"), "Save the file as UTF-8"),
        (TEXT.replace("2.6", "nan").encode(), "battery.capacity_kwh"),
        (b"", "site: missing"),
        (b"#" * 2_000_000, "over 1 MiB"),
    ],
    ids=["code page", "UTF-16 with no mark", "nan", "empty", "huge"],
)
def test_an_unusable_file_names_the_cause(path, content, cause):
    path.write_bytes(content)
    assert cause in refusal(path)


def test_a_path_that_is_no_file_is_refused(path):
    assert "Give the path" in refusal(path)
    assert "Give the path" in refusal(path.parent)
