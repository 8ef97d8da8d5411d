"""What `sunward diagnose degradation` says and draws."""

from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from sunward_cloud.diagnostics.degradation.yearly import YEAR_DAYS, Degradation, yearly_changes
from sunward_cloud.diagnostics.performance import Index
from sunward_core.web.report import Figure, Table

_TREND, _GREY = "#d9541e", "#8a949e"


@dataclass(frozen=True)
class View:
    index: Index
    found: Degradation
    notes: list[str]

    def title(self) -> str:
        found = self.found
        if found.low <= 0 <= found.high:
            return f"Degradation: none detectable, and at most {-found.low:.2f} % a year"
        way = "falls" if found.high < 0 else "rises"
        return f"Output {way} by {abs(found.rate_pct_per_year):.2f} % a year"

    def as_json(self) -> dict[str, Any]:
        report = msgspec.structs.asdict(self.found)
        return report | {"usable_days": self.index.usable_days, "notes": self.notes}

    def tables(self) -> list[Table]:
        found, dates = self.found, self.index.dates
        rows = [
            ("Record", f"{dates[0]} to {dates[-1]}, {self.index.usable_days} usable days"),
            (
                "Change, % a year",
                f"{found.rate_pct_per_year:+.2f} ({found.low:+.2f} to {found.high:+.2f})",
            ),
            ("Pairs of days", str(found.pairs)),
            ("Dust", "taken out first" if found.dust_taken_out else "too slight to take out"),
        ]
        return [Table("Year on year, with a 95 % interval", ["Figure", "Value"], rows, words=True)]

    def plots(self) -> list[Figure]:
        level, dates = self.index.level, self.index.dates
        trend = np.log1p(self.found.rate_pct_per_year / 100) * np.arange(level.size) / YEAR_DAYS
        trend += np.nanmedian(level - trend)
        days = {"name": "Each day", "mode": "markers", "marker": {"color": _GREY, "size": 4}}
        line = {"name": "Year-on-year rate", "mode": "lines", "line": {"color": _TREND}}
        changes = yearly_changes(self.index)[1]
        low, high = np.quantile(changes, [0.01, 0.99])
        counts = {"type": "histogram", "x": changes[(changes >= low) & (changes <= high)].round(3)}
        rate = self.found.rate_pct_per_year
        mark = {"type": "line", "x0": rate, "x1": rate, "y0": 0, "y1": 1, "yref": "paper"}
        return [
            Figure(
                "Output per unit of light, corrected for heat",
                [
                    days | {"x": dates, "y": np.exp(level).round(4)},
                    line | {"x": dates, "y": np.exp(trend).round(4)},
                ],
                {"yaxis": {"title": {"text": "Share of the median"}}},
            ),
            Figure(
                "Change between days a year apart, and its median",
                [counts | {"marker": {"color": _GREY}}],
                {
                    "xaxis": {"title": {"text": "% a year"}},
                    "yaxis": {"title": {"text": "Pairs of days"}},
                    "shapes": [mark | {"line": {"color": _TREND}}],
                },
            ),
        ]
