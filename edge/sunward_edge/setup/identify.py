"""This module finds the model of a device that answers, and takes a reading."""

from collections.abc import Mapping

from sunward_edge.devices import recognition
from sunward_edge.devices.base import DeviceError, Values
from sunward_edge.devices.exchange import READ_ATTEMPTS
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.driver import RegisterDevice
from sunward_edge.devices.modbus.rtu import ANY_ADDRESS
from sunward_edge.devices.pi30 import recognition as pi30_recognition
from sunward_edge.devices.pi30.client import Pi30Client
from sunward_edge.devices.pi30.driver import Pi30Device
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.sunspec.driver import SunSpecDevice, UnknownModelsError
from sunward_edge.devices.sunspec.profile import SunSpecProfile
from sunward_edge.devices.transport import Line
from sunward_edge.setup.detected import DetectedDevice
from sunward_edge.setup.probe_port import ProbePort
from sunward_edge.setup.search import Attempt


def identify_pi30(
    wire: ProbePort, line: Line, profiles: Mapping[str, Pi30Profile], timeout_s: float
) -> DetectedDevice:
    """Identify a PI30 inverter. Raise DeviceError if the device is something else."""
    unit = pi30_recognition.recognise(wire, profiles, timeout_s)
    profile = profiles[unit.model]
    notes = [
        f"The model is a suggestion, as {unit.reason}. docs/reference/inverters.md has the others."
    ]
    driver = Pi30Device(Pi30Client(wire, timeout_s), profile)
    values: Values = {}
    try:
        for _ in range(READ_ATTEMPTS):  # until the driver knows how many trackers there are
            if "pv_w" in (values := driver.read()):
                break
    except DeviceError as error:
        notes.append(f"Its reading failed: {error}.")
    plate = {"rated_w": unit.rated_w, "battery_nominal_v": unit.battery_nominal_v}
    values |= {key: value for key, value in plate.items() if value}
    name = " ".join(filter(None, [unit.name, unit.serial]))
    return DetectedDevice(wire.port, line, None, (unit.model,), profile, name, values, tuple(notes))


def identify_modbus(wire: ProbePort, attempt: Attempt, timeout_s: float) -> DetectedDevice | None:
    """Identify a Modbus device.

    Raise UnknownModelsError if Sunward reads none of its SunSpec models.
    """
    line, address, profiles = attempt
    matches = recognition.recognise(
        wire, address, profiles, over_tcp=wire.over_tcp, timeout_s=timeout_s
    )
    notes = []
    is_weak = all(profiles[match.model].kind == "relay" for match in matches)
    if is_weak and (unreadable := _named_but_unreadable(wire, attempt, timeout_s)):
        matches, notes = [unreadable[0]], [f"Its reading failed: {unreadable[1]}."]
    if not matches:
        return None
    # Of models that share a map, prefer one that has been checked against real frames.
    first, *others = sorted(matches, key=lambda match: not profiles[match.model].captures)
    if others:
        titles = " or ".join(f'"{one.model}" ({profiles[one.model].title})' for one in others)
        notes.append(f"Several models fit: it may also be {titles}. Check its label.")
    if profiles[first.model].kind == "relay":
        notes.append("Only a coil was found, so this may be another kind of device.")
    if address == ANY_ADDRESS:
        notes.append(
            f"Every PZEM answers address {address}, so that address works only while the meter is "
            "alone on the port. --wide finds its own address."
        )
    return DetectedDevice(
        wire.port,
        None if wire.over_tcp else line,
        address,
        tuple(match.model for match in (first, *others)),
        profiles[first.model],
        first.name,
        first.values,
        (*notes, *first.notes),
    )


def _named_but_unreadable(
    wire: ProbePort, attempt: Attempt, timeout_s: float
) -> tuple[recognition.Match, DeviceError] | None:
    """Find a device that gives its name but no reading, as when it counts in other units."""
    for model, profile in attempt.profiles.items():
        client = Client(wire, attempt.address, over_tcp=wire.over_tcp, timeout_s=timeout_s)
        device: SunSpecDevice | RegisterDevice
        if isinstance(profile, SunSpecProfile):
            device = SunSpecDevice(client, profile)
        elif profile.identity:
            device = RegisterDevice(client, profile)
        else:
            continue
        name = ""
        try:
            if name := device.identify():
                device.read()
        except UnknownModelsError:
            raise
        except DeviceError as error:
            if name:
                return recognition.Match(model, name, {}, device.notes), error
    return None
