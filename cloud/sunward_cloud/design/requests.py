"""The studies' requests share these fields, and the way in which they are read.

A field is a flag, a form field and an API key at once. Its `title` is its label in the form. Its
`description` is the form's hint, the flag's help and the API's description. Both are marked for
the catalog, and are translated only where a page or a refusal shows them.
"""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Literal, TypeVar, get_args, get_origin

from pydantic import Field, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from sunward_core.errors import InputError
from sunward_core.i18n import ENGLISH, Text, language, mark, sentences, tr
from sunward_core.i18n.wording import separators
from sunward_core.settings.section import Section

R = TypeVar("R", bound=Section)

Month = Annotated[int, Field(ge=1, le=12)]
Share = Annotated[float, Field(ge=0, le=1e9)]

# By the type of pydantic's error. The parameters are those of its context.
_RULES = {
    "greater_than": mark("It should be greater than {gt:.15g}."),
    "greater_than_equal": mark("It should be at least {ge:.15g}."),
    "less_than": mark("It should be less than {lt:.15g}."),
    "less_than_equal": mark("It should be at most {le:.15g}."),
    "too_short": mark("It has too few values. Give at least {min_length}."),
    "too_long": mark("It has too many values. Give at most {max_length}."),
    "string_too_long": mark("It is too long. The limit on its length is {max_length}."),
}
# By the first word of that type, as in `float_parsing` and `float_type`.
_KINDS = {
    **dict.fromkeys(["float", "finite"], mark("It should be a number.")),
    "int": mark("It should be a whole number."),
    "bool": mark("It should be yes or no."),
    "string": mark("It should be text."),
    "tuple": mark("It should be a list."),
}


class WeatherRequest(Section):
    latitude: float | None = Field(
        default=None,
        ge=-90,
        le=90,
        title=mark("Latitude"),
        description=mark(
            "Degrees north. Needed to download the weather, or to read a plain table of it."
        ),
    )
    longitude: float | None = Field(
        default=None, ge=-180, le=180, title=mark("Longitude"), description=mark("Degrees east.")
    )
    source: Literal["pvgis", "open-meteo"] = Field(
        default="pvgis",
        title=mark("Weather source"),
        description=mark(
            "Where to download the weather: PVGIS has a typical year, and Open-Meteo "
            "the last five years, with rain."
        ),
    )
    max_gap_pct: float = Field(
        default=5,
        ge=0,
        le=50,
        title=mark("Gaps allowed, %"),
        description=mark(
            "A weather file that lacks a larger share of its daylight hours is refused."
        ),
    )
    file_tilt_deg: float | None = Field(
        default=None,
        ge=0,
        le=90,
        title=mark("Tilt in the file, °"),
        description=mark(
            "The tilt of the plane in which the file's irradiance was measured, if the "
            "file does not say."
        ),
    )
    file_azimuth_deg: float | None = Field(
        default=None,
        ge=0,
        le=360,
        title=mark("Azimuth in the file, °"),
        description=mark("The azimuth of the plane in which the file's irradiance was measured."),
    )
    albedo: float = Field(
        default=0.2,
        ge=0,
        le=1,
        title=mark("Albedo"),
        description=mark("The share of the light that bare ground reflects."),
    )
    snow: Literal["file", "winter", "none"] = Field(
        default="file",
        title=mark("Snow cover"),
        description=mark(
            "When snow lies on the ground: by the file's snow depth, in the three "
            "winter months, or never."
        ),
    )
    snow_albedo: float = Field(
        default=0.6,
        ge=0,
        le=1,
        title=mark("Snow albedo"),
        description=mark("The share of the light that snow reflects."),
    )
    mounting: Literal["rack", "roof", "insulated"] = Field(
        default="rack",
        title=mark("Mounting"),
        description=mark("The mounting decides how well the wind cools the modules."),
    )
    heat_pct_per_c: float = Field(
        default=-0.4,
        ge=-1,
        le=0,
        title=mark("Power coefficient, %/°C"),
        description=mark("The modules' temperature coefficient of power."),
    )
    washes_per_year: int = Field(
        default=0,
        ge=0,
        le=365,
        title=mark("Washes a year"),
        description=mark(
            "How often the modules are washed. It counts only if the weather has rain data."
        ),
    )


