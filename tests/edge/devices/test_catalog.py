import pytest

from sunward_core.errors import InputError
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.catalog import check_coupling
from tests.edge.devices.fakes import Link, inverter_entry, meter_entry, meter_reply, open_buses
from tests.support.sites import make_site


def test_devices_are_grouped_by_port_and_nothing_is_sent_yet():
    links = {}

    def connect(port, line):
        return links.setdefault((port, str(line)), Link(lambda request: []))

    entries = [meter_entry(), inverter_entry(), meter_entry(name="load", role="load", address=2)]
    buses = open_buses(entries, connect)
    assert [(bus.port, list(bus.devices)) for bus in buses] == [
        ("/dev/ttyUSB1", ["meter", "load"]),
        ("/dev/ttyUSB0", ["inverter"]),
    ]
    assert list(links) == [("/dev/ttyUSB1", "9600 8N1"), ("/dev/ttyUSB0", "2400 8N1")]
    buses[0].close()
    assert [(link.sent, link.closed) for link in links.values()] == [([], True), ([], False)]


def test_a_silent_meter_leaves_its_neighbour_readable():
    link = Link(lambda request: [meter_reply(2)] if request[0] == 2 else [])
    (bus,) = open_buses([meter_entry(), meter_entry(name="load", address=2)], lambda *_: link)
    with pytest.raises(DeviceError, match="no reply from address 1"):
        bus.devices["meter"].read()
    assert bus.devices["load"].read()["power_w"] == 16100


def test_a_lone_meter_may_use_the_general_address():
    link = Link(lambda request: [meter_reply(request[0])])
    (bus,) = open_buses([meter_entry(address=248)], lambda *_: link)
    assert bus.devices["meter"].read()["power_w"] == 16100
    assert link.sent[0][0] == 248


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (meter_entry(model="pzem"), r"device\[2\].model: .* Use one of: .*pzem-004t"),
        (meter_entry(role="inverter"), r"device\[2\].role: .* Use one of: grid, load, pv, other"),
        (inverter_entry(role="grid"), r"device\[2\].role: .* Use one of: inverter, other"),
        (inverter_entry(address=1), r"device\[2\].address: .* Remove"),
        (meter_entry(address=1), r"device\[2\].address: first already has address 1"),
        (meter_entry(address=248), r"device\[2\].address: .* from 1 to 247"),
        (meter_entry(address=0), r"device\[2\].address: 0 is only for Modbus TCP"),
        (meter_entry(address=2, model="pzem-017"), r"9600 8N2.*9600 8N1.* stop_bits"),
        (meter_entry(scales={"power": 1}), r"device\[2\].scales.power: .* current_a, power_w"),
        (meter_entry(scales={"power_w": 0}), r"device\[2\].scales.power_w: 0 would hide"),
        (inverter_entry(scales={"pv_w": 10}), r"device\[2\].scales: .* Remove"),
        (inverter_entry(model="deye-sg01hp3", scales={"slot*": 1}), r"scales.slot\*: .* no such"),
        (inverter_entry(port="modbus-tcp://127.0.0.1"), r"device\[2\].port: .* not speak Modbus"),
        (inverter_entry(port="/dev/ttyUSB1"), r"device\[2\].port: .*2400 8N1.*9600 8N1"),
    ],
)
def test_a_wrong_device_names_its_key_and_the_cure(second, message):
    with pytest.raises(InputError, match=message):
        open_buses([meter_entry(name="first"), second])


def test_the_general_address_is_blamed_on_the_device_that_has_it():
    with pytest.raises(InputError, match=r"device\[1\].address"):
        open_buses([meter_entry(address=248), meter_entry(name="load")])


def test_two_inverters_cannot_share_a_port():
    with pytest.raises(InputError, match=r"device\[2\].port: .* its own port"):
        open_buses([inverter_entry(), inverter_entry(name="spare", role="other")])


@pytest.mark.parametrize(
    "port",
    ["", "ttyUSB0", "/dev/tty\0", "bridge:502", "tcp://bridge", "tcp://:502", "tcp://a:70000"],
)
def test_a_malformed_port_is_refused(port):
    with pytest.raises(InputError, match=r"device\[1\].port: .* such as"):
        open_buses([meter_entry(port=port)])


@pytest.mark.parametrize(
    ("changes", "port", "line", "gap_s"),
    [
        ({"baud": 4800, "parity": "E"}, "/dev/ttyUSB1", "4800 8E1", 0.008),
        (
            {"port": "modbus-tcp://127.0.0.1", "address": 255},
            "tcp://127.0.0.1:502",
            "9600 8N1",
            0.004,
        ),
        ({"port": "modbus-tcp://[::1]:1502/"}, "tcp://[::1]:1502", "9600 8N1", 0.004),
        ({"model": "must-pv18", "role": "other"}, "/dev/ttyUSB1", "19200 8N1", 0.15),
    ],
)
def test_the_line_is_the_models_unless_the_site_says_otherwise(changes, port, line, gap_s):
    opened = []
    open_buses([meter_entry(**changes)], lambda *asked: opened.extend(asked))
    assert (opened[0], str(opened[1]), round(opened[1].gap_s, 3)) == (port, line, gap_s)


def test_a_scale_in_the_site_file_is_for_that_device_alone():
    link = Link(lambda request: [meter_reply(request[0])])
    entries = [meter_entry(scales={"power_w": 0.05}), meter_entry(name="load", address=2)]
    (bus,) = open_buses(entries, lambda *_: link)
    assert [device.read()["power_w"] for device in bus.devices.values()] == [8050, 16100]


def test_the_site_must_say_how_its_inverter_is_coupled():
    device = [inverter_entry(model="deye-sg04lp3")]
    check_coupling(make_site(device=device, inverter={"coupling": "parallel"}))
    with pytest.raises(InputError, match='Set it to "parallel"'):
        check_coupling(make_site(device=device))
