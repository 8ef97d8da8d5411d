import pytest

from sunward_core.errors import InputError
from sunward_edge.devices.base import DeviceError
from tests.edge.devices.fakes import Link, inverter_entry, meter_entry, meter_reply, open_buses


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
