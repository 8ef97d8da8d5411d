"""`keep-full` and `pause` both set an override, which replaces the plan for a while."""

from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.commands.edge.deadline import read_duration, read_until
from sunward_core.clock import from_unix, to_unix
from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_core.records import Mode
    from sunward_core.settings import SiteSettings
    from sunward_edge.control.override import Override
    from sunward_edge.persistence.folder import DataFiles

Until = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="End time, in the site's time zone, such as 18:00 or 2026-12-21T06:00."
    ),
]
Duration = Annotated[
    str | None,
    typer.Option(
        "--for", metavar="LENGTH", help="Duration, such as 6h, 1h30m or 2d. The limit is 7 days."
    ),
]
Cancel = Annotated[
    bool, typer.Option("--cancel", help="Cancel the override, and return to the plan now.")
]


def check_one_end(command: str, until: str | None, duration: str | None, cancel: bool) -> None:
    if [until is not None, duration is not None, cancel].count(True) != 1:
        raise InputError(f"{command}: give one of --until 18:00, --for 6h and --cancel.")


def set_override(
    files: "DataFiles",
    mode: "Mode | None",
    until: str | None,
    duration: str | None,
    now: datetime,
    zone: tzinfo,
) -> str:
    """Save the override, and give its end in words."""
    from sunward_edge.control.override import LONGEST, Override

    length = read_duration(duration or "") if until is None else read_until(until, now, zone) - now
    if length > LONGEST:
        raise InputError(
            f"{'--for' if until is None else '--until'}: the limit is {LONGEST.days} days. "
            "Give less, and repeat the command later."
        )
    _write(files.override, Override(mode, to_unix(now + length)))
    return _local(now + length, zone)


def caveats(site: "SiteSettings", files: "DataFiles") -> list[str]:
    found = []
    if not site.control.apply:
        found.append("control.apply is false, so this changes only the advice, not the inverter.")
    if not files.agent_runs():
        found.append(
            f"No agent is running on {files.path}. It takes effect with `sunward edge run`."
        )
    return found


def cancel_override(path: Path, now: datetime, zone: tzinfo) -> str:
    from sunward_edge.persistence.overrides import OverrideFile

    override = OverrideFile(path).read()
    if override or _is_there(path):
        _write(path, None)
    if not (override and override.holds_at(now)):
        return f"Nothing to cancel: {path.parent} holds no command that is in force."
    return f"Cancelled. It was to last until {_local(from_unix(override.until_s), zone)}."


def _is_there(path: Path) -> bool:
    """Tell whether the file may exist. The agent may be able to read what this user cannot."""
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


def _local(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%a %d %b, %H:%M} ({zone})"
