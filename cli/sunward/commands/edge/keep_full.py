"""`sunward edge keep-full`: the owner's word against the plan, for a while."""

from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.commands.edge.deadline import read_duration, read_until
from sunward.options import DEFAULT_SITE, ClockText, SiteFile, make_clock
from sunward_core.clock import from_unix, to_unix
from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_core.settings import SiteSettings
    from sunward_edge.control.override import Override
    from sunward_edge.persistence.folder import DataFiles


def keep_full(
    site_file: SiteFile = DEFAULT_SITE,
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The site's time: 18:00 or 2026-12-21T06:00."),
    ] = None,
    duration: Annotated[
        str | None, typer.Option("--for", metavar="LENGTH", help="Such as 6h, 1h30m or 2d.")
    ] = None,
    cancel: Annotated[bool, typer.Option("--cancel", help="Go back to the plan now.")] = False,
    clock: ClockText = None,
) -> None:
    """Charge the battery now and keep it full for up to a week, whatever the price."""
    from sunward_core.records import Mode
    from sunward_core.settings.site import load_battery_site
    from sunward_edge.control.override import LONGEST, Override
    from sunward_edge.persistence.folder import DataFiles, data_dir

    if [until is not None, duration is not None, cancel].count(True) != 1:
        raise InputError("keep-full: give one of --until 18:00, --for 6h and --cancel.")
    site, now = load_battery_site(site_file), make_clock(clock).now()
    files = DataFiles(data_dir(site, site_file))
    if cancel:
        typer.echo(_cancel(files.override, now, site.zone))
        return
    length = (
        read_duration(duration or "") if until is None else read_until(until, now, site.zone) - now
    )
    if length > LONGEST:
        raise InputError(
            f"{'--for' if until is None else '--until'}: the limit is {LONGEST.days} days. "
            "Give less, and repeat the command later."
        )
    _write(files.override, Override(Mode.CHARGE, to_unix(now + length)))
    typer.echo(f"Keep full until {_local(now + length, site.zone)}; then the plan takes over.")
    for caveat in _caveats(site, files):
        typer.echo(caveat)


def _cancel(path: Path, now: datetime, zone: tzinfo) -> str:
    from sunward_edge.persistence.overrides import OverrideFile

    override = OverrideFile(path).read()
    if override or _is_there(path):
        _write(path, None)
    if not (override and override.holds_at(now)):
        return f"Nothing to cancel: {path.parent} holds no command that is in force."
    return f"Cancelled. It was to last until {_local(from_unix(override.until_s), zone)}."


def _is_there(path: Path) -> bool:
    """Or may be: a command that cannot be read from here may still hold for the agent."""
    try:
        return path.exists()
    except OSError:
        return True


def _write(path: Path, override: "Override | None") -> None:
    from sunward_edge.persistence.overrides import OverrideFile

    try:
        OverrideFile(path).write(override)
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Run this as the agent's user, and check agent.data_dir."
        ) from None
    except UnicodeEncodeError:
        raise InputError(
            f"{path}: this locale cannot spell agent.data_dir. Set LC_ALL=C.UTF-8."
        ) from None


def _caveats(site: "SiteSettings", files: "DataFiles") -> list[str]:
    caveats = []
    if not site.control.apply:
        caveats.append("control.apply is false, so this changes only the advice, not the inverter.")
    if not files.agent_runs():
        caveats.append(
            f"No agent is running on {files.path}. It takes effect with `sunward edge run`."
        )
    if not site.battery.grid_charge_kw:
        caveats.append("battery.grid_charge_kw is 0: the battery is spared, but only PV fills it.")
    return caveats


def _local(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%a %d %b, %H:%M} ({zone})"
