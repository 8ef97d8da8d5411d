"""`sunward yield`, `size`, `orient` and `shade`, each made from its study's request."""

import inspect
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sunward.cloud_options import Config, DataDir, cloud_files, cloud_settings, opened_stores
from sunward.options import Html, Json, Lang
from sunward.output import check_outputs, show, working, write_output
from sunward.table_options import reads_tables
from sunward_cloud.design.catalog import FILES, STUDIES, Study
from sunward_core.errors import InputError
from sunward_core.i18n import ENGLISH

if TYPE_CHECKING:
    from sunward_cloud.design.inputs import CloudSite
    from sunward_cloud.settings import CloudSettings
    from sunward_core.table import TableOptions

_EXAMPLES = {
    "yield": "--weather kyiv.epw --kwp 5 --tilt 35 --azimuth 180",
    "size": "--weather kyiv.epw --load-kwh-day 6 --battery-kwh 12 --reliability 0.95",
    "orient": "--latitude 50.45 --longitude 30.52",
    "shade": "--rows 2 --cols 8 --html shade.html",
}
_CLOUD_OPTIONS = ("cloud_site", "config", "data_dir")


def add_command(parent: typer.Typer, name: str) -> None:
    study = STUDIES[name]

    def command(**arguments: Any) -> None:
        values = {name: arguments.pop(name) for name in study.fields()}
        files = {name: path for name in study.files if (path := arguments.pop(name))}
        _run(study, values, files, **arguments)

    parameters = _parameters(study)
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    example = f"Example: sunward {name} {_EXAMPLES[name]}"
    parent.command(name, help=study.question, epilog=example)(reads_tables(command))


def _parameters(study: Study) -> list[inspect.Parameter]:
    """Values stay text, for the request to check: its messages are the form's too."""

    kinds: dict[str, object] = {
        name: Annotated[Path | None, typer.Option(metavar="FILE", help=FILES[name])]
        for name in study.files
    }
    for name in study.fields():
        kinds[name] = _option(study, name)
    own = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in kinds.items()
    ]
    unused = {*(() if study.takes_load else _CLOUD_OPTIONS)}
    unused |= set() if "weather" in study.files else {"weather_url"}
    shared = inspect.signature(_run).parameters.values()
    return own + [p for p in shared if p.kind is p.KEYWORD_ONLY and p.name not in unused]


def _option(study: Study, name: str) -> object:
    from sunward_cloud.design.requests import choices, default_text, is_list

    field, flags = study.request.model_fields[name], _flags(name)
    usual = (
        "Required"
        if field.is_required()
        else default_text(field) and f"Default: {default_text(field)}"
    )
    told = f"{field.description} {usual}." if usual else field.description
    if field.annotation is bool:
        return Annotated[bool | None, typer.Option(f"{flags[0]}/--no-{flags[0][2:]}", help=told)]
    metavar = "|".join(choices(field)) or ("A,B,…" if is_list(study.request, name) else "X")
    return Annotated[str | None, typer.Option(*flags, metavar=metavar, help=told)]


def _flags(name: str) -> list[str]:
    """An angle's or a loss's flag may leave out its unit."""
    short = name.removesuffix("_pct") if name == "losses_pct" else name.removesuffix("_deg")
    return ["--" + each.replace("_", "-") for each in dict.fromkeys([short, name])]


def _run(
    study: Study,
    values: dict[str, object],
    files: dict[str, Path],
    *,
    as_json: Json = False,
    html: Html = None,
    lang: Lang = ENGLISH,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write all tables to an .xlsx file, or the first table to a .csv file.",
        ),
    ] = None,
    weather_url: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="URL of a mirror of the weather source. Default: the source's own address.",
        ),
    ] = None,
    cloud_site: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="Id of a site in the cloud. The study uses its place and its measured load.",
        ),
    ] = None,
    config: Config = None,
    data_dir: DataDir = None,
    table_options: "TableOptions",
) -> None:
    from sunward_cloud.design.requests import parse

    request = parse(study.request, values, lambda name: _flags(name)[0])
    cloud = cloud_settings(config, data_dir, must_exist=True) if cloud_site else None
    stores = cloud_files(config, cloud) if cloud else []
    check_outputs([html, export], inputs=[*files.values(), *stores])
    if export and export.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{export}: its format is unknown. End its name with .csv or .xlsx.")
    with working(study.title):
        from sunward_cloud.design.inputs import Inputs, Upload
        from sunward_core.spreadsheet import exported
        from sunward_core.weather import Service

        inputs = Inputs(
            {name: Upload(str(path), path) for name, path in files.items()},
            table_options,
            Service(weather_url, weather_url) if weather_url else Service(),
            _cloud_site(cloud_site, cloud) if cloud_site and cloud else None,
        )
        view = study.run(request, inputs)
    if export:
        write_output(export, exported(view, as_workbook=export.suffix.lower() == ".xlsx"))
    show(view, as_json, html, lang)


def _cloud_site(id: str, settings: "CloudSettings") -> "CloudSite":
    from sunward_cloud.design.inputs import CloudSite
    from sunward_core.clock import SystemClock

    with opened_stores(settings) as (registry, series):
        record = registry.site(id)
        if record is None or record.info is None:
            raise InputError(
                f"--cloud-site: {id!r} has never connected. See `sunward cloud site list`."
            )
        return CloudSite.stored(series, id, record.info, SystemClock().now())
