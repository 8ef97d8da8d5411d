"""The one error that is the user's to fix."""

import contextlib
from collections.abc import Iterator
from pathlib import Path


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure; commands exit 2 on it."""


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before errors from code that sees only its content."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
