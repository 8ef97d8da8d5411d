"""`sunward edge check`: whether the agent would start with this site file."""

import typer

from sunward.options import DEFAULT_SITE, Json, SiteFile
from sunward.output import print_json


def check(site_file: SiteFile = DEFAULT_SITE, as_json: Json = False) -> None:
    """Check a site file before the agent is started with it. No device is touched."""
    from sunward_core.errors import naming
    from sunward_core.settings import load_site
    from sunward_edge.persistence.folder import DataFiles, data_dir
    from sunward_edge.persistence.site_source import SiteSource
    from sunward_edge.runnable import check_runnable, warnings_for

    site = load_site(site_file)
    with naming(site_file):
        check_runnable(site)
    files = DataFiles(data_dir(site, site_file), SiteSource(site_file).spare)
    warnings = warnings_for(site, files)
    if as_json:
        print_json({"site": site.site.id, "applies": site.control.apply, "warnings": warnings})
        return
    devices = ", ".join(f"{each.name} ({each.model} on {each.port})" for each in site.devices)
    role = "control the inverter" if site.control.apply else "only advise"
    typer.echo(f"{site_file} is valid. The agent would read {devices}, and {role}.")
    for warning in warnings:
        typer.echo(f"Warning: {warning}")
