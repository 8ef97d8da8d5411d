"""Running the `sunward` command."""

import contextlib
import io
import sys
from typing import NamedTuple
from unittest import mock

from sunward.main import main

COMMAND = [sys.executable, "-m", "sunward"]


class Result(NamedTuple):
    code: int
    out: str
    err: str


def sunward(*arguments):
    """Run a command that ends by itself, in this process."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["sunward", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return Result(code, out.getvalue(), err.getvalue())
