"""This module asks the questions of `sunward edge init`, and makes tables of the answers."""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

from sunward_core.clock import HOUR
from sunward_core.errors import InputError
from sunward_edge.setup import answers
from sunward_edge.setup.answers import Amount, Choice
from sunward_edge.setup.battery import ask_battery, ask_wear
from sunward_edge.setup.detected import DetectedDevice, device_tables, usual_roles
from sunward_edge.setup.prompter import Prompter, checked, within
from sunward_edge.setup.toml_text import Suggested, section_of

Table = dict[str, object]

_REQUIRED = ("latitude", "longitude", "kwp", "tilt", "azimuth", "battery", "price")
_PIN_DIGITS = 6
_ZONE_SLACK_H = 3.5  # between a clock and the sun; only the far west of China has more
_KILOWATTS = {"kW": 1, "W": 0.001}
_ROLE_SPELLINGS = {"grid": "mains", "load": "loads house home", "pv": "solar", "other": "none"}
_COUPLINGS = Choice({"switched": "offgrid", "parallel": "hybrid"})
_TARIFFS = Choice(
    {
        "flat": "1 one single 1zone onezone",
        "ua-two-zone": "2 two 2zone 2zones twozone twozones daynight",
        "ua-three-zone": "3 three 3zone 3zones threezone threezones",
    }
)
_PRIORITIES = Choice(
    {"never dark": "", "light first": "light", "balanced": "", "cheapest": "cheap"}
)


def check_flags(prompter: Prompter) -> None:
    """With nobody to ask, name all that is missing at once, and before any probe."""
    spared = ("tilt", "azimuth") if _flags_say_no_panels(prompter) else ()
    needed = [flag for flag in _REQUIRED if flag not in spared]
    missing = [f"--{flag}" for flag in needed if prompter.flags.get(flag) is None]
    if missing and not prompter.prompt:
        raise InputError(f"{', '.join(missing)}: missing. Give each, or run this on a terminal.")


def interview(
    prompter: Prompter,
    devices: Sequence[DetectedDevice],
    given_roles: Sequence[str],
    zone: str,
    now: datetime,
) -> dict[str, object]:
    """Return the site file's tables. `zone` is the system's, if that is known."""
    roles = _roles(prompter, devices, given_roles)
    inverter = devices[roles.index("inverter")] if "inverter" in roles else None
    site, latitude = _place(prompter, zone, now)
    arrays = _arrays(prompter, latitude, "pv" in roles)
    coupling = _coupling(prompter, inverter)
    battery = ask_battery(prompter, inverter)
    if not (arrays or battery["grid_charge_kw"]):
        prompter.say("Note: nothing can charge this battery while grid_charge_kw is 0.")
    tariff = _tariff(prompter)
    battery |= ask_wear(prompter, battery, str(tariff["currency"]))
    grid, export = _export(prompter, coupling)
    essential_w = prompter.ask(
        "essential-load",
        "Load that must stay on in an outage, in W",
        within("load", "essential_w", Amount({"W": 1, "kW": 1000}, (10, 50_000))),
        _default("load", "essential_w"),
    )
    panel = {key: section_of("panel").model_fields[key].default for key in ("host", "port")}
    return {
        "site": site,
        "array": arrays,
        "inverter": {"coupling": coupling},
        "battery": battery,
        **grid,
        "load": {"essential_w": essential_w},
        "outages": _outages(prompter),
        "tariff": tariff | export,
        "device": device_tables(devices, roles),
        "control": {"apply": False},
        "panel": panel | {"pin": f"{secrets.randbelow(10**_PIN_DIGITS):0{_PIN_DIGITS}}"},
    }


def _default(table: str, key: str) -> str:
    return str(section_of(table).model_fields[key].default)


def _roles(
    prompter: Prompter, devices: Sequence[DetectedDevice], given: Sequence[str]
) -> list[str]:
    roles = usual_roles(devices)
    asked = [at for at, device in enumerate(devices) if device.profile.kind in ("meter", "pv")]
    if len(given) > len(asked):
        raise InputError(
            f"--role: {len(given)} given, but {len(asked)} meters and PV devices were found. "
            "Give one for each, or check the ports."
        )
    flags = dict(zip(asked, given, strict=False))
    for at in asked:
        device = devices[at]
        offered, hint = list(device.roles), " (also for PV that the battery's inverter reports)"
        if device.profile.kind == "meter" and _flags_say_no_panels(prompter):
            offered, hint = [role for role in offered if role != "pv"], ""
        roles[at] = replace(prompter, flags={"role": flags.get(at)}).ask(
            "role",
            f"What does the {device.title} on {device.port} measure: {', '.join(offered)}{hint}",
            Choice({role: _ROLE_SPELLINGS[role] for role in offered}),
            "pv" if device.profile.kind == "pv" else "",
        )
    return roles