class LoadRequest(WeatherRequest):
    load_kwh_day: float | None = Field(
        default=None,
        gt=0,
        le=1e6,
        title=mark("Load, kWh a day"),
        description=mark(
            "The energy used in a day. Default: that of the load file or of the site."
        ),
    )
    load_profile: tuple[Share, ...] | None = Field(
        default=None,
        min_length=24,
        max_length=24,
        title=mark("Load by hour"),
        description=mark(
            "24 numbers in proportion to the load of each local hour. Default: an even load."
        ),
    )
    load_months: tuple[Share, ...] | None = Field(
        default=None,
        min_length=12,
        max_length=12,
        title=mark("Load by month"),
        description=mark("12 factors by which the load is multiplied, from January."),
    )


def parse(
    model: type[R], values: Mapping[str, object], label: Callable[[str], str] | None = None
) -> R:
    """Check the values. Empty ones are left out, and a list may be given as text.

    `label` names a field in a refusal. Without it, English has the field's key, and any other
    language has its label in the form.
    """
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
        raise InputError(_own_rule(problem) or tr("These values cannot be used."))
    name = str(problem["loc"][0])[:64]
    if (field := model.model_fields.get(name)) is None:
        raise InputError(
            tr(
                "{name} is unknown. Use one of: {known:commas}.",
                name=repr(name),
                known=list(model.model_fields),
            )
        )
    named = label(name) if label else name if language() == ENGLISH else field_label(field)
    if problem["type"] == "missing":
        refusal: list[str] = [tr("{field}: missing.", field=named)]
    else:
        value = f"{values[name]!r:.80}"
        refusal = [
            tr("{field}: {value} is not allowed.", field=named, value=value),
            _rule(problem, field),
        ]
    raise InputError(sentences([*refusal, field_hint(field)]))


def field_label(field: FieldInfo) -> str:
    return tr(field.title) if field.title else ""


def field_hint(field: FieldInfo) -> str:
    return tr(field.description) if field.description else ""


def is_list(model: type[Section], name: str) -> bool:
    return "tuple[" in str(model.model_fields[name].annotation)


def choices(field: FieldInfo) -> tuple[str, ...]:
    kinds = (field.annotation, *get_args(field.annotation))
    return tuple(
        str(each) for kind in kinds if get_origin(kind) is Literal for each in get_args(kind)
    )


def default_text(field: FieldInfo) -> str:
    """Give the default as it would be typed in the present language, or "" if there is none."""
    if field.is_required() or field.default is None:
        return ""
    if isinstance(field.default, bool):
        return "yes" if field.default else "no"
    if isinstance(field.default, float):
        return f"{field.default:g}".replace(".", separators()[1])
    values = field.default if isinstance(field.default, tuple) else [field.default]
    return ",".join(value if isinstance(value, str) else f"{value:g}" for value in values)


def _own_rule(problem: ErrorDetails) -> Text | None:
    """Give the sentence that one of the requests' own validators raised."""
    error = problem.get("ctx", {}).get("error")
    return (
        error.args[0] if isinstance(error, InputError) and isinstance(error.args[0], Text) else None
    )


def _rule(problem: ErrorDetails, field: FieldInfo) -> str:
    """Say which rule a value broke. pydantic's own messages exist only in English."""
    kind = problem["type"]
    if kind == "literal_error":
        return tr("It should be {choices:either}.", choices=list(map(repr, choices(field))))
    if kind in _RULES:
        return tr(_RULES[kind], **problem["ctx"])
    if kind == "value_error":  # the only one not our own is `Section`'s: true in place of a number
        return _own_rule(problem) or tr("It should be a number.")
    template = _KINDS.get(kind.partition("_")[0])
    return tr(template) if template else ""


def _typed(value: object, as_list: bool) -> object:
    """Between semicolons, and in a lone number, a comma is a decimal mark."""
    if not isinstance(value, str):
        return value
    if as_list:
        return re.findall(r"[^\s;,]+", value.replace(",", ".") if ";" in value else value)
    # Where the comma also separates thousands, 1,500 might be either, and is left to be refused.
    decimal = r"\d+,\d+" if separators()[1] == "," else r"0,\d+|\d+,(\d\d?|\d{4,})"
    return value.replace(",", ".") if re.fullmatch(rf"\s*-?({decimal})\s*", value) else value
