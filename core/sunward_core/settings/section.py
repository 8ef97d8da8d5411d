"""The base of every settings table, and the value types that several share."""

import re
from datetime import time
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


def clock_text(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


MinuteOfDay = Annotated[int, BeforeValidator(_minute_of_day)]
Id = Annotated[str, AfterValidator(check_id)]
