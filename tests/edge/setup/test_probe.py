import errno
from contextlib import closing, nullcontext
from pathlib import Path

import pytest

from sunward_core.errors import InputError
from sunward_core.settings.device import Device
from sunward_edge.devices.catalog import open_devices
from sunward_edge.devices.models import load_profile, shipped_profiles
from sunward_edge.devices.transport import Line, open_transport
from sunward_edge.setup.advice import advice
from sunward_edge.setup.detected import device_tables, usual_roles
from sunward_edge.setup.probe import Probe
from sunward_edge.setup.search import Search, parse_addresses
from sunward_sim.emulators.links import MemoryLink, serve_hidraw, serve_pty, serve_tcp
from sunward_sim.emulators.modbus import RtuLine, TcpLine
from sunward_sim.emulators.sunspec import Generation, SunSpecUnit
from tests.edge.devices.fakes import pi30_frame
from tests.edge.devices.modbus.bench import SENSOR, UNITS
from tests.edge.devices.pi30.bench import MODELS, Fed, emulated, hidraw_kernel
from tests.edge.setup.rigs import (
    BRIDGE,
    GATEWAY,
    SERIAL,
    SILENCE,
    Tap,
    bus,
    listed,
    no_progress,
    probed,
    unit,
)
from tests.support.servers import free_port
from tests.support.sites import make_site

SHIPPED = [model for model in UNITS if model != SENSOR]


def tables_of(probe):
    return device_tables(probe.devices, usual_roles(probe.devices))


def read_as_the_agent(probe, emulator):
    devices = [Device(**table) for table in tables_of(probe)]
    (port,) = open_devices(devices, lambda *_: MemoryLink(emulator), battery=make_site().battery)
    return [device.read() for device in port.devices.values()]


def really_probed(port, **search):
    probe = Probe(str(port), Search(**search), shipped_profiles())
    probe.run(no_progress)
    return probe


@pytest.mark.parametrize("port", [SERIAL, BRIDGE, GATEWAY])
@pytest.mark.parametrize("model", SHIPPED)
def test_each_modbus_model_is_found_as_it_leaves_the_factory(model, port):
    profile = shipped_profiles()[model]
    line = (TcpLine if port == GATEWAY else RtuLine)({profile.address: unit(model)})
    probe = probed(line, port, hears=str(profile.line) if port == SERIAL else None)
    (device,), (table,) = probe.devices, tables_of(probe)
    assert model in device.models
    assert table.keys() == {"name", "model", "role", "port", "address"}
    assert read_as_the_agent(probe, line)[0].items() <= device.values.items()


@pytest.mark.parametrize("port", [SERIAL, BRIDGE])
@pytest.mark.parametrize(("dialect", "model"), MODELS.items())
def test_a_pi30_inverter_is_found_and_gets_no_modbus(dialect, model, port):
    plant, inverter = emulated(dialect, pv_kw=0.6)
    tap = Tap(inverter)
    (device,) = probed(tap, port, hears="2400").devices
    assert (device.models, device.bank_v, device.coupling) == ((model,), 24, "switched")
    assert device.values["pv_w"] == pytest.approx(plant.look().pv_w, abs=15)
    assert "load 350 W" in device.reading
    assert all(request.startswith(b"Q") for request in tap.requests)


def test_a_pi30_inverter_that_ignores_the_second_tracker_still_shows_its_pv():
    _, inverter = emulated(pv_kw=0.6)
    deaf = Fed(lambda data: b"" if data.startswith(b"QPIGS2") else inverter.feed(data))
    assert "PV 600 W" in probed(deaf).devices[0].reading


def test_options_meant_for_a_bus_do_not_hide_a_pi30_inverter():
    probe = probed(emulated()[1], hears="2400", addresses=(7,), line={"baud": 9600})
    assert tables_of(probe)[0].keys() == {"name", "model", "role", "port"}


def test_an_inverters_usb_socket_is_asked_only_in_pi30(tmp_path):
    with hidraw_kernel(), serve_hidraw(emulated()[1], tmp_path / "hidraw3"):
        probe = really_probed(tmp_path / "hidraw3")
    assert listed(probe) == [(None, "pi30")]
    assert "udev rule in docs/reference/inverters.md" in advice(probe)[0]
    silent = probed(tap := Tap(SILENCE), str(tmp_path / "hidraw3"), wide=True)
    assert tap.requests == [pi30_frame("QPI")]
    assert "USB cable" in advice(silent)[0]


def test_a_keyboard_gets_no_byte(tmp_path):
    node, tap = tmp_path / "hidraw0", Tap(SILENCE)
    with (
        hidraw_kernel(usb_id=(0x046D, 0xC31C)),
        serve_hidraw(tap, node),
        pytest.raises(InputError, match="046d:c31c, not a PI30 inverter"),
    ):
        really_probed(node)
    assert tap.requests == []


