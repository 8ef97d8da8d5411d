"""The view shows a shading study as JSON, tables and plots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sunward_cloud.design import view_parts
from sunward_cloud.design.wiring import drawing
from sunward_cloud.design.wiring.circuit import curve
from sunward_cloud.design.wiring.study import Outcome, ShadeStudy
from sunward_core.i18n import mark, tr
from sunward_core.web.report import Figure, Table

_COLUMNS = {
    "mean_power_w": (mark("Power, W"), 1),
    "gain_pct": (mark("Over classic, %"), 2),
    "mismatch_pct": (mark("Mismatch, %"), 2),
    "voltage_swing_v": (mark("Swing, V"), 1),
    "swing_pct": (mark("Of Voc, %"), 1),
    "fill_factor": (mark("Fill factor"), 3),
    "efficiency_pct": (mark("Efficiency, %"), 2),
    "cold_v": (mark("Cold Voc, V"), 1),
    "input_a": (mark("Input, A"), 1),
    "score": (mark("Score"), 2),
}
_CURVES_SHOWN = 5
_MOST_STEPS_SHOWN = 64


@dataclass(frozen=True)
class ShadeView:
    found: ShadeStudy

    @property
    def notes(self) -> list[str]:
        best, request = self._best, self.found.request
        notes: list[str] = []
        if best.refusals:
            notes.append(
                tr(
                    "The inverter accepts none of these wirings. Change the array, or the "
                    "inverter's limits."
                )
            )
        elif not (request.max_input_a and request.max_voltage_v):
            notes.append(
                tr(
                    "This wiring gives {volts:.0f} V when cold and {amps:.1f} A on one input. "
                    "Give your inverter's limits, so that they are checked.",
                    volts=best.cold_v,
                    amps=best.input_a,
                )
            )
        if best.wiring.is_tied:
            notes.append(
                tr("Ties need branch connectors, and cable and fuses for the summed current.")
            )
        notes += [
            tr(
                "“{wiring}” has unequal strings in parallel, so the longer ones drive "
                "current back through the shorter. Make them equal, or give each length its "
                "own tracker.",
                wiring=each.wiring.title,
            )
            for each in self.found.outcomes
            if any(len(set(map(len, tracker))) > 1 for tracker in each.wiring.trackers)
        ]
        caveat = tr(
            "The gain holds only while such shade passes. In even light, all wirings give the same."
        )
        return [*notes, caveat]

    def title(self) -> str:
        request, best = self.found.request, self._best
        if best is self._classic:
            template = mark(
                "{rows} × {cols} of the {module}: “{wiring}” gives {power:,.0f} W under the band"
            )
        else:
            template = mark(
                "{rows} × {cols} of the {module}: “{wiring}” gives {power:,.0f} W under the "
                "band, {gain:+.1f} % on classic"
            )
        return tr(
            template,
            rows=request.rows,
            cols=request.cols,
            module=self.found.module.name,
            wiring=best.wiring.title,
            power=best.mean_power_w,
            gain=self._figures(best)["gain_pct"],
        )

    def as_json(self) -> dict[str, object]:
        request, band = self.found.request, self.found.band
        wirings = [
            {
                "name": each.wiring.name,
                **self._figures(each),
                "accepted": not each.refusals,
                "refusals": view_parts.plain(each.refusals),
                "power_by_speed_w": np.round(each.power_by_speed_w, 1).tolist(),
                "power_by_pass_w": each.power_w.mean(1).round(1).tolist(),
                "grid": [row[1:] for row in drawing.grid(each.wiring, request.cols).rows],
            }
            for each in self.found.outcomes
        ]
        passes = zip(band.angles_deg, band.weights.round(4).tolist(), strict=True)
        return {
            "wirings": wirings,
            "speeds": list(request.speeds),
            "passes": [{"angle_deg": angle, "weight": weight} for angle, weight in passes],
            "notes": view_parts.plain(self.notes),
        }

    def tables(self) -> list[Table]:
        outcomes, cols = self.found.outcomes, self.found.request.cols
        shown = [key for key in _COLUMNS if key not in ("cold_v", "input_a")]
        rows = [[o.wiring.title, *(self._figures(o)[key] for key in shown)] for o in outcomes]
        refused = [[o.wiring.title, "; ".join(o.refusals)] for o in outcomes if o.refusals]
        steps = drawing.connections(self._best.wiring, cols)
        wiring = tr("Wiring")
        header = [wiring, *(tr(_COLUMNS[key][0]) for key in shown)]
        tables = [
            Table(tr("Wirings, best first"), header, rows),
            Table(tr("Refused by the inverter"), [wiring, tr("Why")], refused, words=True),
            drawing.grid(self._best.wiring, cols),
            *[steps] * (len(steps.rows) <= _MOST_STEPS_SHOWN),
        ]
        return [table for table in tables if table.rows]

    def sheets(self) -> list[Table]:
        found = self.found
        steps = drawing.connections(self._best.wiring, found.request.cols)
        frames = [
            [each.wiring.title, angle, frame + 1, round(power_w, 1), round(volts, 1)]
            for each in found.outcomes
            for angle, *columns in zip(
                found.band.angles_deg, each.power_w.tolist(), each.volts.tolist(), strict=True
            )
            for frame, (power_w, volts) in enumerate(zip(*columns, strict=True))
        ]
        header = [tr("Wiring"), tr("Angle, °"), tr("Frame"), tr("Power, W"), tr("Tracker A, V")]
        shown = [table for table in self.tables() if table.title != steps.title]
        return [*shown, steps, Table(tr("Frames"), header, frames)]

    def plots(self) -> list[Figure]:
        found, request = self.found, self.found.request
        at = int(found.band.weights.argmax())
        named = {o.wiring.title: o for o in (self._best, self._classic)}
        frames = [{"y": o.power_w[at], "name": name, "mode": "lines"} for name, o in named.items()]
        worst_first = found.outcomes[::-1]
        bars = {
            "type": "bar",
            "orientation": "h",
            "y": [each.wiring.title for each in worst_first],
            "x": [self._figures(each)["gain_pct"] for each in worst_first],
            "marker": {"color": ["#8a949e" if o.refusals else "#3672e8" for o in worst_first]},
        }
        one_pass = tr(
            "Power through a pass of the band at {angle:g}°", angle=found.band.angles_deg[at]
        )
        return [
            drawing.plan(self._best.wiring, request.rows, request.cols),
            Figure(
                tr("Power against classic"),
                [bars],
                view_parts.axes("%", "", 100 + 28 * len(worst_first)),
            ),
            Figure(one_pass, frames, view_parts.axes(tr("Frame"), tr("W"))),
            *(self._curves(each, at) for each in named.values()),
        ]

    @property
    def _best(self) -> Outcome:
        return self.found.outcomes[0]

    @property
    def _classic(self) -> Outcome:
        return next(each for each in self.found.outcomes if each.wiring.name == "classic")

    def _figures(self, outcome: Outcome) -> dict[str, float]:
        gain_pct = 100 * (outcome.mean_power_w / max(self._classic.mean_power_w, 1e-9) - 1)
        values = vars(outcome) | {"gain_pct": gain_pct}
        return {key: round(values[key], places) + 0.0 for key, (_, places) in _COLUMNS.items()}

    def _curves(self, outcome: Outcome, at: int) -> Figure:
        volts, amps = curve(
            self.found.module, outcome.wiring.trackers[0], self.found.band.light_w_m2[at]
        )
        power_w = volts * amps.clip(0)
        data: list[dict[str, Any]] = [
            {
                "x": volts[frame].round(1),
                "y": power_w[frame].round(),
                "name": tr("Frame {number}", number=frame + 1),
            }
            for frame in np.linspace(0, len(volts) / 2, _CURVES_SHOWN).astype(int).tolist()
        ]
        tops = volts[np.arange(len(volts)), power_w.argmax(1)], power_w.max(1)
        path = {
            "name": tr("The maximum's path"),
            "mode": "lines+markers",
            "line": {"color": "#8a949e", "width": 1},
        }
        data.append({"x": tops[0].round(1), "y": tops[1].round(), "marker": {"size": 4}, **path})
        if len(outcome.wiring.trackers) > 1:
            title = tr("P-V curves of “{wiring}”, tracker A", wiring=outcome.wiring.title)
        else:
            title = tr("P-V curves of “{wiring}”", wiring=outcome.wiring.title)
        return Figure(title, data, view_parts.axes(tr("V"), tr("W"), 380))
