import re
import tomllib
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunward_core.command import Command
from sunward_core.errors import InputError
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings, parse_settings
from sunward_edge.devices.catalog import open_devices
from sunward_edge.runnable import check_runnable
from sunward_edge.setup.interview import interview
from sunward_edge.setup.prompter import Prompter
from sunward_edge.setup.toml_text import description, site_text
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.modbus import RtuLine
from tests.edge.devices.pi30.bench import emulated
from tests.edge.setup.rigs import FLAGS, bus, probed, unit

NOW = datetime(2031, 7, 1, tzinfo=UTC)


def written(devices=(), roles=(), flags=FLAGS, prompt=None, say=print, **changes):
    flags = flags | {flag.replace("_", "-"): text for flag, text in changes.items()}
    return site_text(interview(Prompter(flags, prompt, say), devices, roles, "Europe/Kyiv", NOW))


def site_of(*arguments, **changes):
    return parse_settings(written(*arguments, **changes), SiteSettings)


@pytest.mark.parametrize(
    ("model", "flags", "coupling", "volts"),
    [
        ("pi30", {"chemistry": "AGM", "battery": "100 Ah"}, "switched", 24),
        ("pi30", {"chemistry": "LFP"}, "switched", 25.6),
        ("must-pv18", {"chemistry": "gel", "battery": "75 Ah"}, "switched", 24),
        ("must-pv18", {"chemistry": "LiFePO4", "battery": "1"}, "switched", 25.6),
        ("deye-sg03lp1", {"chemistry": "lithium"}, "parallel", 51.2),
        ("deye-sg04lp3", {"chemistry": "lead-acid"}, "parallel", 48),
        ("deye-sg01hp3", {"chemistry": "lifepo4", "voltage": "409,6 V"}, "parallel", 409.6),
    ],
)
def test_the_file_suits_the_inverter_and_its_defaults_allow_every_mode(
    model, flags, coupling, volts
):
    line = emulated()[1] if model == "pi30" else RtuLine({1: unit(model)})
    site = site_of(probed(line).devices, **flags)
    check_runnable(site)
    assert (site.inverter.coupling, site.battery.nominal_voltage_v) == (coupling, volts)
    assert site.control.apply is False
    (port,) = open_devices(site.devices, lambda *_: MemoryLink(line), battery=site.battery)
    inverter = port.devices["inverter"]
    for mode in Mode:
        assert inverter.settings_for(Command(mode), inverter.read_settings())


def test_amperes_count_at_the_batterys_voltage_and_defaults_stay_within_the_rating():
    devices = probed(emulated()[1]).devices
    battery = site_of(devices, chemistry="lfp", battery="400 Ah", grid_charge="20 A").battery
    assert (battery.capacity_kwh, battery.grid_charge_kw) == (10.24, 0.512)
    assert (battery.max_charge_kw, battery.max_discharge_kw) == (3, 3)


def test_with_no_inverter_no_chemistry_or_voltage_is_made_up():
    site = site_of()
    assert (site.devices, site.battery.chemistry, site.battery.nominal_voltage_v) == (
        (),
        None,
        None,
    )


def test_meters_get_their_roles_in_order_and_names_from_them():
    devices = probed(bus(at1="pzem-016", at2="pzem-016", at3="pzem-016", at4="sunspec")).devices
    site = site_of(devices, ["Grid", "house", "load"])
    check_runnable(site)
    assert [(device.name, device.role) for device in site.devices] == [
        ("grid-meter", "grid"),
        ("load-meter", "load"),
        ("load-meter-2", "load"),
        ("pv", "pv"),
    ]


