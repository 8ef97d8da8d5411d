"""What `sunward diagnose soiling` says and draws."""

from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from sunward_cloud.diagnostics.performance import Index
from sunward_cloud.diagnostics.soiling.advice import AHEAD_DAYS, WashAdvice
from sunward_cloud.diagnostics.soiling.loss import LEAST_DAYS
from sunward_cloud.diagnostics.soiling.peers import Modelled
from sunward_cloud.diagnostics.soiling.result import Soiling
from sunward_core.web.report import Figure, Table

_DUST, _PALE_DUST, _GREY, _BLUE = "#d9541e", "rgba(217,84,30,0.2)", "#8a949e", "#2f7ed8"


@dataclass(frozen=True)
class View:
    index: Index
    soiling: Soiling
    models: list[Modelled]
    advice: WashAdvice | None
    has_scale: bool
    notes: list[str]

    def title(self) -> str:
        soiling = self.soiling
        if self.index.usable_days < LEAST_DAYS:
            return f"Dust: none detectable, as it takes {LEAST_DAYS} usable days to show"
        if not soiling.detectable:
            return f"Dust: none detectable, and at most {_pct(soiling.low)} of the output"
        return f"Dust took {_pct(soiling.ratio)} of the output"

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
                "notes": self.notes,
            }
        )
        return report

    def tables(self) -> list[Table]:
        soiling, today = self.soiling, self.soiling.today
        rows = [
            ("Record", f"{soiling.first} to {soiling.last}, {self.index.usable_days} usable days"),
            ("Soiling ratio", f"{soiling.ratio:.4f} ({soiling.low:.4f} to {soiling.high:.4f})"),
            ("Last day's loss", f"{today.pct:.1f} % ({today.low_pct:.1f} to {today.high_pct:.1f})"),
            ("Between cleanings", f"{soiling.rate_pct_per_day:.2f} % a day"),
            ("Energy lost", f"{soiling.lost_kwh:,.1f} kWh" if self.has_scale else None),
            ("Cleanings that show", str(len(soiling.cleanings))),
            ("Washes recorded", str(len(soiling.washes))),
            ("Days of snow or frost", str(self.index.snow.sum())),
            ("Next wash", _advice(self.advice) if self.advice else None),
        ]
        known = [row for row in rows if row[1]]
        tables = [
            Table("From production, with 95 % intervals", ["Figure", "Value"], known, words=True)
        ]
        if self.models:
            models = [(m.name, f"{m.ratio:.4f}", f"{m.misfit_pct:.2f}") for m in self.models]
            header = ["Model", "Soiling ratio", "Daily misfit, %"]
            tables.append(Table("From the weather, fitted to this site", header, models))
        return tables

    def plots(self) -> list[Figure]:
        soiling, dates = self.soiling, self.soiling.dates
        edge = {"x": dates, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
        estimate = _line("From production", dates, soiling.daily) | {"line": {"color": _DUST}}
        band = {"name": "95 % interval", "fill": "tonexty", "fillcolor": _PALE_DUST}
        traces: list[dict[str, Any]] = [
            edge | {"y": soiling.daily_high, "showlegend": False},
            edge | {"y": soiling.daily_low} | band,
            _marks("Measured", dates, soiling.measured, color=_GREY, size=4),
            estimate,
        ]
        if washes := soiling.washes:
            style = {"color": _BLUE, "size": 10, "symbol": "triangle-down"}
            traces.append(_marks("Wash", washes, [1.015] * len(washes), **style))
        ratio = {"title": {"text": "Soiling ratio"}}
        low, high = np.nanquantile(np.array(soiling.measured, dtype=float), [0.02, 0.98])
        shown = {"range": [min(*soiling.daily_low, low) - 0.01, max(high, 1.01) + 0.01]}
        plots = [
            Figure(
                "Output as a share of what clean modules would give",
                traces,
                {"yaxis": ratio | shown},
            )
        ]
        if self.models:
            lines = [_line(each.name, dates, each.daily.round(4)) for each in self.models]
            rain = {"type": "bar", "x": dates, "y": self.index.rain_mm, "marker": {"color": _BLUE}}
            plots += [
                Figure("The weather models", [*lines, estimate], {"yaxis": ratio}),
                Figure("Rain", [rain], {"height": 220, "yaxis": {"title": {"text": "mm a day"}}}),
            ]
        return plots


def _advice(advice: WashAdvice) -> str:
    match advice.verdict:
        case "wash":
            return (
                f"On {advice.wash_on}, unless rain comes first. It pays by {advice.paid_back_on}."
            )
        case "wait for rain":
            return f"Wait for the rain forecast for {advice.rain_on}."
        case "does not pay":
            return f"None in the next {AHEAD_DAYS} days would pay for itself."
        case "none detectable":
            return "None is needed, as no dust is detectable."


def _pct(ratio: float) -> str:
    return f"{100 * (1 - ratio):.1f} %"


def _line(name: str, x: object, y: object) -> dict[str, Any]:
    return {"name": name, "x": x, "y": y, "mode": "lines"}


def _marks(name: str, x: object, y: object, **marker: object) -> dict[str, Any]:
    return {"name": name, "x": x, "y": y, "mode": "markers", "marker": marker}
