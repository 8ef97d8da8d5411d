"""A wiring as an installer needs it: a plan of the array, and its connections in order."""

from itertools import pairwise
from typing import Any

from sunward_cloud.design.wiring.layout import Tier, Wiring
from sunward_core.web.report import Figure, Table

_COLOURS = (
    *("#3672e8", "#d9541e", "#12a173", "#9560d9", "#c98a00", "#1aa7c4", "#d6408f", "#6b8e23"),
    *("#8b5a2b", "#646b7a"),
)
_MOST_WITH_LEADS = 48


def plan(wiring: Wiring, rows: int, cols: int) -> Figure:
    """Plain strings have a colour each, and a lead through them. With ties, each tier has one."""
    is_tied = wiring.is_tied
    plain = [tuple(tier[0] for tier in string) for string in wiring.strings]
    groups = [tier for string in wiring.strings for tier in string] if is_tied else plain
    labels, is_small = wiring.labels(), rows * cols <= _MOST_WITH_LEADS
    data: list[dict[str, Any]] = []
    shapes = []
    for at, group in enumerate(groups):
        colour = _COLOURS[at % len(_COLOURS)]
        y, x = zip(
            *((row + 1, col + 1) for row, col in (divmod(m, cols) for m in group)), strict=True
        )
        box = {"type": "rect", "fillcolor": colour, "opacity": 0.22, "layer": "below"}
        shapes += [
            box
            | {"x0": a - 0.46, "x1": a + 0.46, "y0": b - 0.44, "y1": b + 0.44, "line": {"width": 0}}
            for a, b in zip(x, y, strict=True)
        ]
        text = {
            "text": [labels[module] for module in group],
            "textfont": {"size": 12 if is_small else 8},
        }
        data.append(
            {
                "x": x,
                "y": [b - 0.2 * is_small for b in y],
                "mode": "text",
                "hoverinfo": "text",
                **text,
            }
        )
        if is_small and not is_tied:
            lead = {"mode": "lines+markers", "line": {"color": colour}, "hoverinfo": "skip"}
            data.append({"x": x, "y": [b + 0.15 for b in y], **lead})
    axis = {"showgrid": False, "zeroline": False, "dtick": 1}
    layout = {
        "height": min(110 + (80 if is_small else 30) * rows, 1400),
        "showlegend": False,
        "shapes": shapes,
        "xaxis": axis | {"title": {"text": "Column"}, "range": [0.5, cols + 0.5]},
        "yaxis": axis | {"title": {"text": "Row"}, "range": [rows + 0.5, 0.5]},
    }
    how = "modules with one label are in parallel" if is_tied else "each string follows its line"
    return Figure(f"“{wiring.name}” from the front; {how}", data, layout)


def connections(wiring: Wiring, cols: int) -> Table:
    """Each row is one electrical point."""
    labels = wiring.labels()

    def ends(tier: Tier, sign: str) -> str:
        return ", ".join(f"{sign} R{module // cols + 1}C{module % cols + 1}" for module in tier)

    rows = []
    for string in wiring.strings:
        name = labels[string[0][0]].partition("-")[0]
        rows.append([name, f"tracker {name[0]} minus", ends(string[0], "minus of")])
        for one, following in pairwise(string):
            rows.append([name, ends(one, "plus of"), ends(following, "minus of")])
        rows.append([name, ends(string[-1], "plus of"), f"tracker {name[0]} plus"])
    return Table("Connections; R1C1 is the top left", ["String", "Join", "To"], rows, words=True)


def grid(wiring: Wiring, cols: int) -> Table:
    """As `--wiring` reads it."""
    labels = wiring.labels()
    rows = [[at // cols + 1, *labels[at : at + cols]] for at in range(0, len(labels), cols)]
    return Table("Grid", ["Row", *map(str, range(1, cols + 1))], rows)
