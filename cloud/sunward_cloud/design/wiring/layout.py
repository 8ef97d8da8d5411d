"""A wiring, and the grid of labels in which people write one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from string import ascii_uppercase

from sunward_core.errors import InputError, naming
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
    name: str
    trackers: tuple[Tracker, ...]

    @property
    def strings(self) -> list[String]:
        return [string for tracker in self.trackers for string in tracker]

    @property
    def is_tied(self) -> bool:
        return any(len(tier) > 1 for string in self.strings for tier in string)

    @property
    def circuit(self) -> object:
        """Equal for wirings that differ only in their order, which changes nothing."""
        return frozenset(
            frozenset(frozenset(map(frozenset, string)) for string in tracker)
            for tracker in self.trackers
        )

    def labels(self) -> list[str]:
        """Of each module in turn."""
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
    """A cell for each module: A2-5 is tracker A, string 2, fifth in series. Any part may be left
    out, and modules that share a whole label are in parallel."""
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
        if len(found) < len(words):
            wrong = next(word for word in words if word not in [match[0] for match in found])
            raise InputError(
                f"line {line}: {quoted(wrong)} is no label. Write it like A1-3, A1 or 1."
            )
        # A line of 1, 2, 3 could be strings, unless those below it are written with letters.
        if [[label[0] for label in row] for row in grid] == [numbers] and found[-1][1]:
            grid.clear()
        has_margin = (
            len(words) == width + 1 and words[0] == str(len(grid) + 1) and found[1][1] != ""
        )
        if len(found := found[has_margin:]) != width:
            raise InputError(
                f"line {line} has {len(found)} modules, and --cols is {width}. Correct one."
            )
        grid.append(found)
    if len(grid) != count:
        raise InputError(f"it has {len(grid)} rows of labels, and --rows is {count}. Correct one.")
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
    return Wiring("yours", tuple(trackers))