@pytest.mark.parametrize(
    ("model", "roles", "flags", "words"),
    [
        ("pzem-016", [], {}, "--role: missing. What does the Peacefair .* at address 1"),
        ("pzem-016", ["inverter"], {}, "--role: 'inverter' will not do. Write one of: grid"),
        ("pzem-016", ["grid", "load"], {}, "--role: 2 given"),
        ("must-pv18", [], {}, "--chemistry: missing"),
        ("must-pv18", [], {"chemistry": "unknown"}, "--chemistry: 'unknown' will not do"),
        ("must-pv18", [], {"coupling": "parallel"}, "--coupling: .* is switched"),
        ("deye-sg01hp3", [], {"chemistry": "lfp"}, "--voltage: missing"),
        (None, [], {"battery": "200 Ah"}, "--battery: .* give --voltage"),
        (None, [], {"battery": "0"}, "--battery: .* greater than 0"),
        ("sunspec", [], {"kwp": "0"}, '--kwp: .* role "pv"'),
        ("pzem-016", ["pv"], {"kwp": "0"}, "--role: .* one of: grid, load, other"),
        (None, [], {"kwp": "-1"}, "--kwp: .* 0 if there are none"),
        (None, [], {"battery_price": "-5"}, "--battery-price: .* whole price"),
        (None, [], {"battery_price": "9 UAH/kWh"}, "--battery-price: .* whole price"),
        (None, [], {"battery_price": "900 EUR"}, "--battery-price: .* in UAH"),
        (None, [], {"priority": "fast"}, "--priority: .* never dark, light first"),
        (None, [], {"latitude": "95"}, "--latitude: .* less than or equal to 90"),
        (None, [], {"azimuth": "-90"}, "--azimuth: .* 90 is east"),
        (None, [], {"id": "дача"}, "--id: .* Latin letters"),
        (None, [], {"name": "x" * 201}, "--name: .* at most 200"),
        (None, [], {"name": "\udcff"}, "--name: .* not UTF-8"),
        (None, [], {"export": "5"}, "--export: .* never exports"),
        (None, [], {"essential_load": "0.3"}, "--essential-load: .* 0.3 W or 0.3 kW"),
    ],
)
def test_with_nobody_to_ask_a_missing_or_wrong_answer_names_its_flag(model, roles, flags, words):
    with pytest.raises(InputError, match=words):
        written(probed(bus(at1=model)).devices if model else [], roles, **flags)


def test_a_person_is_asked_again_until_the_answer_will_do():
    script = [
        ("Name", "Дача"),
        ("Id of the site", "моя дача", "dacha"),
        ("Latitude", "", "Kyiv", "50,45 30,52"),
        ("Time zone [Europe/Kyiv]", ""),
        ("Rated power", "3300", "3300 W"),
        ("Tilt", "35°"),  # its flag is wrong
        ("Direction", "south"),
        ("Inverter", "hybrid"),
        ("Battery", "LFP"),
        ("Nominal battery voltage", "48"),
        ("Battery capacity, in kWh, or in Ah at 48 V", "100", "100 Ah"),
        ("Maximum charging power, in kW or A [2.4 kW]", ""),
        ("Maximum discharging", "100", "100 A"),
        ("Maximum charging power from the grid", "0"),
        ("Tariff", "3 zones"),
        ("Price", "4,32 грн"),
        ("Price of a new battery", "$900", "46 080 грн"),
        ("Maximum power that may be exported", "5 kW"),
        ("Price of an exported", "2"),
        ("Load", "0,3 kW"),
        ("Priority in outages", "dark", "Never dark"),
    ]
    turns, said = [(start, text) for start, *texts in script for text in texts], []

    def prompt(question):
        start, text = turns.pop(0)
        assert question.startswith(start)
        return text

    site = site_of(flags={"tilt": "135"}, prompt=prompt, say=said.append)
    assert (turns, len(said)) == ([], 8)
    assert (site.site.id, site.site.latitude, site.site.longitude) == ("dacha", 50.45, 30.52)
    assert dict(site.arrays[0]) == {"kwp": 3.3, "tilt_deg": 35, "azimuth_deg": 180}
    assert (site.battery.capacity_kwh, site.battery.max_discharge_kw) == (4.8, 4.8)
    assert (site.tariff.preset, site.tariff.base_price) == ("ua-three-zone", 4.32)
    assert (site.grid.max_export_kw, site.tariff.export_price, site.load.essential_w) == (5, 2, 300)
    assert (site.battery.wear_cost_per_kwh, site.outages.priority) == (2, "never dark")


