"""What the studies' requests share. A field is a flag, a form field and an API key at once."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Literal, TypeVar, get_args, get_origin

from pydantic import Field, ValidationError
from pydantic.fields import FieldInfo

from sunward_core.errors import InputError
from sunward_core.settings.section import Section

R = TypeVar("R", bound=Section)

Month = Annotated[int, Field(ge=1, le=12)]
Share = Annotated[float, Field(ge=0, le=1e9)]


class WeatherRequest(Section):
    latitude: float | None = Field(default=None, ge=-90, le=90)
    """Degrees north. With no file the weather is downloaded; a plain table needs it too."""
    longitude: float | None = Field(default=None, ge=-180, le=180)
    """Degrees east."""
    source: Literal["pvgis", "open-meteo"] = "pvgis"
    """Where to download from: PVGIS's typical year, or Open-Meteo's last five, with rain."""
    max_gap_pct: float = Field(default=5, ge=0, le=50)
    """A file that lacks more of its daylight is refused."""
    file_tilt_deg: float | None = Field(default=None, ge=0, le=90)
    """Of the plane on which a file's irradiance was taken, if it does not say."""
    file_azimuth_deg: float | None = Field(default=None, ge=0, le=360)
    """Likewise."""
    albedo: float = Field(default=0.2, ge=0, le=1)
    """The share of the light that bare ground reflects."""
    snow: Literal["file", "winter", "none"] = "file"
    """When snow lies: by the file's snow depth, in the three winter months, or never."""
    snow_albedo: float = Field(default=0.6, ge=0, le=1)
    """The share that snow reflects."""
    mounting: Literal["rack", "roof", "insulated"] = "rack"
    """How well the wind cools the modules."""
    heat_pct_per_c: float = Field(default=-0.4, ge=-1, le=0)
    """The modules' temperature coefficient of power."""
    washes_per_year: int = Field(default=0, ge=0, le=365)
    """For the dust model, which runs where the weather has rain."""


class LoadRequest(WeatherRequest):
    load_kwh_day: float | None = Field(default=None, gt=0, le=1e6)
    """The load of a day. Left out, that of the load's file or of the site."""
    load_profile: tuple[Share, ...] | None = Field(default=None, min_length=24, max_length=24)
    """24 numbers in proportion to the load of each local hour. Left out, it is even."""
    load_months: tuple[Share, ...] | None = Field(default=None, min_length=12, max_length=12)
    """12 factors on the load, from January."""


def parse(model: type[R], values: Mapping[str, object], label: Callable[[str], str] = str) -> R:
    """Empty values are left out, and a list may be given as text. `label` names a field."""
    given = {
        name: _typed(value, is_list(model, name)) if name in model.model_fields else value
        for name, value in values.items()
        if value is not None and value != ""
    }
    try:
        return model.model_validate(given)
    except ValidationError as error:
        problem = error.errors()[0]
    if not problem["loc"]:
        raise InputError(f"{problem['msg'].removeprefix('Value error, ')}.")
    name = str(problem["loc"][0])[:64]
    if name not in model.model_fields:
        raise InputError(f"{name!r} is unknown. Use one of: {', '.join(model.model_fields)}.")
    rule = problem["msg"].removeprefix("Value error, ").replace(" after validation", "")
    rule = rule.replace("Input", "It").replace("Tuple", "It").split(", unable")[0]
    told = (
        "missing"
        if problem["type"] == "missing"
        else f"{values[name]!r:.80} is not allowed. {rule}"
    )
    raise InputError(f"{label(name)}: {told}. {model.model_fields[name].description}")


def is_list(model: type[Section], name: str) -> bool:
    return "tuple[" in str(model.model_fields[name].annotation)


def choices(field: FieldInfo) -> tuple[str, ...]:
    kinds = (field.annotation, *get_args(field.annotation))
    return tuple(
        str(each) for kind in kinds if get_origin(kind) is Literal for each in get_args(kind)
    )


def default_text(field: FieldInfo) -> str:
    """As it would be typed; empty if there is none."""
    if field.is_required() or field.default is None:
        return ""
    if isinstance(field.default, bool):
        return "yes" if field.default else "no"
    values = field.default if isinstance(field.default, tuple) else [field.default]
    return ",".join(value if isinstance(value, str) else f"{value:g}" for value in values)


def _typed(value: object, as_list: bool) -> object:
    """Between semicolons, and in a lone number, a comma is a decimal mark."""
    if not isinstance(value, str):
        return value
    if as_list:
        return re.findall(r"[^\s;,]+", value.replace(",", ".") if ";" in value else value)
    # 1,500 might be either, and is left to be refused.
    is_decimal = re.fullmatch(r"\s*-?(0,\d+|\d+,(\d\d?|\d{4,}))\s*", value)
    return value.replace(",", ".") if is_decimal else value
