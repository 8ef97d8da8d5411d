"""Each design study is a function of a request, and gives a view of its result.

`catalog.STUDIES` turns each into a command, an API route and a form. A `request.py` imports nothing
heavy, and nor does this file, since the cloud's settings import from here.
"""

from os import PathLike
from pathlib import Path
from typing import Any, cast

from sunward_core.errors import InputError


def run_study(name: str, **arguments: object) -> dict[str, Any]:
    """Return what `sunward NAME --json` prints, for yield, size, orient or shade.

    The arguments are the API's keys, with a path for each file. A wrong one raises InputError.
    """
    from sunward_cloud.design.catalog import STUDIES
    from sunward_cloud.design.inputs import Inputs, Upload
    from sunward_cloud.design.requests import parse

    if (study := STUDIES.get(name)) is None:
        raise InputError(f"There is no study {name!r}. Use one of: {', '.join(STUDIES)}.")
    files = {}
    for key in arguments.keys() & study.files:
        if not isinstance(path := arguments.pop(key), str | PathLike):
            raise InputError(f"{key}: give the path of a file.")
        files[key] = Upload(str(path), Path(path))
    return cast(dict[str, Any], study.run(parse(study.request, arguments), Inputs(files)).as_json())