@pytest.mark.parametrize("port", [SERIAL, BRIDGE])
def test_a_mixed_bus_gives_tables_that_can_share_the_port(port):
    line = bus(at1="deye-sg04lp3", at2="pzem-016", at3="pzem-017", at4="must-pv18", at126="sunspec")
    probe = probed(line, port, hears="9600" if port == SERIAL else None)
    assert [(table["name"], table["address"], table["role"]) for table in tables_of(probe)] == [
        ("inverter", 1, "inverter"),
        ("meter", 2, "other"),
        ("meter-2", 3, "other"),
        ("inverter-2", 4, "other"),
        ("pv", 126, "pv"),
    ]
    assert len(read_as_the_agent(probe, line)) == 5


def test_a_row_of_addresses_is_followed_to_its_end():
    probe = probed(bus(**{f"at{address}": "pzem-016" for address in (3, 4, 5, 6, 7, 20)}))
    assert [address for address, _ in listed(probe)] == [3, 4, 5, 6, 7]
    assert "were 1-8, 126." in advice(probe)[0]


def test_twins_are_both_named():
    (device,) = probed(bus(at1="pzem-016")).devices
    assert device.models == ("pzem-004t", "pzem-016")
    assert 'Several models fit: it may also be "pzem-016"' in device.notes[0]


def test_a_lone_meter_is_found_at_any_address_and_a_wide_scan_finds_its_own():
    line = RtuLine(dict.fromkeys((77, 248), unit("pzem-016")))
    assert listed(probed(line)) == [(248, "pzem-004t")]
    assert listed(probed(line, wide=True)) == [(77, "pzem-004t")]


@pytest.mark.parametrize(
    ("address", "hears", "changes"),
    [(200, "9600 8N1", {}), (1, "38400 8N1", {"baud": 38400}), (3, "9600 8E1", {"parity": "E"})],
)
def test_an_unusual_device_needs_a_wide_scan_or_a_hint(address, hears, changes):
    line = RtuLine({address: unit("deye-sg03lp1")})
    assert not probed(line, hears=hears).devices
    for search in ({"wide": True}, {"addresses": (address,), "line": changes}):
        (table,) = tables_of(probed(line, hears=hears, **search))
        assert table.items() >= {"model": "deye-sg03lp1", "address": address, **changes}.items()


@pytest.mark.parametrize("search", [{}, {"addresses": (255,)}])
def test_a_relay_board_is_found_and_read_at_address_255(search):
    probe = probed(line := bus(at255="modbus-relay"), **search)
    assert listed(probe) == [(255, "modbus-relay")]
    assert read_as_the_agent(probe, line) == [{"coil0": 0}]


def test_a_device_that_answers_on_another_models_line_is_still_recognised():
    (table,) = tables_of(probed(bus(at4="must-pv18"), hears="9600"))
    assert (table["model"], table["baud"]) == ("must-pv18", 9600)


@pytest.mark.parametrize("model", SHIPPED)
def test_a_device_that_ignores_what_it_would_refuse_is_found(model):
    class Shy:
        def answer(self, request, device=unit(model)):  # noqa: B008
            reply = device.answer(request)
            return None if reply[0] & 0x80 else reply

    assert model in probed(RtuLine({2: Shy()})).devices[0].models


def test_a_tcp_device_that_answers_every_address_is_listed_once():
    line = TcpLine(dict.fromkeys(range(256), unit("sunspec")))
    probe = probed(line, GATEWAY)
    assert (listed(probe), probe.unknown_addresses) == ([(1, "sunspec")], [])
    twins = TcpLine(dict.fromkeys((1, 2), unit("must-pv18")))
    assert listed(probed(twins, GATEWAY)) == [(1, "must-pv18"), (2, "must-pv18")]


def test_an_inverter_with_impossible_values_is_named_with_the_cure():
    inverter = unit("deye-sg03lp1")
    inverter.forced = {190: 20_000}
    (device,) = probed(RtuLine({1: inverter})).devices
    assert (device.models, device.name) == (("deye-sg03lp1",), inverter.serial)
    assert "scales" in device.notes[0]
    assert device.reading == "none"


def test_a_sunspec_device_shows_its_models_whether_or_not_they_are_read():
    inverter, meter = unit("sunspec"), unit("sunspec")
    inverter.models, meter.models = [701, 702, 714], [203]
    probe = probed(RtuLine({1: inverter, 2: meter, 3: meter}))
    (device,) = probe.devices
    assert device.notes == ("Its SunSpec models: 1, 701, 702, 714. Measured by: 701, 714.",)
    assert advice(probe)[1].startswith("At address 2-3, its SunSpec models (1, 203) hold no")


def test_a_sunspec_device_with_impossible_values_is_still_named():
    inverter = SunSpecUnit(lambda: Generation([1], [6000], 5800, 1000))
    (device,) = probed(RtuLine({1: inverter})).devices
    assert "dc_v = 6000 is outside" in device.notes[0]
    assert "1, 103, 120, 160" in device.notes[1]


def test_an_unknown_device_is_reported_and_its_own_profile_finds_it():
    line = bus(at1="pzem-016", at2=SENSOR)
    assert "answers at address 2, but its model is unknown" in advice(probed(line))[0]
    profiles = {**shipped_profiles(), SENSOR: load_profile(Path(SENSOR))}
    sensor = probed(line, profiles=profiles).devices[1]
    assert sensor.models == (SENSOR,)
    assert "air_temp_c 18" in sensor.reading


