"""Mutation testing of the actuator and of letting go: would the tests notice a small mistake?

Each mutant changes one comparison, operator, number, condition, statement or table row. Texts for
people are not changed. Unlike mutmut, it also changes the tables and limits at the top of a module,
where the state machine keeps its rules. No source file is touched: a mutant exists only in memory.
"""

import argparse
import ast
import copy
import importlib.abc
import importlib.util
import multiprocessing
import os
import signal
import sys
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

import pytest
from common import ROOT, print_table

ACTUATION = ["tests/edge/actuation", "--ignore=tests/edge/actuation/test_bad_days.py"]
MACHINE = ("machine", "readback", "holdings", "targets", "retries", "budget", "effect", "actuator")
TESTS = {f"sunward_edge.actuation.{name}": ACTUATION for name in MACHINE}
TESTS["sunward_edge.control.loop"] = ["tests/edge/control/test_loop.py"]
# Imported once, before the forks. None of them loads a module under test.
SLOW_IMPORTS = ("sunward_edge.devices.catalog", "sunward_sim.emulators.practice")
KILLERS = multiprocessing.RawArray("i", 4096)  # by the test's number: the mutants that it killed
LONGEST_S = 6  # of CPU for one test, several times the slowest: an endless loop is killed too
SWAPS: dict[type[ast.AST], type[ast.AST]] = {
    ast.Lt: ast.LtE,
    ast.Gt: ast.GtE,
    ast.Eq: ast.NotEq,
    ast.Is: ast.IsNot,
    ast.In: ast.NotIn,
    ast.And: ast.Or,
    ast.Add: ast.Sub,
    ast.Mult: ast.Div,
    ast.BitOr: ast.BitAnd,
}
SWAPS |= {new: old for old, new in SWAPS.items()} | {ast.Pow: ast.Mult, ast.BitXor: ast.BitOr}


def variants(node: ast.AST) -> Iterator[ast.AST]:
    def changed(**fields: object) -> ast.AST:
        return type(node)(**dict(ast.iter_fields(node)) | fields)

    match node:
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value) | float(value)):
            yield ast.Constant(value + 1)
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op) if type(op) in SWAPS:
            yield changed(op=SWAPS[type(op)]())
        case ast.Compare(ops=ops):
            for at, each in enumerate(ops):
                yield changed(ops=[*ops[:at], SWAPS[type(each)](), *ops[at + 1 :]])
        case ast.UnaryOp(op=ast.Not() | ast.USub(), operand=operand):
            yield operand
        case ast.Name(id="min" | "max" as name):
            yield changed(id="max" if name == "min" else "min")
        case ast.If(test=test) | ast.IfExp(test=test):
            yield changed(test=ast.UnaryOp(ast.Not(), test))
        case ast.Dict(keys=keys, values=values):
            for at in range(len(keys)):
                yield ast.Dict(keys[:at] + keys[at + 1 :], values[:at] + values[at + 1 :])
        case ast.Expr(value=ast.Call()) | ast.Raise() | ast.Delete():
            yield ast.Pass()
        case ast.Assign(targets=[ast.Attribute() | ast.Subscript() | ast.Tuple()]):
            yield ast.Pass()


def places(node: ast.AST) -> Iterator[ast.AST]:
    """Every node but those of type annotations, decorators and texts."""
    yield node
    for name, value in ast.iter_fields(node):
        if name not in ("annotation", "returns", "decorator_list"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST) and not isinstance(child, ast.JoinedStr):
                    yield from places(child)


def mutants(module: str) -> Iterator[tuple[str, str, str]]:
    """The module's name, what was changed, and the changed source."""
    tree = ast.parse((ROOT / "edge" / f"{module.replace('.', '/')}.py").read_text())
    for node in places(tree):
        for variant in variants(node):
            source = ast.unparse(
                ast.fix_missing_locations(copy.deepcopy(tree, {id(node): variant}))
            )
            old, new = (ast.unparse(each).splitlines()[0][:70] for each in (node, variant))
            yield module, f"{module}:{getattr(node, 'lineno', 0)}: {old}  ->  {new}", source


class Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, module: str, source: str) -> None:
        self._module, self._source = module, source

    def find_spec(self, fullname: str, *_: object) -> ModuleSpec | None:
        return importlib.util.spec_from_loader(fullname, self) if fullname == self._module else None

    def exec_module(self, module: ModuleType) -> None:
        exec(compile(self._source, self._module, "exec"), module.__dict__)


class BestFirst:
    """A pytest plugin. Tests that have killed mutants run first, which saves most of the time."""

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        self._numbers = {item.nodeid: number for number, item in enumerate(items)}
        kills = {name: KILLERS[number] for name, number in self._numbers.items()}
        # The others are shuffled, as neighbours tend to test the same lines.
        items.sort(key=lambda item: (-kills[item.nodeid], zlib.crc32(item.nodeid.encode())))

    def pytest_runtest_setup(self) -> None:
        signal.setitimer(signal.ITIMER_PROF, LONGEST_S)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        KILLERS[self._numbers[report.nodeid]] += report.failed


def survives(mutant: Sequence[str]) -> bool:
    module, _, source = mutant
    with tempfile.TemporaryDirectory() as folder:
        if not (child := os.fork()):
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            sys.meta_path.insert(0, Importer(module, source))
            flags = ["-x", "-p", "no:cacheprovider", "--tb=no", "--assert=plain"]
            flags += [f"--basetemp={folder}", "--confcutdir=tests/edge"]
            os._exit(pytest.main([*flags, *TESTS[module]], [BestFirst()]))
        return os.waitpid(child, 0)[1] == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="Only the modules whose names end so.")
    names = tuple(parser.parse_args().names) or ("",)
    os.chdir(ROOT)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    for name in SLOW_IMPORTS:
        importlib.import_module(name)
    importlib.import_module("sunward_edge.devices.models").shipped_profiles()
    importlib.import_module("tests.support.sites").make_site()
    modules = [module for module in TESTS if module.endswith(names)]
    assert not sys.modules.keys() & TESTS.keys(), "a module under test is loaded already"
    for module in {str(TESTS[module]): module for module in modules}.values():
        sound = (ROOT / "edge" / f"{module.replace('.', '/')}.py").read_text()
        assert survives((module, "", sound)), f"the tests of {module} fail with no mutation"
    every = [mutant for module in modules for mutant in mutants(module)]
    with multiprocessing.get_context("fork").Pool() as pool:
        alive = [m for m, lives in zip(every, pool.imap(survives, every), strict=True) if lives]
    print(*(f"survived: {what}" for _, what, _ in alive), sep="\n")
    counts, left = (Counter(mutant[0] for mutant in each) for each in (every, alive))
    rows = [(name, counts[name], left[name]) for name in modules] + [
        ("all", len(every), len(alive))
    ]
    print_table(
        ["module", "mutants", "killed, %"],
        [[name, count, round(100 - 100 * lived / count, 1)] for name, count, lived in rows],
    )


if __name__ == "__main__":
    main()
