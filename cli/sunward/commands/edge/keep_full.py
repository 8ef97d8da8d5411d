"""`sunward edge keep-full`: a full battery, for a while."""

import typer

from sunward.commands.edge import overriding
from sunward.options import DEFAULT_SITE, ClockText, SiteFile, make_clock


def keep_full(
    site_file: SiteFile = DEFAULT_SITE,
    until: overriding.Until = None,
    duration: overriding.Duration = None,
    cancel: overriding.Cancel = False,
    clock: ClockText = None,
) -> None:
    """Charge the battery now and keep it full for up to a week, whatever the price."""
    from sunward_core.records import Mode
    from sunward_core.settings.site import load_battery_site
    from sunward_edge.persistence.folder import DataFiles, data_dir

    overriding.check_one_end("keep-full", until, duration, cancel)
    site, now = load_battery_site(site_file), make_clock(clock).now()
    files = DataFiles(data_dir(site, site_file))
    if cancel:
        typer.echo(overriding.cancel_override(files.override, now, site.zone))
        return
    end = overriding.set_override(files, Mode.CHARGE, until, duration, now, site.zone)
    typer.echo(f"Keep full until {end}; then the plan takes over.")
    for caveat in overriding.caveats(site, files):
        typer.echo(caveat)
    if not site.battery.grid_charge_kw:
        fills = "only PV fills it" if site.has_pv else "nothing fills it"
        typer.echo(f"battery.grid_charge_kw is 0: the battery is not discharged, but {fills}.")
