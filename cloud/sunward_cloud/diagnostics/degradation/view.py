"""This view gives what `sunward diagnose degradation` says and draws."""

from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from sunward_cloud.diagnostics.degradation.yearly import YEAR_DAYS, Degradation, yearly_changes
from sunward_cloud.diagnostics.performance import Index
from sunward_cloud.diagnostics.soiling.view import figures_table, record_row, reworded
from sunward_core.i18n import tr
from sunward_core.web.report import Figure, Table

_TREND, _GREY = "#d9541e", "#8a949e"


@dataclass(frozen=True)
class View:
    index: Index
    found: Degradation
    english_notes: list[str]

    @property
    def notes(self) -> list[str]:
        return reworded(self.english_notes)

    def title(self) -> str:
        found = self.found
        if found.low <= 0 <= found.high:
            return tr(
                "Degradation: none detectable, and at most {pct:.2f} % a year", pct=-found.low
            )
        if found.high < 0:
            return tr("Output falls by {pct:.2f} % a year", pct=abs(found.rate_pct_per_year))
        return tr("Output rises by {pct:.2f} % a year", pct=abs(found.rate_pct_per_year))

    def as_json(self) -> dict[str, Any]:
        report = msgspec.structs.asdict(self.found)
        return report | {
            "usable_days": self.index.usable_days,
            "notes": list(map(str, self.english_notes)),
        }

    def tables(self) -> list[Table]:
        found = self.found
        change = tr(
            "{value:+.2f} ({low:+.2f} to {high:+.2f})",
            value=found.rate_pct_per_year,
            low=found.low,
            high=found.high,
        )
        soiling = tr("taken out first") if found.dust_taken_out else tr("too slight to take out")
        rows = [
            record_row(self.index),
            (tr("Change, % a year"), change),
            (tr("Pairs of days"), str(found.pairs)),
            (tr("Soiling"), soiling),
        ]
        return [figures_table(tr("Year on year, with a 95 % interval"), rows)]

    def plots(self) -> list[Figure]:
        level, dates = self.index.level, self.index.dates
        trend = np.log1p(self.found.rate_pct_per_year / 100) * np.arange(level.size) / YEAR_DAYS
        trend += np.nanmedian(level - trend)
        days = {"name": tr("Each day"), "mode": "markers", "marker": {"color": _GREY, "size": 4}}
        line = {"name": tr("Year-on-year rate"), "mode": "lines", "line": {"color": _TREND}}
        changes = yearly_changes(self.index)[1]
        low, high = np.quantile(changes, [0.01, 0.99])
        counts = {"type": "histogram", "x": changes[(changes >= low) & (changes <= high)].round(3)}
        rate = self.found.rate_pct_per_year
        mark = {"type": "line", "x0": rate, "x1": rate, "y0": 0, "y1": 1, "yref": "paper"}
        return [
            Figure(
                tr("Output per unit of light, corrected for heat"),
                [
                    days | {"x": dates, "y": np.exp(level).round(4)},
                    line | {"x": dates, "y": np.exp(trend).round(4)},
                ],
                {"yaxis": {"title": {"text": tr("Share of the median")}}},
            ),
            Figure(
                tr("Change between days a year apart, and its median"),
                [counts | {"marker": {"color": _GREY}}],
                {
                    "xaxis": {"title": {"text": tr("% a year")}},
                    "yaxis": {"title": {"text": tr("Pairs of days")}},
                    "shapes": [mark | {"line": {"color": _TREND}}],
                },
            ),
        ]
