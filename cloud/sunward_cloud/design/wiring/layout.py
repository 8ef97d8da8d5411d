"""A wiring joins modules into tiers, strings and trackers. People write one as a grid."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from string import ascii_uppercase

from sunward_core.errors import InputError, naming
from sunward_core.i18n import ENGLISH, mark, speaking, tr, tr_count
from sunward_core.table import TableOptions
from sunward_core.table.cells import TYPED, Row, quoted
from sunward_core.table.delimited import text_rows
from sunward_core.table.encoding import choose_encoding
from sunward_core.table.source import ZIP, unpacked
from sunward_core.table.workbook import sheet_rows

Tier = tuple[int, ...]  # modules in parallel
String = tuple[Tier, ...]  # in series
Tracker = tuple[String, ...]  # in parallel

_LABEL = re.compile(r"([A-Z]?)(\d{0,4})(?:[-–/](\d{1,4}))?")
_LOOK_ALIKES = str.maketrans("АВСЕ", "ABCE")  # from a Cyrillic keyboard
_MOST_LINES = 20_000


@dataclass(frozen=True)
class Wiring:
    kind: str  # a template of the catalog
    trackers: tuple[Tracker, ...]
    series: int | None = None  # the modules in series, if its name must tell them

    @property
    def title(self) -> str:
        """This is its name in the present language."""
        if self.series is None:
            return tr(self.kind)
        return tr("{kind}, {series} in series", kind=tr(self.kind), series=self.series)

    @property
    def name(self) -> str:
        """Scripts look a wiring up by this, so it is always English."""
        with speaking(ENGLISH):
            return str(self.title)

    @property
    def strings(self) -> list[String]:
        return [string for tracker in self.trackers for string in tracker]

    @property
    def is_tied(self) -> bool:
        return any(len(tier) > 1 for string in self.strings for tier in string)

    @property
    def circuit(self) -> object:
        """It is equal for wirings that differ only in their order, which changes nothing."""
        return frozenset(
            frozenset(frozenset(map(frozenset, string)) for string in tracker)
            for tracker in self.trackers
        )

    def labels(self) -> list[str]:
        """Give each module's label, row by row."""
        found = {
            module: f"{letter}{number}-{place}"
            for letter, tracker in zip(ascii_uppercase, self.trackers, strict=False)
            for number, string in enumerate(tracker, 1)
            for place, tier in enumerate(string, 1)
            for module in tier
        }
        return [found[module] for module in sorted(found)]


def read_wiring(
    source: Path | bytes, name: str, shape: tuple[int, int], options: TableOptions
) -> Wiring:
    """Read a grid that has a cell for each module.

    A2-5 is tracker A, string 2, fifth in series. Any part may be left out, and modules that share
    a whole label are in parallel.
    """
    with naming(Path(name)):
        data = unpacked(source, options)
        if data.startswith(ZIP):
            rows = next(iter(sheet_rows(data, options.sheet).values()))
        else:
            rows, _ = text_rows(data, choose_encoding(data, options.encoding))
        return _wired(_grid(islice(rows, _MOST_LINES), shape))


def _grid(rows: Iterable[Row], shape: tuple[int, int]) -> list[re.Match[str]]:
    """Titles, and a header or a margin that counts the rows and columns, are passed over."""
    count, width = shape
    numbers = [str(col + 1) for col in range(width)]
    grid: list[list[re.Match[str]]] = []
    for line, cells in rows:
        text = " ".join(cells).replace(f".0{TYPED}", "").upper().translate(_LOOK_ALIKES)
        words = [re.sub(r"^(\d+)\.0+$", r"\1", word) for word in re.findall(r"[^\s,;|]+", text)]
        found = [
            match for match in map(_LABEL.fullmatch, words) if match and any(match.groups()[:2])
        ]
        if len(found) <= len(words) / 2 or words[0] in ("ROW", "#"):
            continue
        if not grid and len(found) < len(words) and words[0].isalpha() and words[1:] == numbers:
            continue  # the header of an exported grid, in any language
        if len(found) < len(words):
            wrong = next(word for word in words if word not in [match[0] for match in found])
            raise InputError(
                tr(
                    "line {line}: {text} is no label. Write it like A1-3, A1 or 1.",
                    line=line,
                    text=quoted(wrong),
                )
            )
        # A line of 1, 2, 3 could be strings, unless those below it are written with letters.
        if [[label[0] for label in row] for row in grid] == [numbers] and found[-1][1]:
            grid.clear()
        has_margin = (
            len(words) == width + 1 and words[0] == str(len(grid) + 1) and found[1][1] != ""
        )
        if len(found := found[has_margin:]) != width:
            raise InputError(
                tr_count(
                    "line {line} has {count} module, and --cols is {cols}. Correct one of them.",
                    "line {line} has {count} modules, and --cols is {cols}. Correct one of them.",
                    len(found),
                    line=line,
                    cols=width,
                )
            )
        grid.append(found)
    if len(grid) != count:
        raise InputError(
            tr_count(
                "it has {count} row of labels, and --rows is {rows}. Correct one of them.",
                "it has {count} rows of labels, and --rows is {rows}. Correct one of them.",
                len(grid),
                rows=count,
            )
        )
    return [label for row in grid for label in row]


def _wired(labels: Sequence[re.Match[str]]) -> Wiring:
    tree: dict[str, dict[int, dict[int, list[int]]]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(list))
    )
    for module, label in enumerate(labels):
        place = int(label[3]) if label[3] else 10_000 + module
        tree[label[1] or "A"][int(label[2] or 1)][place].append(module)
    trackers = (
        tuple(
            tuple(tuple(tier) for _, tier in sorted(string.items()))
            for _, string in sorted(strings.items())
        )
        for _, strings in sorted(tree.items())
    )
    return Wiring(mark("yours"), tuple(trackers))