def _place(prompter: Prompter, system_zone: str, now: datetime) -> tuple[Table, float]:
    name = prompter.ask("name", "Name of the site", within("site", "name", str), "Home")
    question = "Id of the site, which must be unique in your cloud"
    site_id = prompter.ask(
        "id", question, within("site", "id", str), answers.site_id(name) or "home"
    )
    latitude, pasted = prompter.ask(
        "latitude", "Latitude, or both coordinates from a map", _position
    )
    if pasted is None or prompter.flags.get("longitude") is not None:
        parse = within("site", "longitude", partial(answers.coordinate, sides="ew"))
        longitude = prompter.ask("longitude", "Longitude", parse)
    else:
        longitude = pasted
    parse_zone = within("site", "timezone", answers.time_zone)
    zone = prompter.ask("timezone", "Time zone", parse_zone, system_zone)
    local = now.astimezone(ZoneInfo(zone))
    winter_h = (local.replace(tzinfo=None) - now.replace(tzinfo=None)) / HOUR - bool(local.dst())
    slack_h = 1 if zone.endswith("UTC") else _ZONE_SLACK_H  # UTC is often just never set
    if abs((winter_h - longitude / 15 + 12) % 24 - 12) > slack_h:
        prompter.say(
            f"Note: {zone} is far from longitude {longitude:g}, so check both. West is negative."
        )
    where = {"latitude": latitude, "longitude": longitude, "timezone": zone}
    return {"id": site_id, "name": name, **where}, latitude


def _position(text: str) -> tuple[float, float | None]:
    latitude, longitude = answers.place(text)
    if longitude is not None:
        checked("site", "longitude", longitude)
    return checked("site", "latitude", latitude), longitude


def _kwp(text: str) -> float:
    """Read the rated power. It is 0 for a site with no panels."""
    if text.strip().casefold() in ("no", "none", "ні", "немає"):
        return 0
    if (kwp := Amount(_KILOWATTS, (0.1, 99))(text)) < 0:
        raise ValueError("Write the power of the modules, or 0 if there are none")
    return kwp and checked("array", "kwp", kwp)


def _flags_say_no_panels(prompter: Prompter) -> bool:
    with suppress(ValueError):
        return _kwp(prompter.flags.get("kwp") or "") == 0
    return False


def _arrays(prompter: Prompter, latitude: float, has_pv_device: bool) -> list[Table]:
    def parse(text: str) -> float:
        if not (kwp := _kwp(text)) and has_pv_device:
            raise ValueError('A device has the role "pv", so write the power of its modules')
        return kwp

    if not (kwp := prompter.ask("kwp", "Rated power of the PV modules, in kW, 0 for none", parse)):
        return []
    degrees = Amount({"deg": 1}, (0, 90))
    tilt = prompter.ask(
        "tilt", "Tilt of the modules in degrees, 0 if flat", within("array", "tilt_deg", degrees)
    )
    azimuth = prompter.ask(
        "azimuth",
        "Direction that the modules face: south, SW, or compass degrees",
        within("array", "azimuth_deg", answers.azimuth),
    )
    off_south = abs(azimuth - 180)
    if tilt and (off_south > 135 if latitude > 0 else off_south < 45):
        prompter.say("Note: these modules face away from the equator. North is 0, and south 180.")
    return [{"kwp": kwp, "tilt_deg": tilt, "azimuth_deg": azimuth}]


def _coupling(prompter: Prompter, inverter: DetectedDevice | None) -> str:
    if inverter and prompter.flags.get("coupling") is None:
        return inverter.coupling

    def parse(text: str) -> str:
        coupling = _COUPLINGS(text)
        if inverter and coupling != inverter.coupling:
            raise ValueError(f"A {inverter.profile.title} is {inverter.coupling}")
        return coupling

    question = "Inverter: switched (battery or grid) or parallel (a hybrid, which blends them)"
    default = inverter.coupling if inverter else _default("inverter", "coupling")
    return prompter.ask("coupling", question, parse, default)


def _tariff(prompter: Prompter) -> Table:
    preset = prompter.ask("tariff", f"Tariff: {', '.join(_TARIFFS.spellings)}", _TARIFFS, "flat")
    question = "Price of a kWh" + ("" if preset == "flat" else " in the ordinary day hours")
    price, named = prompter.ask("price", question, answers.price)
    if not named or prompter.flags.get("currency") is not None:
        parse = within("tariff", "currency", answers.currency)
        named = prompter.ask("currency", "Currency", parse, _default("tariff", "currency"))
    return {"preset": preset, "base_price": price, "currency": named}


def _outages(prompter: Prompter) -> Table:
    question = f"Priority in outages, from safest to cheapest: {', '.join(_PRIORITIES.spellings)}"
    priority = prompter.ask("priority", question, _PRIORITIES, _default("outages", "priority"))
    table: Table = {"priority": priority, "reserve_hours": 0}
    is_chosen = prompter.prompt or prompter.flags.get("priority") is not None
    return table if is_chosen else Suggested(table)


def _export(prompter: Prompter, coupling: str) -> tuple[dict[str, Table], Table]:
    """Return the [grid] table, and what export adds to the tariff."""
    if coupling == "switched" and prompter.flags.get("export") is None:
        return {}, {}

    def parse(text: str) -> float:
        limit_kw = checked("grid", "max_export_kw", Amount(_KILOWATTS, (0.1, 99))(text))
        if limit_kw and coupling == "switched":
            raise ValueError("A switched inverter never exports. Write 0")
        return limit_kw

    limit_kw = prompter.ask("export", "Maximum power that may be exported, in kW", parse, "0")
    grid: dict[str, Table] = {"grid": {"max_export_kw": limit_kw}}
    if not limit_kw and prompter.flags.get("export-price") is None:
        return grid, {}
    price, _ = prompter.ask("export-price", "Price of an exported kWh", answers.price, "0")
    return grid, {"export_price": price}
