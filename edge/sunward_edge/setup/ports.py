"""This module lists this computer's serial and USB HID ports with lasting names. It opens none."""

import os
from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports

from sunward_edge.devices.hid import USB_ID, is_hid

_ROOT = Path("/")


@dataclass(frozen=True)
class LocalPort:
    port: str  # the name to use
    node: str
    description: str


def local_ports(root: Path = _ROOT) -> list[LocalPort]:
    dev = root / "dev"
    nodes = {
        port.device: " ".join(filter(None, [port.manufacturer, port.product])) or "serial port"
        for port in list_ports.comports()
    }
    if (header := dev / "serial0").exists():  # pyserial hides it on some Pis
        nodes[str(header.resolve())] = "serial port on the GPIO header"
    for node in dev.glob("hidraw*"):
        nodes[str(node)] = _hid_description(root / "sys/class/hidraw" / node.name)
    return [LocalPort(lasting_name(node, root), node, nodes[node]) for node in sorted(nodes)]


def lasting_name(port: str, root: Path = _ROOT) -> str:
    """Return a name that leads to the same device after a reboot, if there is one."""
    dev, node = root / "dev", Path(port)
    if node.parent != dev or node.is_symlink():
        return port
    by_id, by_path = _links(dev / "serial/by-id"), _links(dev / "serial/by-path")
    # Adapters with no serial number compete for one name by id, so they go by their USB socket.
    usb = by_id if by_path.keys() <= by_id.keys() else by_path
    return usb.get(node) or _links(dev).get(node) or port


def may_be_renumbered(port: str) -> bool:
    node = Path(port)
    return not node.is_symlink() and (is_hid(port) or node.name.startswith(("ttyUSB", "ttyACM")))


def _links(folder: Path) -> dict[Path, str]:
    """Return each node, and the first link in `folder` that points straight at it."""
    links = sorted((link for link in folder.glob("*") if link.is_symlink()), reverse=True)
    return {Path(os.path.normpath(folder / link.readlink())): str(link) for link in links}


def _hid_description(folder: Path) -> str:
    try:
        lines = (folder / "device/uevent").read_text("utf-8", "replace").splitlines()
    except OSError:
        lines = []
    facts = dict(line.split("=", 1) for line in lines if "=" in line)
    if facts.get("HID_ID", "").endswith(":{:08X}:{:08X}".format(*USB_ID)):
        return "USB socket of a PI30 inverter, or of a UPS"
    return f"{facts.get('HID_NAME', 'USB device')}, not an inverter" if facts else "USB device"