def test_what_a_device_calls_itself_is_shown_without_control_characters():
    inverter = unit("deye-sg03lp1")
    inverter.serial = "A\x1b[2J\nB"
    (device,) = probed(RtuLine({1: inverter})).devices
    assert device.title.endswith(": A[2JB")


@pytest.mark.parametrize(
    ("emulator", "port", "words"),
    [
        (SILENCE, SERIAL, "swap A and B"),
        (SILENCE, BRIDGE, '"modbus-tcp://", not "tcp://"'),
        (TcpLine({}), GATEWAY, '"tcp://", not "modbus-tcp://"'),
        (Fed(lambda data: data), SERIAL, "Bytes came back, but no valid reply"),
        (Fed(lambda _: b"\xfe\x00" * 900), SERIAL, "baud rate may be wrong"),
        (Fed(lambda _: pi30_frame("(PI18")), SERIAL, "speaks PI18, not PI30"),
    ],
)
def test_with_nothing_found_the_likely_causes_are_named(emulator, port, words):
    probe = probed(emulator, port)
    assert (probe.devices, probe.unknown_addresses) == ([], [])
    assert words in " ".join(advice(probe))


@pytest.mark.parametrize(("wide", "most_s"), [(False, 10.8), (True, 510)])
def test_the_waits_on_a_silent_port_add_up_to_what_the_docs_say(wide, most_s):
    waits_s = []

    class Counting(MemoryLink):
        def receive(self, timeout_s):
            waits_s.append(timeout_s)
            return b""

    Probe(SERIAL, Search(wide=wide), shipped_profiles(), lambda *_: Counting(SILENCE)).run(
        no_progress
    )
    assert 0.9 * most_s < sum(waits_s) <= most_s


def test_progress_reaches_its_total():
    bars = []

    def progress(_label, total):
        bars.append(left := [total])
        return nullcontext(lambda: left.append(-1))

    Probe(SERIAL, Search(), shipped_profiles(), lambda *_: MemoryLink(SILENCE)).run(progress)
    assert [sum(left) for left in bars] == [0, 0]


def test_a_port_in_use_names_the_agent_and_gets_no_byte():
    tap = Tap(SILENCE)
    with serve_pty(tap) as port, closing(open_transport(port, Line(baud=9600))) as agents:
        agents.receive(0)
        with pytest.raises(InputError, match="systemctl stop sunward"):
            really_probed(port)
    assert tap.requests == []


def test_no_permission_names_the_group(monkeypatch):
    def refuse(*_):  # a file's mode would not stop root, who runs these tests in CI
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("serial.serialposix.os.open", refuse)
    with pytest.raises(InputError, match="usermod -aG dialout"):
        really_probed(SERIAL)


def test_what_is_no_port_is_refused_and_left_alone(tmp_path):
    (file := tmp_path / "site.toml").write_text("mine")
    for port, words in [
        (file, "not a port"),
        (tmp_path, "not a port"),
        (tmp_path / "ttyUSB9", "Plug the adapter in"),
        ("COM3", "full path"),
        (f"tcp://127.0.0.1:{free_port()}", "connection is refused"),
    ]:
        with pytest.raises(InputError, match=words):
            really_probed(port)
    assert file.read_text() == "mine"


def test_a_server_that_hangs_up_on_other_addresses_is_asked_again():
    line = TcpLine({3: unit("pzem-016")})

    def feed(data):
        if data[6] != 3:
            raise ConnectionError
        return line.feed(data)

    with serve_tcp(Fed(feed)) as port:
        probe = really_probed(f"modbus-{port}", addresses=(1, 3), wait_s=5)
    assert listed(probe) == [(3, "pzem-004t")]


def test_a_wide_scan_passes_over_lines_that_the_adapter_refuses():
    class NoParity(MemoryLink):
        def send(self, data):
            raise ValueError("Invalid parity")

    def connect(_port, line):
        return MemoryLink(bus(at9="pzem-016")) if line.parity == "N" else NoParity(SILENCE)

    probe = Probe(SERIAL, Search(wide=True), shipped_profiles(), connect)
    probe.run(no_progress)
    assert listed(probe) == [(9, "pzem-004t")]
    with pytest.raises(InputError, match="cannot be set to 2400 8E1"):
        Probe(SERIAL, Search(line={"parity": "E"}), shipped_profiles(), connect).run(no_progress)


def test_addresses_as_they_are_typed():
    assert parse_addresses(["7", "1, 2", "10-12", "7"]) == (7, 1, 2, 10, 11, 12)
    for text in ("x", "256", "5-1", "-1", "1.5"):
        with pytest.raises(InputError, match="--address"):
            parse_addresses([text])


@pytest.mark.parametrize("port", [SERIAL, BRIDGE])
def test_the_broadcast_address_is_never_used_on_a_serial_line(port):
    with pytest.raises(InputError, match="0 is only for Modbus TCP"):
        probed(SILENCE, port, addresses=(0,))
