import os
import subprocess
import sys
import tomllib

import pytest

from sunward.main import COMMANDS, load
from tests.support.cli import COMMAND, sunward
from tests.support.data import ROOT
from tests.support.sites import write_site


def leaves(command, *path):
    yield path
    for name, inner in getattr(command, "commands", {}).items():
        yield from leaves(inner, *path, name)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_with_an_example(name):
    assert f"\n  {name} " in sunward("--help").out
    for path in leaves(load(name), name):
        result = sunward(*path, "--help")
        assert result.code == 0
        assert f"Usage: sunward {' '.join(path)} " in result.out
        example = " ".join(result.out.partition("Example:")[2].split())
        assert example.startswith(f"sunward {' '.join(path)}"), path


def test_the_version_is_the_packages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    result = sunward("--version")
    assert (result.code, result.out) == (0, f"sunward {project['version']}\n")


def test_a_misspelt_command_gets_a_hint():
    result = sunward("bactest")
    assert (result.code, "backtest" in result.err) == (2, True)


def test_the_first_help_loads_no_command():
    command = [sys.executable, "-X", "importtime", "-m", "sunward", "--help"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "sunward.main" in loaded
    assert "sunward.commands" not in loaded


@pytest.mark.parametrize(
    "locale", [{"PYTHONIOENCODING": "latin-1"}, {"LC_ALL": "C", "PYTHONUTF8": "0"}]
)
def test_letters_that_the_terminal_lacks_are_escaped(tmp_path, locale):
    site = write_site(tmp_path / "site.toml", site={"name": "Дім"}, forecast={"provider": "none"})
    command = [*COMMAND, "edge", "plan", "--site", site]
    out = subprocess.check_output(command, env=os.environ | locale)
    assert out.startswith(rb"The plan for \u0414\u0456\u043c, ")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_that_writes_a_report_takes_its_language(name):
    for path in leaves(load(name), name):
        options = sunward(*path, "--help").out
        assert ("--html FILE" in options) == ("--lang CODE" in options), path
