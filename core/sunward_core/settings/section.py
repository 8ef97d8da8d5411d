"""The base of every settings table, and the value types that several share."""

import os
import re
from datetime import time
from pathlib import Path
from typing import Annotated, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationInfo,
    field_validator,
)

from sunward_core.records import ID_PATTERN

DAY_MINUTES = 24 * 60


class Section(BaseModel):
    # A misspelt key must be an error: ignoring it would silently leave the default in force.
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_not_one(cls, value: object, info: ValidationInfo) -> object:
        """`grid_charge_kw = true` would otherwise mean 1 kW."""
        if isinstance(value, bool):
            kind = cls.model_fields[info.field_name or ""].annotation
            if {kind, *get_args(kind)} & {int, float}:
                raise ValueError("this is not a switch. Write a number")
        return value


def _minute_of_day(value: object) -> int:
    if isinstance(value, time):
        return value.hour * 60 + value.minute
    match = re.fullmatch(r"(\d{1,2}):([0-5]\d)(:00)?", str(value).strip())
    if not match or (minute := int(match[1]) * 60 + int(match[2])) > DAY_MINUTES:
        raise ValueError(f'{value!r} is not a time of day. Write "HH:MM", from "00:00" to "24:00"')
    return minute


def check_id(value: str) -> str:
    if not re.fullmatch(ID_PATTERN, value):
        raise ValueError(
            f"{value!r} cannot be an id. Use up to 64 Latin letters, digits, - and _, "
            "starting with a letter or digit"
        )
    return value


def _check_host(host: str) -> str:
    name, ipv6 = r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", r"([0-9A-Fa-f]*:){2,7}[0-9A-Fa-f.]*"
    if not re.fullmatch(f"{name}|{ipv6}", host, re.ASCII):
        # Not repeated, as a pasted URL may hold the password.
        raise ValueError(
            'this is no host. Write the name or address alone, as in "192.168.1.10"; '
            "port, username and password are settings of their own"
        )
    return host


def path_from(folder: Path, written: Path | str) -> Path:
    """Resolve a path that is written in a settings file in `folder`."""
    # Path.expanduser would raise for a name such as "~prices.csv".
    return folder / os.path.expanduser(written)  # noqa: PTH111


def clock_text(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


MinuteOfDay = Annotated[int, BeforeValidator(_minute_of_day)]
Host = Annotated[str, AfterValidator(_check_host)]
Id = Annotated[str, AfterValidator(check_id)]
