"""Real frames and series, which belong to others and are not part of the project."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("SUNWARD_DATA", ROOT.parent / "shared" / "data"))
DATA_MISSING = "set SUNWARD_DATA to the folder of real data"


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is absent; {DATA_MISSING}")
    return DATA / name


def real_frames():
    paths = sorted(data_file("frames").glob("*.json"))
    return [frame for path in paths for frame in json.loads(path.read_text())["frames"]]
