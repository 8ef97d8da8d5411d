"""This module loads the shipped device profiles, one TOML file for each model, and the user's."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import model_validator

from sunward_core.settings.reader import load_settings
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.sunspec.profile import SunSpecProfile

AnyProfile = Pi30Profile | RegisterProfile | SunSpecProfile
Tables = dict[str, Any]

_FORMATS: dict[str, type[AnyProfile]] = {
    "pi30": Pi30Profile,
    "modbus": RegisterProfile,
    "sunspec": SunSpecProfile,
}
_FOLDER = resources.files("sunward_edge.devices") / "profiles"


class _OwnProfile(RegisterProfile):
    @model_validator(mode="before")
    @classmethod
    def _start_from_a_model(cls, tables: Tables) -> Tables:
        if tables.get("protocol", "modbus") != "modbus":
            raise ValueError('protocol: a profile of your own is "modbus". Remove the setting')
        if "extends" not in tables:
            return tables
        bases = [name for name in shipped_models() if "protocol" not in _tables(name)]
        if tables["extends"] not in bases:
            raise ValueError(f"extends: no such Modbus model. Use one of: {', '.join(bases)}")
        return _merged(_tables(tables["extends"]), tables)


def shipped_models() -> list[str]:
    names = (file.name for file in _FOLDER.iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


@cache
def shipped_profile(model: str) -> AnyProfile:
    tables = _tables(model)
    form = _FORMATS[tables.get("protocol", "modbus")]
    return form.model_validate(tables)


def shipped_profiles() -> Mapping[str, AnyProfile]:
    return {model: shipped_profile(model) for model in shipped_models()}


def load_profile(path: Path) -> RegisterProfile:
    return load_settings(path, _OwnProfile)


def _tables(name: str) -> Tables:
    tables = tomllib.loads(_FOLDER.joinpath(f"{name}.toml").read_text(encoding="utf-8"))
    return _merged(_tables(tables.pop("extends")), tables) if "extends" in tables else tables


def _merged(base: Tables, own: Tables) -> Tables:
    merged = base | own
    for key in base.keys() & own.keys():
        if isinstance(base[key], dict) and isinstance(own[key], dict):
            merged[key] = _merged(base[key], own[key])
        elif key == "block" and isinstance(own[key], list):
            merged[key] = own[key] + base[key]  # its own first, so that messages count as it does
    return merged
