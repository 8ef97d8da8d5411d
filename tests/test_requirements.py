"""Every package that the source imports is declared, and is not only another one's dependency."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.support.data import ROOT


def _canonical(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def _imported(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def test_every_imported_package_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    declared = set(map(_canonical, project["project"]["dependencies"]))
    folders = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    imported = {name.partition(".")[0] for file in files for name in _imported(file)}
    outside = imported - sys.stdlib_module_names - {folder.split("/")[1] for folder in folders}
    providers = packages_distributions()
    assert {
        n for n in outside if declared.isdisjoint(map(_canonical, providers.get(n, [])))
    } == set()
