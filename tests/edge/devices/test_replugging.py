"""A USB device that is pulled out and put back is found again, with no restart."""

import os
from contextlib import ExitStack, contextmanager

import pytest

from sunward_edge.devices import transport
from sunward_edge.devices.base import DeviceError
from sunward_sim.emulators.links import serve_hidraw, serve_pty
from tests.edge.devices.pi30.bench import emulated, hidraw_kernel, inverter_at


@pytest.fixture
def dev(tmp_path_factory):
    with hidraw_kernel():
        yield tmp_path_factory.mktemp("dev")


@contextmanager
def plugged(kind, dev, number, pv_kw):
    """Yields the node of an inverter that is told apart by its PV power."""
    _, unit = emulated(pv_kw=pv_kw)
    if kind == "serial":
        with serve_pty(unit) as node:
            yield node
    else:
        with serve_hidraw(unit, dev / f"hidraw{number}"):
            yield dev / f"hidraw{number}"


@contextmanager
def linked(name, node):
    name.symlink_to(os.path.relpath(node, name.parent))
    yield
    name.unlink()


@pytest.mark.parametrize("kind", ["serial", "hid"])
@pytest.mark.parametrize("noticed", [True, False])
def test_a_device_is_found_again_under_its_lasting_name(dev, kind, noticed):
    with inverter_at(dev / "by-id") as inverter:
        for turn in (1, 2, 3):
            if noticed:
                with pytest.raises(DeviceError, match="plugged in"):
                    inverter.read()
            with plugged(kind, dev, turn, turn / 10) as node, linked(dev / "by-id", node):
                assert inverter.read()["pv_w"] == turn * 100


@pytest.mark.parametrize("kind", ["serial", "hid"])
def test_a_name_that_points_elsewhere_is_followed_though_the_old_node_answers(dev, kind):
    with inverter_at(dev / "by-id") as inverter, ExitStack() as devices:
        for turn in (1, 2):
            node = devices.enter_context(plugged(kind, dev, turn, turn / 10))
            with linked(dev / "by-id", node):
                assert inverter.read()["pv_w"] == turn * 100


def test_a_hid_device_that_returns_under_its_number_is_opened_again(dev):
    with inverter_at(dev / "hidraw0") as inverter:
        for turn in (1, 2):
            with plugged("hid", dev, 0, turn / 10):
                assert inverter.read()["pv_w"] == turn * 100


@pytest.mark.parametrize(
    ("kind", "layout"),
    [("hidraw", "0003:0665:5161.000{n}/hidraw/hidraw{n}"), ("tty", "ttyUSB{n}/tty/ttyUSB{n}")],
)
def test_a_device_that_returns_under_another_number_is_found_by_its_socket(
    dev, monkeypatch, kind, layout
):
    monkeypatch.setattr(transport, "_SYSFS_CLASSES", dev / "class")
    (dev / "class" / kind).mkdir(parents=True)
    prefix = "hidraw" if kind == "hidraw" else "ttyUSB"
    if kind == "tty":  # a pty cannot be given the name of a node, so a link stands for one
        monkeypatch.setattr(transport, "realpath", str)

    @contextmanager
    def in_socket(socket, number):
        folder = dev / "usb1" / socket / f"{socket}:1.0" / layout.format(n=number)
        folder.mkdir(parents=True)
        with ExitStack() as stack:
            stack.callback(os.removedirs, folder)
            stack.enter_context(linked(dev / "class" / kind / folder.name, folder))
            sort = "serial" if kind == "tty" else "hid"
            node = stack.enter_context(plugged(sort, dev, number, number / 10))
            if kind == "tty":
                stack.enter_context(linked(dev / folder.name, node))
            yield

    with inverter_at(dev / f"{prefix}1") as inverter:
        for number in (1, 2, 3, 1):
            with in_socket("1-1.2", number):
                assert inverter.read()["pv_w"] == number * 100
        with in_socket("1-1.3", 2), pytest.raises(DeviceError, match="plugged in"):
            inverter.read()
