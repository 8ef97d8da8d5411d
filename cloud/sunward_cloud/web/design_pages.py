"""Each design study has a form, which is made from the fields of its request."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import HTMLResponse

from sunward_cloud.design.catalog import FILES, STUDIES, Study
from sunward_cloud.design.requests import choices, default_text, field_hint, field_label
from sunward_cloud.design.table_flags import TableFlags
from sunward_cloud.serving.access import UserDep
from sunward_cloud.serving.backend import BackendDep
from sunward_cloud.serving.sites import list_sites
from sunward_cloud.serving.studies import viewed
from sunward_cloud.web.rendering import render
from sunward_core.i18n import mark, tr
from sunward_core.settings.section import Section

router = APIRouter(include_in_schema=False)

_MOST_OFFERED = 500
_FILE_LABELS = {
    "weather": mark("Weather"),
    "load": mark("Load file"),
    "site": mark("Site file"),
    "measurements": mark("Measurements"),
    "wiring": mark("Your own wiring"),
}
_YES_OR_NO = {"yes": mark("Yes"), "no": mark("No")}
# By the field, and then by the value that the form sends.
_CHOICE_LABELS = {
    "source": {
        "pvgis": mark("PVGIS, a typical year"),
        "open-meteo": mark("Open-Meteo, five years"),
    },
    "snow": {"file": mark("By the file"), "winter": mark("All winter"), "none": mark("No snow")},
    "mounting": {
        "rack": mark("Open rack"),
        "roof": mark("On a roof"),
        "insulated": mark("No air behind"),
    },
    "method": {
        "hourly": mark("Real hours"),
        "daily": mark("Real days"),
        "mean-days": mark("Mean days"),
    },
    "azimuth_from": {
        "compass": mark("By the compass"),
        "south-to-east": mark("From south to east"),
        "south-to-west": mark("From south to west"),
    },
    "tariff": {
        "flat": mark("One rate"),
        "ua-two-zone": mark("Ukraine, two zones"),
        "ua-three-zone": mark("Ukraine, three zones"),
    },
    "fit": {"data-sheet": mark("From the data sheet"), "paper": mark("From the paper")},
    "date_order": {
        "dmy": mark("Day, month, year"),
        "mdy": mark("Month, day, year"),
        "ymd": mark("Year, month, day"),
    },
    "decimal": {"point": mark("Decimal point"), "comma": mark("Decimal comma")},
    "stamps": {"start": mark("Start of the step"), "end": mark("End of the step")},
    "duplicates": {
        "first": mark("The first value"),
        "last": mark("The last value"),
        "mean": mark("The mean value"),
    },
}


class Entry(NamedTuple):
    name: str
    label: str
    hint: str
    default: str = ""
    choices: Mapping[str, str] = {}  # the labels, by value
    is_required: bool = False
    is_file: bool = False


def _study(name: str = "yield") -> Study:
    if name not in STUDIES:
        raise HTTPException(404, tr("There is no such study."))
    return STUDIES[name]


StudyDep = Annotated[Study, Depends(_study)]


@router.get("/design")
@router.get("/design/{name}")
def form_page(
    request: Request, study: StudyDep, user: UserDep, backend: BackendDep
) -> HTMLResponse:
    entries = {
        name: Entry(name, tr(_FILE_LABELS[name]), tr(FILES[name]), is_file=True)
        for name in study.files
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
    """Give the part of the page below the form."""
    return render(request, "parts/result.html", view=await viewed(study, request, backend, user))


def _entry(model: type[Section], name: str) -> Entry:
    field = model.model_fields[name]
    labels = {value: _CHOICE_LABELS[name][value] for value in choices(field)}
    options = {
        value: tr(label)
        for value, label in (_YES_OR_NO if field.annotation is bool else labels).items()
    }
    return Entry(
        name,
        field_label(field),
        field_hint(field),
        default_text(field),
        options,
        field.is_required(),
    )
