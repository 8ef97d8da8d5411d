"""A backtest's results as a table, a trace and plots."""

import csv
from collections.abc import Mapping, Sequence
from typing import TextIO

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.clock import from_unix
from sunward_core.i18n import mark, sentences, tr, tr_in
from sunward_core.i18n.wording import Wording, currency_sign
from sunward_core.settings import SiteSettings
from sunward_core.web.report import Figure, Table
from sunward_sim.backtest.replay import Run
from sunward_sim.backtest.score import Score

_CLOSE_UP_DAYS = 7
_RIVALS = {
    "self-use": (
        mark(
            "With Sunward (optimal), a day costs {amount:.2f} {currency:currency} less "
            "than with the inverter left alone (self-use)."
        ),
        mark(
            "With Sunward (optimal), a day costs {amount:.2f} {currency:currency} more "
            "than with the inverter left alone (self-use)."
        ),
    ),
    "timer": (
        mark(
            "With Sunward (optimal), a day costs {amount:.2f} {currency:currency} less "
            "than with the inverter's best timer (timer)."
        ),
        mark(
            "With Sunward (optimal), a day costs {amount:.2f} {currency:currency} more "
            "than with the inverter's best timer (timer)."
        ),
    ),
    "keep-full": (
        mark(
            "With Sunward (optimal), a day costs {amount:.2f} {currency:currency} less "
            "than with the battery kept full (keep-full)."
        ),
        mark(
            "With Sunward (optimal), a day costs {amount:.2f} {currency:currency} more "
            "than with the battery kept full (keep-full)."
        ),
    ),
}
# The label, the field of `Score`, and the number of decimals.
_ROWS = (
    (mark("Cost, {currency:currency}/day"), "cost_per_day", 4),
    (mark("Battery wear, {currency:currency}/day"), "wear_cost_per_day", 4),
    (mark("Charge left at the end, {currency:currency}/day"), "charge_left_per_day", 4),
    (mark("Net cost, {currency:currency}/day"), "net_cost_per_day", 4),
    (mark("Hours with no power"), "dark_hours", 1),
    (mark("k_E"), "k_e", 2),
    (mark("Import, kWh/day"), "import_kwh_per_day", 2),
    (mark("Export, kWh/day"), "export_kwh_per_day", 2),
    (mark("Self-consumption, %"), "self_consumption_pct", 1),
    (mark("Unserved, kWh/day"), "unserved_kwh_per_day", 2),
    (mark("Essential load served in outages, %"), "essential_served_pct", 1),
    (mark("Peak import, kW"), "peak_import_kw", 2),
    (mark("Battery cycles a day"), "cycles_per_day", 2),
    (mark("Inverter writes a day"), "writes_per_day", 1),
)


def comparison(scores: Mapping[str, Score], site: SiteSettings) -> Table:
    rows = []
    for label, name, digits in _ROWS:
        values = [getattr(score, name) for score in scores.values()]
        if any(value is not None for value in values):
            cells = (
                None if v is None else Wording().format_field(float(v), f"z.{digits}f")
                for v in values
            )
            rows.append([tr(label, currency=site.tariff.currency), *cells])
    return Table(tr("The policies side by side"), ["", *map(_policy_name, scores)], rows)


def verdict(scores: Mapping[str, Score], site: SiteSettings) -> str:
    """Compare `optimal` with each simple rival that was run, by net cost and dark hours."""
    if not (ours := scores.get("optimal")):
        return ""
    lines = []
    # With outages, the rival that keeps the lights on is the fair one, so it comes first.
    for name, (costs_less, costs_more) in list(_RIVALS.items())[:: -1 if ours.outage_hours else 1]:
        if not (rival := scores.get(name)):
            continue
        saved = rival.net_cost_per_day - ours.net_cost_per_day
        template = costs_less if round(saved, 2) >= 0 else costs_more
        cost = tr(template, amount=abs(saved), currency=site.tariff.currency)
        dark = tr(
            "In {hours:.0f} h of outages the home is dark for {ours:.1f} h, against {rival:.1f} h.",
            hours=ours.outage_hours,
            ours=ours.dark_hours,
            rival=rival.dark_hours,
        )
        is_cheap_by_darkness = saved < 0 and rival.dark_hours > ours.dark_hours
        why = (
            tr("A dark home buys no power, which lowers its cost.")
            if is_cheap_by_darkness
            else None
        )
        lines.append(sentences([cost, dark, why] if ours.outage_hours else [cost]))
    return "\n".join(lines)


def _policy_name(policy: str) -> str:
    """In English, a policy goes by the name that --policy takes."""
    names = {
        "self-use": tr_in("backtest policy", "self-use"),
        "timer": tr_in("backtest policy", "timer"),
        "keep-full": tr_in("backtest policy", "keep-full"),
        "scenario": tr_in("backtest policy", "scenario"),
        "optimal": tr_in("backtest policy", "optimal"),
        "oracle": tr_in("backtest policy", "oracle"),
    }
    return names.get(policy, policy)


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
    powers_kw = {tr("Load"): wanted_kw} | ({tr("PV"): offered_kw} if site.has_pv else {})
    marked = [times[i] for i in marks]
    return [
        figure(
            tr("Paid so far"),
            currency_sign(site.tariff.currency),
            [line(_policy_name(r.policy), marked, paid(r)) for r in runs],
        ),
        figure(
            tr("State of charge in the last week"),
            "%",
            [line(_policy_name(run.policy), times[week], run.soc_pct[week]) for run in runs],
        ),
        figure(
            tr("Sun and load in the last week") if site.has_pv else tr("Load in the last week"),
            tr("kW"),
            [line(name, times[week], kw[week]) for name, kw in powers_kw.items()],
        ),
    ]
