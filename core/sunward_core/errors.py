"""The one error that is the user's to fix."""

import contextlib
from collections.abc import Iterator
from pathlib import Path


class InputError(ValueError):
    """The input is wrong. The message names the file, the place and what to do.

    Commands exit with status 2 on it.
    """


def error_in(path: Path, problem: str | InputError) -> InputError:
    """Make an error that starts with the file's name. It keeps the message of a `Text`."""
    from sunward_core.i18n import tr  # imported late, to keep `sunward --help` quick

    return InputError(tr("{file}: {problem}", file=path, problem=problem))


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name, once, before errors from code that sees only its content."""
    try:
        yield
    except InputError as error:
        is_named = str(error).startswith(f"{path}: ")
        raise (InputError(*error.args) if is_named else error_in(path, error)) from None
