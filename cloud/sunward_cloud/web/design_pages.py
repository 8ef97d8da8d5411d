"""A form for each design study, made from its request."""

from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import HTMLResponse

from sunward_cloud.design.catalog import FILES, STUDIES, Study
from sunward_cloud.design.requests import choices, default_text
from sunward_cloud.design.table_flags import TableFlags
from sunward_cloud.serving.access import UserDep
from sunward_cloud.serving.backend import BackendDep
from sunward_cloud.serving.sites import list_sites
from sunward_cloud.serving.studies import viewed
from sunward_cloud.web.rendering import render
from sunward_core.settings.section import Section

router = APIRouter(include_in_schema=False)

_MOST_OFFERED = 500
_UNITS = {
    "_pct_per_c": "%/°C", "_kwh_day": "kWh a day", "_deg": "°", "_pct": "%", "_kwh": "kWh",
    "_kw": "kW", "_m2": "m²", "_w": "W", "_v": "V", "_a": "A", "_c": "°C", "_m": "m",
}  # fmt: skip
_LABELS = {
    "kwp": "PV, kWp",
    "price_per_kwp": "Price of a kWp",
    "price_per_battery_kwh": "Price of a kWh of battery",
    "cols": "Columns",
    "mppt_min_v": "MPPT from, V",
    "mppt_max_v": "MPPT to, V",
}


class Entry(NamedTuple):
    name: str
    label: str
    hint: str
    default: str = ""
    choices: tuple[str, ...] = ()
    is_required: bool = False
    is_file: bool = False


def _study(name: str = "yield") -> Study:
    if name not in STUDIES:
        raise HTTPException(404, "There is no such study.")
    return STUDIES[name]


StudyDep = Annotated[Study, Depends(_study)]


@router.get("/design")
@router.get("/design/{name}")
def form_page(
    request: Request, study: StudyDep, user: UserDep, backend: BackendDep
) -> HTMLResponse:
    entries = {
        name: Entry(name, name.capitalize(), FILES[name], is_file=True) for name in study.files
    }
    entries |= {name: _entry(study.request, name) for name in study.fields()}
    entries.pop("max_modules", None)  # the cloud's own limit
    return render(
        request,
        "design.html",
        study=study,
        studies=STUDIES.values(),
        main=[entries.pop(name) for name in study.main],
        more=entries.values(),
        reading=[_entry(TableFlags, name) for name in TableFlags.model_fields],
        sites=list_sites(backend, user, _MOST_OFFERED) if study.takes_load else [],
    )


@router.post("/design/{name}")
async def result(
    request: Request, study: StudyDep, backend: BackendDep, user: UserDep
) -> HTMLResponse:
    """The part of the page below the form."""
    return render(request, "parts/result.html", view=await viewed(study, request, backend, user))


def _entry(model: type[Section], name: str) -> Entry:
    field = model.model_fields[name]
    suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
    label = name.removesuffix(suffix).replace("_", " ").capitalize()
    label = _LABELS.get(name) or (f"{label}, {_UNITS[suffix]}" if suffix else label)
    options = ("yes", "no") if field.annotation is bool else choices(field)
    hint = field.description or ""
    return Entry(name, label, hint, default_text(field), options, field.is_required())
