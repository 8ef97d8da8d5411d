"""This module handles the agent's small state files: versioned JSON, replaced atomically."""

import logging
from pathlib import Path
from typing import TypeVar

import msgspec

from sunward_core.errors import InputError
from sunward_core.files import write_atomically
from sunward_core.versions import check_version

log = logging.getLogger(__name__)

S = TypeVar("S", bound=msgspec.Struct)


class DamagedStateError(InputError):
    pass


class _Versioned(msgspec.Struct):
    version: int


def load(path: Path, kind: type[S]) -> S:
    """Return the file's state, or a fresh one if there is no file."""
    fresh = kind()
    try:
        content = path.read_bytes()
        version = msgspec.json.decode(content, type=_Versioned).version
        check_version(path, version, msgspec.structs.asdict(fresh)["version"])
        return msgspec.json.decode(content, type=kind)
    except FileNotFoundError:
        return fresh
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise DamagedStateError(f"{path}: damaged ({error}).") from None


def load_or_reset(path: Path, kind: type[S]) -> S:
    """Load state that the agent can do without. A damaged file gives a fresh state."""
    try:
        return load(path, kind)
    except DamagedStateError as error:
        log.warning("%s Starting without it.", error)
        return kind()


def save(path: Path, state: msgspec.Struct) -> None:
    write_atomically(path, msgspec.json.encode(state))
