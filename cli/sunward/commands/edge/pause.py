"""`sunward edge pause`: the inverter on its own settings, for a while."""

import typer

from sunward.commands.edge import overriding
from sunward.options import DEFAULT_SITE, ClockText, SiteFile, make_clock


def pause(
    site_file: SiteFile = DEFAULT_SITE,
    until: overriding.Until = None,
    duration: overriding.Duration = None,
    cancel: overriding.Cancel = False,
    clock: ClockText = None,
) -> None:
    """Restore the inverter's original settings for up to a week. The agent still takes readings."""
    from sunward_core.settings.site import load_battery_site
    from sunward_edge.persistence.folder import DataFiles, data_dir

    overriding.check_one_end("pause", until, duration, cancel)
    site, now = load_battery_site(site_file), make_clock(clock).now()
    files = DataFiles(data_dir(site, site_file))
    if cancel:
        typer.echo(overriding.cancel_override(files.override, now, site.zone))
        return
    end = overriding.set_override(files, None, until, duration, now, site.zone)
    typer.echo(f"Paused until {end}; then the plan takes over.")
    for caveat in overriding.caveats(site, files):
        typer.echo(caveat)
    typer.echo(
        "Meanwhile the inverter uses its own settings, and Sunward does not charge the battery "
        "before outages."
    )
