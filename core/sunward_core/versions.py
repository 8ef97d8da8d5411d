"""Every stored format has a version, and is refused in the same words if it is newer."""

from sunward_core.errors import InputError


class NewerFormatError(InputError):
    pass


def newer(version: object) -> str:
    return f"written by a newer Sunward (format {version}). Upgrade this one."


def check_version(source: object, found: int, known: int) -> None:
    """Call it before anything else is read: a newer format may have any shape."""
    if found > known:
        raise NewerFormatError(f"{source}: {newer(found)}")
