"""This view gives what `sunward diagnose soiling` says and draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from sunward_cloud.diagnostics.performance import Index
from sunward_cloud.diagnostics.soiling.advice import AHEAD_DAYS, WashAdvice, WashVerdict
from sunward_cloud.diagnostics.soiling.loss import LEAST_DAYS
from sunward_cloud.diagnostics.soiling.peers import Modelled
from sunward_cloud.diagnostics.soiling.result import Soiling
from sunward_core.i18n import Text, shown, tr, tr_count, tr_in
from sunward_core.web.report import Figure, Table

_ORANGE, _PALE_ORANGE, _GREY, _BLUE = "#d9541e", "rgba(217,84,30,0.2)", "#8a949e", "#2f7ed8"


@dataclass(frozen=True)
class View:
    index: Index
    soiling: Soiling
    models: list[Modelled]
    advice: WashAdvice | None
    has_scale: bool
    english_notes: list[str]

    @property
    def notes(self) -> list[str]:
        return reworded(self.english_notes)

    def title(self) -> str:
        soiling = self.soiling
        if self.index.usable_days < LEAST_DAYS:
            return tr_count(
                "Soiling: none detectable, as it takes {count} usable day to show",
                "Soiling: none detectable, as it takes {count} usable days to show",
                LEAST_DAYS,
            )
        if not soiling.detectable:
            return tr(
                "Soiling: none detectable, and at most {pct:.1f} % of the output",
                pct=100 * (1 - soiling.low),
            )
        return tr("Soiling took {pct:.1f} % of the output", pct=100 * (1 - soiling.ratio))

    def as_json(self) -> dict[str, Any]:
        soiling, today = self.soiling, self.soiling.today
        report: dict[str, Any] = msgspec.to_builtins(
            {
                "soiling_ratio": soiling.ratio,
                "low": soiling.low,
                "high": soiling.high,
                "detectable": soiling.detectable,
                "rate_pct_per_day": soiling.rate_pct_per_day,
                "lost_kwh": soiling.lost_kwh if self.has_scale else None,
                "first": soiling.first,
                "last": soiling.last,
                "usable_days": self.index.usable_days,
                "last_day_loss": today._asdict() | {"detectable": today.detectable},
                "cleanings": soiling.cleanings,
                "washes": soiling.washes,
                "snow_days": np.array(self.index.dates)[self.index.snow].tolist(),
                "model": soiling.model,
                "models": [
                    {
                        "name": each.name,
                        "soiling_ratio": round(each.ratio, 4),
                        "misfit_pct": round(each.misfit_pct, 2),
                    }
                    for each in self.models
                ],
                "advice": self.advice,
                "notes": [str(note) for note in self.english_notes],
            }
        )
        return report

    def tables(self) -> list[Table]:
        soiling, today = self.soiling, self.soiling.today
        ratio = tr(
            "{value:.4f} ({low:.4f} to {high:.4f})",
            value=soiling.ratio,
            low=soiling.low,
            high=soiling.high,
        )
        last_loss = tr("{pct:.1f} % ({low_pct:.1f} to {high_pct:.1f})", **today._asdict())
        lost = tr("{kwh:,.1f} kWh", kwh=soiling.lost_kwh)
        rows = [
            record_row(self.index),
            (tr("Soiling ratio"), ratio),
            (tr("Last day's loss"), last_loss),
            (tr("Between cleanings"), tr("{pct:.2f} % a day", pct=soiling.rate_pct_per_day)),
            (tr("Energy lost"), lost if self.has_scale else None),
            (tr("Cleanings that show"), str(len(soiling.cleanings))),
            (tr("Washes recorded"), str(len(soiling.washes))),
            (tr("Days of snow or frost"), str(self.index.snow.sum())),
            (tr("Next wash"), _advice(self.advice) if self.advice else None),
        ]
        known = [row for row in rows if row[1]]
        tables = [figures_table(tr("From production, with 95 % intervals"), known)]
        if self.models:
            models = [
                (
                    tr(m.name),
                    tr("{value:.4f}", value=m.ratio),
                    tr("{value:.2f}", value=m.misfit_pct),
                )
                for m in self.models
            ]
            header = [tr("Model"), tr("Soiling ratio"), tr("Daily misfit, %")]
            tables.append(Table(tr("From the weather, fitted to this site"), header, models))
        return tables

    def plots(self) -> list[Figure]:
        soiling, dates = self.soiling, self.soiling.dates
        edge = {"x": dates, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
        estimate = _line(tr("From production"), dates, soiling.daily) | {"line": {"color": _ORANGE}}
        band = {"name": tr("95 % interval"), "fill": "tonexty", "fillcolor": _PALE_ORANGE}
        traces: list[dict[str, Any]] = [
            edge | {"y": soiling.daily_high, "showlegend": False},
            edge | {"y": soiling.daily_low} | band,
            _marks(tr_in("plot", "Measured"), dates, soiling.measured, color=_GREY, size=4),
            estimate,
        ]
        if washes := soiling.washes:
            style = {"color": _BLUE, "size": 10, "symbol": "triangle-down"}
            traces.append(_marks(tr_in("plot", "Wash"), washes, [1.015] * len(washes), **style))
        ratio = {"title": {"text": tr("Soiling ratio")}}
        low, high = np.nanquantile(np.array(soiling.measured, dtype=float), [0.02, 0.98])
        limits = {"range": [min(*soiling.daily_low, low) - 0.01, max(high, 1.01) + 0.01]}
        plots = [
            Figure(
                tr("Output as a share of what clean modules would give"),
                traces,
                {"yaxis": ratio | limits},
            )
        ]
        if self.models:
            lines = [_line(tr(each.name), dates, each.daily.round(4)) for each in self.models]
            rain = {"type": "bar", "x": dates, "y": self.index.rain_mm, "marker": {"color": _BLUE}}
            plots += [
                Figure(tr("The weather models"), [*lines, estimate], {"yaxis": ratio}),
                Figure(
                    tr("Rain"),
                    [rain],
                    {"height": 220, "yaxis": {"title": {"text": tr("mm a day")}}},
                ),
            ]
        return plots


def reworded(notes: Sequence[str]) -> list[str]:
    """Give in the present language the notes that were made while the files were read."""
    return [shown(note.message, note) if isinstance(note, Text) else note for note in notes]


def record_row(index: Index) -> tuple[str, str]:
    """Give the row of a report that says which days it covers."""
    days = tr_count(
        "{first:numeric_date} to {last:numeric_date}, {count} usable day",
        "{first:numeric_date} to {last:numeric_date}, {count} usable days",
        index.usable_days,
        first=index.first,
        last=index.dates[-1],
    )
    return tr_in("report", "Record"), days


def figures_table(title: str, rows: Sequence[Sequence[object]]) -> Table:
    return Table(title, [tr_in("report", "Figure"), tr_in("report", "Value")], rows, words=True)


def _advice(advice: WashAdvice) -> str:
    match advice.verdict:
        case WashVerdict.WASH:
            return tr(
                "On {day:numeric_date}, unless rain comes first. It pays by {paid:numeric_date}.",
                day=advice.wash_on,
                paid=advice.paid_back_on,
            )
        case WashVerdict.WAIT_FOR_RAIN:
            return tr("Wait for the rain forecast for {day:numeric_date}.", day=advice.rain_on)
        case WashVerdict.DOES_NOT_PAY:
            return tr_count(
                "No wash in the next {count} day would pay for itself.",
                "No wash in the next {count} days would pay for itself.",
                AHEAD_DAYS,
            )
        case WashVerdict.NONE_DETECTABLE:
            return tr("No wash is needed, as no soiling is detectable.")


def _line(name: str, x: object, y: object) -> dict[str, Any]:
    return {"name": name, "x": x, "y": y, "mode": "lines"}


def _marks(name: str, x: object, y: object, **marker: object) -> dict[str, Any]:
    return {"name": name, "x": x, "y": y, "mode": "markers", "marker": marker}
