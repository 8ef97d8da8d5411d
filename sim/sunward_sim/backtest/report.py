"""A backtest's results as a table, a trace and plots."""

import csv
from collections.abc import Mapping, Sequence
from typing import TextIO

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.clock import from_unix
from sunward_core.i18n import tr
from sunward_core.settings import SiteSettings
from sunward_core.web.report import Figure, Table
from sunward_sim.backtest.replay import Run
from sunward_sim.backtest.score import Score

_CLOSE_UP_DAYS = 7
_RIVALS = {
    "self-use": "the inverter left alone",
    "timer": "the inverter's best timer",
    "keep-full": "the battery kept full",
}


def comparison(scores: Mapping[str, Score], site: SiteSettings) -> Table:
    currency = site.tariff.currency
    lines = [
        (f"Cost, {currency}/day", "cost_per_day", 4),
        (f"Battery wear, {currency}/day", "wear_cost_per_day", 4),
        (f"Charge left at the end, {currency}/day", "charge_left_per_day", 4),
        (f"Net cost, {currency}/day", "net_cost_per_day", 4),
        ("Hours with no power", "dark_hours", 1),
        ("k_E", "k_e", 2),
        ("Import, kWh/day", "import_kwh_per_day", 2),
        ("Export, kWh/day", "export_kwh_per_day", 2),
        ("Self-consumption, %", "self_consumption_pct", 1),
        ("Unserved, kWh/day", "unserved_kwh_per_day", 2),
        ("Essential load served in cuts, %", "essential_served_pct", 1),
        ("Peak import, kW", "peak_import_kw", 2),
        ("Battery cycles a day", "cycles_per_day", 2),
        ("Inverter writes a day", "writes_per_day", 1),
    ]
    rows = []
    for label, name, digits in lines:
        values = [getattr(score, name) for score in scores.values()]
        if any(value is not None for value in values):
            rows.append([label, *(None if v is None else f"{v:.{digits}f}" for v in values)])
    return Table("The policies side by side", ["", *scores], rows)


def verdict(scores: Mapping[str, Score], site: SiteSettings) -> str:
    """`optimal` against each simple rival that was run, by the net cost and the dark hours."""
    if not (ours := scores.get("optimal")):
        return ""
    lines = []
    # With outages, the rival that keeps the lights on is the fair one, so it comes first.
    for name, meaning in list(_RIVALS.items())[:: -1 if ours.outage_hours else 1]:
        if not (rival := scores.get(name)):
            continue
        saved = rival.net_cost_per_day - ours.net_cost_per_day
        text = (
            f"With Sunward (optimal), a day costs {abs(saved):.2f} {site.tariff.currency} "
            f"{'less' if round(saved, 2) >= 0 else 'more'} than with {meaning} ({name})."
        )
        if ours.outage_hours:
            text += (
                f" In {ours.outage_hours:.0f} h of outages the home is dark for "
                f"{ours.dark_hours:.1f} h, against {rival.dark_hours:.1f} h."
            )
            if saved < 0 and rival.dark_hours > ours.dark_hours:
                text += " " + tr("A dark home buys no power, which lowers its cost.")
        lines.append(text)
    return "\n".join(lines)


def write_trace(file: TextIO, runs: Sequence[Run], site: SiteSettings) -> None:
    """`time` is the start of the step and `soc_pct` is at its end."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["time", "policy", "soc_pct", "grid_kw", "mode", "price", "unserved_kw"])
    for run in runs:
        to_kw = 3600 / run.step_s
        for i, step in enumerate(run.energies):
            writer.writerow(
                [
                    from_unix(int(run.times_s[i])).astimezone(site.zone).isoformat(),
                    run.policy,
                    round(run.soc_pct[i], 4) + 0.0,
                    round((step.imported - step.exported) * to_kw, 5) + 0.0,
                    run.commands[i].mode,
                    run.price[i],
                    round(step.unserved * to_kw, 5) + 0.0,
                ]
            )


def plots(runs: Sequence[Run], site: SiteSettings) -> list[Figure]:
    first, per_day = runs[0], 86_400 // runs[0].step_s
    times = [f"{from_unix(t).astimezone(site.zone):%Y-%m-%d %H:%M}" for t in first.times_s.tolist()]
    week = slice(-_CLOSE_UP_DAYS * per_day, None)
    marks = np.unique(np.linspace(0, len(times) - 1, 800).astype(int))

    def line(name: str, x: list[str], y: Floats) -> dict[str, object]:
        return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": np.round(y, 3)}

    def figure(title: str, unit: str, lines: list[dict[str, object]]) -> Figure:
        return Figure(title, lines, {"yaxis": {"title": {"text": unit}}, "hovermode": "x unified"})

    def paid(run: Run) -> Floats:
        cost = run.kwh("imported") * run.price - run.kwh("exported") * run.export_price
        return np.asarray(np.cumsum(cost)[marks])

    to_kw = 3600 / first.step_s
    offered_kw = (first.kwh("pv") + first.kwh("curtailed")) * to_kw
    wanted_kw = (first.kwh("load") + first.kwh("unserved")) * to_kw
    powers_kw = {"Load": wanted_kw} | ({"PV": offered_kw} if site.has_pv else {})
    marked = [times[i] for i in marks]
    return [
        figure(
            "Paid so far", site.tariff.currency, [line(r.policy, marked, paid(r)) for r in runs]
        ),
        figure(
            "State of charge in the last week",
            "%",
            [line(run.policy, times[week], run.soc_pct[week]) for run in runs],
        ),
        figure(
            "Sun and load in the last week" if site.has_pv else "Load in the last week",
            "kW",
            [line(name, times[week], kw[week]) for name, kw in powers_kw.items()],
        ),
    ]
