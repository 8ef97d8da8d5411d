"""An installer needs a wiring as a plan of the array, and as its connections in order."""

from itertools import pairwise
from typing import Any

from sunward_cloud.design.wiring.layout import Tier, Wiring
from sunward_core.i18n import mark, tr, tr_in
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
        "xaxis": axis | {"title": {"text": tr_in("array", "Column")}, "range": [0.5, cols + 0.5]},
        "yaxis": axis | {"title": {"text": tr_in("array", "Row")}, "range": [rows + 0.5, 0.5]},
    }
    if is_tied:
        title = mark("“{wiring}” from the front; modules with one label are in parallel")
    else:
        title = mark("“{wiring}” from the front; each string follows its line")
    return Figure(tr(title, wiring=wiring.title), data, layout)


def connections(wiring: Wiring, cols: int) -> Table:
    """Each row is one electrical point."""
    labels = wiring.labels()

    def ends(tier: Tier, template: str) -> str:
        return ", ".join(tr(template, row=at // cols + 1, col=at % cols + 1) for at in tier)

    plus, minus = mark("plus of R{row}C{col}"), mark("minus of R{row}C{col}")
    rows = []
    for string in wiring.strings:
        name = labels[string[0][0]].partition("-")[0]
        rows.append([name, tr("tracker {tracker} minus", tracker=name[0]), ends(string[0], minus)])
        for one, following in pairwise(string):
            rows.append([name, ends(one, plus), ends(following, minus)])
        rows.append([name, ends(string[-1], plus), tr("tracker {tracker} plus", tracker=name[0])])
    header = [tr("String"), tr_in("wiring", "Join"), tr_in("wiring", "To")]
    return Table(tr("Connections; R1C1 is the top left"), header, rows, words=True)


def grid(wiring: Wiring, cols: int) -> Table:
    """Lay the labels out as `--wiring` reads them."""
    labels = wiring.labels()
    rows = [[at // cols + 1, *labels[at : at + cols]] for at in range(0, len(labels), cols)]
    return Table(
        tr_in("array", "Grid"), [tr_in("array", "Row"), *map(str, range(1, cols + 1))], rows
    )
