"""The crew's pages and the reports on files share these plots."""

from collections.abc import Callable, Sequence
from datetime import datetime

from sunward_cloud.diagnostics.findings import Trace
from sunward_cloud.diagnostics.strings import Report
from sunward_core.i18n import tr, tr_in
from sunward_core.web.report import Figure

Local = Callable[[int], datetime]  # from Unix seconds to the clock that the reader goes by

EXPECTED_COLOUR, MEASURED_COLOUR = "#8a949e", "#d9541e"

_DATE_AXIS = {"type": "date", "tickformat": "%-d %b"}  # with the year, ticks overlap on a phone


def label(inverter: str, name: str) -> str:
    return name if inverter in name else f"{inverter} {name}"


def dates(days_s: Sequence[int], local: Local) -> list[str]:
    return [str(local(day_s + 43_200).date()) for day_s in days_s]


def heat_map(report: Report, local: Local) -> Figure:
    histories = report.histories
    cells = {
        "type": "heatmap",
        "x": dates(report.days_s, local),
        "y": [label(h.channel.inverter, h.channel.name) for h in histories],
        "z": [history.loss_pct for history in histories],
        "zmin": 0,
        "zmax": 40,
        "colorscale": [[0, "#e8f0e6"], [0.1, "#e8f0e6"], [0.35, "#f2b84b"], [1, "#a51d1d"]],
        "colorbar": {
            "ticksuffix": " %",
            "thickness": 12,
            "len": 200,
            "lenmode": "pixels",
            "y": 1,
            "yanchor": "top",
        },
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x}: %{z:.0f} %<extra></extra>",
    }
    layout = {
        "height": max(300, 80 + 15 * len(histories)),
        "hovermode": "closest",
        "xaxis": {"type": "category"} if len(report.days_s) < 10 else _DATE_AXIS,
        "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1, "showgrid": False},
    }
    return Figure(tr("Each day's loss against the peers"), [cells], layout)


def evidence(title: str, trace: Trace, local: Local) -> Figure:
    times = [f"{local(time_s):%Y-%m-%d %H:%M}" for time_s in trace.times_s]
    lines = [
        {
            "x": times,
            "y": trace.expected,
            "name": tr_in("plot", "Expected"),
            "line": {"color": EXPECTED_COLOUR},
        },
        {
            "x": times,
            "y": trace.own,
            "name": tr_in("plot", "Measured"),
            "line": {"color": MEASURED_COLOUR},
        },
    ]
    return Figure(
        title,
        [line | {"mode": "lines"} for line in lines],
        {"height": 280, "yaxis": {"title": {"text": trace.shown_unit}, "rangemode": "tozero"}},
    )
