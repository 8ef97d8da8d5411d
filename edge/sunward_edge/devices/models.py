"""The device models that Sunward ships: one TOML profile each, named after the model."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources

from sunward_core.settings.reader import parse_settings
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.pi30.profile import Pi30Profile

AnyProfile = Pi30Profile | RegisterProfile

_FORMATS: dict[str, type[AnyProfile]] = {"pi30": Pi30Profile, "modbus": RegisterProfile}


@cache
def shipped_profiles() -> Mapping[str, AnyProfile]:
    profiles = {}
    folder = resources.files("sunward_edge.devices") / "profiles"
    for file in sorted(folder.iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            text = file.read_text(encoding="utf-8")
            form = _FORMATS[tomllib.loads(text)["protocol"]]
            profiles[file.name.removesuffix(".toml")] = parse_settings(text, form, file.name)
    return profiles
