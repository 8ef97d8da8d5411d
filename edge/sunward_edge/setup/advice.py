"""This module says what to tell an installer after a probe: where it looked, and what to check."""

from collections.abc import Iterable
from itertools import groupby

from sunward_edge.setup.ports import may_be_renumbered
from sunward_edge.setup.probe import Probe

_POWER = "Check that the device is on. An AC meter needs mains, and a PV inverter may need sun."
_SERIAL = (
    "RS485: swap A and B, and join the grounds. Check the socket's pins in the device's manual.",
    "A PI30 inverter needs an RS232 adapter, and a PZEM-004T a TTL one with RX and TX crossed.",
)
_BRIDGE = (
    "Set the bridge to transparent mode, and to the device's baud rate and parity: see "
    "docs/reference/devices.md.",
    "Check the cable behind the bridge. On RS485, swap A and B.",
    'A Modbus TCP device or gateway is "modbus-tcp://", not "tcp://".',
)
_MODBUS_TCP = (
    "Switch Modbus TCP on in the device. Behind a gateway, check the cable and the serial "
    "settings.",
    'A transparent bridge is "tcp://", not "modbus-tcp://".',
)
_HID = ("Check that the inverter is on. Plug its USB cable in again, or try its RS232 socket.",)
_GARBLED = (
    "Bytes came back, but no valid reply. The baud rate may be wrong, two devices may share an "
    "address, or a logger, the agent or a login console may be using the port."
)
_HUNG_UP = (
    "The other end hung up. It may accept only one client, so stop the agent if it is running."
)


def advice(probe: Probe) -> list[str]:
    lines = []
    if unknown_addresses := probe.unknown_addresses:
        lines.append(
            f"A Modbus device answers at address {_spans(unknown_addresses)}, "
            "but its model is unknown. "
            "It needs a profile of your own: see docs/reference/devices.md."
        )
        reasons = {a: probe.why_unknown[a] for a in unknown_addresses if a in probe.why_unknown}
        for reason in dict.fromkeys(reasons.values()):
            addresses = [address for address in reasons if reasons[address] == reason]
            lines.append(f"At address {_spans(addresses)}, {reason}.")
    if not (probe.devices or unknown_addresses):
        lines += _causes(probe)
    elif probe.garbled:
        lines.append(_GARBLED)
    if probe.addresses_asked and not (probe.search.wide or probe.search.addresses):
        baud = " To try another baud rate, give --baud." if probe.wire.is_local else ""
        lines.append(
            f"The addresses asked were {_spans(probe.addresses_asked)}. To ask others, give "
            f"--address.{baud} To search everywhere, give --wide."
        )
    if probe.devices and may_be_renumbered(probe.wire.port):
        rule = "the udev rule in docs/reference/inverters.md" if probe.is_hid else "a udev rule"
        lines.append(
            f"After a reboot {probe.wire.port} may be another device. Name it with {rule}."
        )
    return lines


def _causes(probe: Probe) -> list[str]:
    wire = probe.wire
    heard = [f"A PI30 query failed: {probe.not_pi30}."] if probe.not_pi30 else []
    heard += [_GARBLED] * probe.garbled + [_HUNG_UP] * (wire.hung_up and not wire.is_local)
    if probe.is_hid:
        return heard or [*_HID]
    own = _SERIAL if wire.is_local else _MODBUS_TCP if wire.over_tcp else _BRIDGE
    return [*(heard or [_POWER]), *own, "For a slow device or network, give --timeout 2."]


def _spans(numbers: Iterable[int]) -> str:
    """Write numbers as runs, such as "1-4, 126"."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