def test_a_person_with_no_panels_hears_no_more_of_them():
    heard = []

    def prompt(question):
        heard.append(question)
        return "none" if "PV modules" in question else ""

    flags = {flag: FLAGS[flag] for flag in ("latitude", "longitude", "battery", "price")}
    site = site_of(flags=flags, prompt=prompt, say=heard.append)
    assert (site.arrays, site.forecast.provider) == ((), "none")
    assert len([text for text in heard if re.search("PV|sun|modules|tilt|face", text)]) == 1


@pytest.mark.parametrize(
    ("chemistry", "price", "wear"),
    [
        ("lifepo4", "48000", 2),
        ("lifepo4", "48,000", 2),
        ("lifepo4", "48.000 UAH", 2),
        ("unknown", "24 000", 1),
        ("lead-acid", "15000", 10),
        ("lifepo4", None, 0),
    ],
)
def test_wear_is_the_price_over_all_that_the_battery_gives(chemistry, price, wear):
    site = site_of(chemistry=chemistry, battery="5", battery_price=price)
    assert site.battery.wear_cost_per_kwh == wear


@pytest.mark.parametrize("typed", ["never dark", "never-dark", "NEVER_DARK"])
def test_the_priority_has_a_flag(typed):
    assert site_of(priority=typed).outages.priority == "never dark"


def test_with_no_priority_chosen_a_script_can_still_append_its_outages():
    text = written()
    assert "# reserve_hours = 0" in text
    outages = parse_settings(text + "[outages]\nreserve_hours = 3\n", SiteSettings).outages
    assert (outages.priority, outages.reserve_hours) == ("light first", 3)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({}, ""),
        ({"longitude": "74", "timezone": "New York"}, "West is negative"),
        ({"longitude": "-172", "timezone": "Pacific/Apia"}, ""),
        ({"timezone": "Etc/UTC"}, "far from longitude 30.52"),
        ({"kwp": "0", "grid_charge": "0"}, "nothing can charge"),
        ({"azimuth": "0"}, "face away from the equator"),
        ({"latitude": "-33"}, "face away from the equator"),
    ],
)
def test_a_likely_slip_gets_a_note(flags, words):
    said = []
    written(say=said.append, **flags)
    assert len(said) == bool(words)
    assert words in "".join(said)


@given(st.text(max_size=40) | st.text("\"'\\\n\r\t\x7f\0#[]=Її ", max_size=12))
def test_any_text_stays_text(name):
    assert tomllib.loads(site_text({"site": {"name": name}}))["site"] == {"name": name}


def test_every_setting_has_its_description_and_each_file_its_own_pin():
    text = written(probed(bus(at1="deye-sg03lp1")).devices, chemistry="lfp", export="5")
    prose = " ".join(text.replace("\n# ", " ").split())
    tables = tomllib.loads(text)
    assert tables.pop("version") == 1
    for name, table in tables.items():
        for key in table[0] if isinstance(table, list) else table:
            assert description(name, key)
            assert description(name, key) in prose
    assert len({site_of().panel.pin.get_secret_value() for _ in range(4)}) > 1


@pytest.mark.parametrize(
    ("typed", "volts", "capacity_kwh"),
    [("48", 48, 4.8), ("51.2", 51.2, 5.12), ("22.4", 22.4, 2.24), ("24", 25.6, 2.56)],
)
def test_a_lifepo4_bank_keeps_the_voltage_of_its_cells(typed, volts, capacity_kwh):
    battery = site_of(chemistry="lifepo4", voltage=typed, battery="100 Ah").battery
    assert (battery.nominal_voltage_v, battery.capacity_kwh) == (volts, capacity_kwh)


def test_15_or_16_cells_are_asked_for_and_with_nobody_to_ask_the_assumption_is_said():
    devices, said = probed(RtuLine({1: unit("deye-sg03lp1")})).devices, []
    site = site_of(devices, chemistry="lfp", prompt=lambda text: "48" if "15 cells" in text else "")
    assert site.battery.nominal_voltage_v == 48
    site_of(devices, chemistry="lfp", say=said.append)
    assert any("--voltage 48" in line for line in said)
