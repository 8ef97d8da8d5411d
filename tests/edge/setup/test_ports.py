from types import SimpleNamespace

import pytest

from sunward_edge.setup import ports
from sunward_edge.setup.ports import lasting_name, local_ports


@pytest.fixture
def dev(tmp_path):
    (dev := tmp_path / "dev").mkdir()
    for node in ("ttyUSB0", "ttyUSB1", "ttyS0", "hidraw0", "hidraw1"):
        (dev / node).touch()
    return dev


def link(path, target):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.symlink_to(target)
    return str(path)


def test_ports_are_listed_by_their_lasting_names(dev, monkeypatch):
    adapter = SimpleNamespace(device=str(dev / "ttyUSB0"), manufacturer="FTDI", product="FT232R")
    monkeypatch.setattr(ports.list_ports, "comports", lambda: [adapter])
    by_id = link(dev / "serial/by-id/usb-FTDI-if00", "../../ttyUSB0")
    link(dev / "serial/by-path/usb-0:1.2", "../../ttyUSB0")
    header, inverter = link(dev / "serial0", "ttyS0"), link(dev / "inverter", "hidraw1")
    for node, usb_id in (("hidraw0", "0000046D:0000C31C"), ("hidraw1", "00000665:00005161")):
        (folder := dev.parent / "sys/class/hidraw" / node / "device").mkdir(parents=True)
        (folder / "uevent").write_text(f"HID_ID=0003:{usb_id}\nHID_NAME=Keyboard\n")
    assert [(port.port, port.description) for port in local_ports(dev.parent)] == [
        (str(dev / "hidraw0"), "Keyboard, not an inverter"),
        (inverter, "USB socket of a PI30 inverter, or of a UPS"),
        (header, "serial port on the GPIO header"),
        (by_id, "FTDI FT232R"),
    ]


def test_adapters_that_share_a_name_by_id_go_by_their_socket(dev):
    link(dev / "serial/by-id/usb-1a86_USB_Serial-if00", "../../ttyUSB1")
    sockets = [link(dev / f"serial/by-path/usb-0:1.{n}", f"../../ttyUSB{n}") for n in (0, 1)]
    assert [lasting_name(str(dev / f"ttyUSB{n}"), dev.parent) for n in (0, 1)] == sockets


def test_a_name_that_the_user_chose_is_kept(dev):
    link(dev / "serial/by-id/usb-FTDI-if00", "../../ttyUSB0")
    for port in (link(dev / "meters", "ttyUSB0"), str(dev / "ttyUSB1"), "tcp://bridge:8899"):
        assert lasting_name(port, dev.parent) == port
