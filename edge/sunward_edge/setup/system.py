"""This module finds this computer's time zone for `init`, and writes the site file safely."""

import os
from collections.abc import Mapping
from pathlib import Path
from zoneinfo import available_timezones

from sunward_core.errors import InputError
from sunward_core.files import write_atomically


def system_zone(environ: Mapping[str, str] = os.environ, etc: Path = Path("/etc")) -> str:
    """Return the IANA name of this computer's time zone, or "" if it is not known."""
    names = [environ.get("TZ", "").lstrip(":")]
    if (link := etc / "localtime").is_symlink():
        names.append(str(link.readlink()))
    if (file := etc / "timezone").is_file():
        names.append(file.read_text("utf-8", "replace").strip())
    known = available_timezones() - {"localtime"}
    return next((n for name in names if (n := name.rpartition("zoneinfo/")[2]) in known), "")


def check_free(path: Path, force: bool) -> None:
    target = os.path.realpath(path)
    folder = Path(target).parent
    if not (os.access(folder, os.W_OK | os.X_OK) and folder.is_dir()):
        raise InputError(f"{path}: cannot be written. Give --site a file in a folder of your own.")
    if os.path.lexists(target) and not Path(target).is_file():
        raise InputError(f"{path}: not a file. Give --site a file's name, such as site.toml.")
    if os.path.lexists(target) and not force:
        raise InputError(f"{path}: it exists. Give --site another name, or --force to replace it.")
    if os.path.lexists(f"{target}.new"):
        raise InputError(f"{target}.new: that name is needed for a draft. Move the file away.")


def write_site(path: Path, text: str, force: bool) -> None:
    """Write the file whole and readable only by its owner, or not at all."""
    check_free(path, force)  # again: the questions take minutes
    target = Path(os.path.realpath(path))
    try:
        write_atomically(target, text.encode(), 0o600)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give --site another place.") from None
    finally:
        if os.path.lexists(draft := f"{target}.new"):
            Path(draft).unlink()
