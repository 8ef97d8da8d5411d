"""The view shows a sizing as JSON, tables and plots."""

import math
from dataclasses import dataclass, field
from typing import Any

from sunward_cloud.design import view_parts
from sunward_cloud.design.size.study import Design, Sizing, cost
from sunward_core.i18n import mark, tr
from sunward_core.web.report import Figure, Table

_KEYS = ["kwp", "area_m2", "battery_kwh", "tilt_deg", "reliability", "lpsp", "llp"]
# By what was to be found, and whether there is a grid.
_TO_DO_BETTER = {
    ("pv", False): mark("To do better, give it a larger battery."),
    ("pv", True): mark("To do better, give it a larger battery or a faster charger."),
    ("battery", False): mark("To do better, give it more PV."),
    ("battery", True): mark("To do better, give it more PV or a faster charger."),
}


@dataclass(frozen=True)
class SizeView:
    found: Sizing
    load_notes: list[str] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        return [*self._remarks(), *self.load_notes, *view_parts.weather_notes(self.found.weather)]

    def title(self) -> str:
        found, design = self.found, self.found.design
        if design.kwp and found.has_grid:
            template = mark(
                "{kwp:g} kWp tilted {tilt:g}° and {kwh:g} kWh of battery serve {pct:g} % of "
                "the outages' hours"
            )
        elif design.kwp:
            template = mark(
                "{kwp:g} kWp tilted {tilt:g}° and {kwh:g} kWh of battery serve {pct:g} % of "
                "the hours"
            )
        elif found.has_grid:
            template = mark("{kwh:g} kWh of battery serve {pct:g} % of the outages' hours")
        else:
            template = mark("{kwh:g} kWh of battery serve {pct:g} % of the hours")
        pct = math.floor(1000 * design.reliability + 1e-3) / 10
        text = tr(
            template,
            kwp=_up(design.kwp),
            tilt=design.tilt_deg,
            kwh=_up(design.battery_kwh),
            pct=pct,
        )
        if found.unknown == "reliability" or found.is_reached:
            return text
        return tr(
            "{target:g} % cannot be reached. At best, {result}",
            target=100 * found.target,
            result=text,
        )

    def as_json(self) -> dict[str, object]:
        found, sunniest = self.found, self._at_sunniest()
        return {
            **self._json(found.design),
            "azimuth_deg": found.azimuth_deg,
            "target": found.target,
            "reachable": found.is_reached,
            "method": found.request.method,
            "load_kwh_day": round(found.daily_kwh, 3),
            "most_yield": self._json(sunniest) if sunniest else {"tilt_deg": found.sunniest_deg},
            "saved_pct": self._saved_pct(),
            "rule_of_thumb": self._json(found.rule_of_thumb),
            "real_days": found.real_days and self._json(found.real_days),
            "cheapest": found.cheapest and self._json(found.cheapest),
            "by_tilt": [self._json(design) for design in found.by_tilt],
            "curve": [self._json(design) for design in found.curve],
            "weather": view_parts.about(found.weather),
            "notes": view_parts.plain(self.notes),
        }

    def tables(self) -> list[Table]:
        found = self.found
        named = {
            tr("This design"): found.design,
            tr("On the real days"): found.real_days,
            tr("At the sunniest tilt"): self._at_sunniest() if self._saved_pct() else None,
            tr("Cheapest design"): found.cheapest,
            tr("Rule of thumb"): None if found.has_grid else found.rule_of_thumb,
        }
        sizes = tr("PV, kWp"), tr("Area, m²"), tr("Battery, kWh"), tr("Tilt, °")
        header = [*sizes, "R", "LPSP", "LLP", *[tr("Cost")] * bool(found.request.price_per_kwp)]
        rows = [[name, *self._row(design)] for name, design in named.items() if design]
        curve = [self._row(design) for design in found.curve]
        tables = [
            Table(tr("Designs"), ["", *header], rows),
            Table(tr("PV against battery"), header, curve),
        ]
        return [table for table in tables if table.rows]

    def plots(self) -> list[Figure]:
        found, design = self.found, self.found.design
        line = {"x": [d.battery_kwh for d in found.curve], "y": [d.kwp for d in found.curve]}
        marks = {tr("This design"): design, tr("Cheapest design"): found.cheapest}
        marks[tr("Rule of thumb")] = None if found.has_grid else found.rule_of_thumb
        curve: list[dict[str, Any]] = [
            line | {"name": tr("R = {target:g}", target=found.target), "mode": "lines"},
            *(view_parts.dot(d.battery_kwh, d.kwp, name) for name, d in marks.items() if d),
        ]
        axes = view_parts.axes(tr("Battery, kWh"), tr("PV, kWp"))
        plots = [Figure(tr("PV against battery"), curve, axes)]
        if len(found.by_tilt) > 1 and design.kwp:
            key, label = {
                "battery": ("battery_kwh", tr("Battery, kWh")),
                "reliability": ("reliability", "R"),
            }.get(found.unknown, ("kwp", tr("PV, kWp")))
            tilts = [each.tilt_deg for each in found.by_tilt]
            data: list[dict[str, Any]] = [
                {
                    "x": tilts,
                    "y": [getattr(each, key) for each in found.by_tilt],
                    "name": tr("Each tilt"),
                },
                view_parts.dot(design.tilt_deg, getattr(design, key), tr("This design")),
            ]
            plots.append(
                Figure(tr("What the tilt changes"), data, view_parts.axes(tr("Tilt, °"), label))
            )
        return plots

    def _remarks(self) -> list[str]:
        found = self.found
        remarks: list[str] = []
        if not found.is_reached and (advice := _TO_DO_BETTER.get((found.unknown, found.has_grid))):
            remarks.append(tr(advice))
        if found.unknown == "both" and not found.cheapest:
            remarks.append(
                tr(
                    "The battery was sized by the rule of thumb. Give prices to find the "
                    "cheapest design."
                )
            )
        if saved_pct := self._saved_pct():
            remarks.append(
                tr(
                    "A tilt of {tilt:g}° yields most energy, but this design's tilt needs "
                    "{pct:g} % less equipment.",
                    tilt=found.sunniest_deg,
                    pct=saved_pct,
                )
            )
        if found.real_days:
            remarks.append(
                tr(
                    "Mean days hide runs of dull ones. On the real days, this design serves "
                    "{pct:.1f} % of the hours.",
                    pct=100 * found.real_days.reliability,
                )
            )
        legend = tr(
            "R is the share of hours served, LPSP the share not served, and LLP the "
            "share of the energy not served."
        )
        return [*remarks, legend]

    def _at_sunniest(self) -> Design | None:
        return next((d for d in self.found.by_tilt if d.tilt_deg == self.found.sunniest_deg), None)

    def _saved_pct(self) -> float | None:
        key = "battery_kwh" if self.found.unknown == "battery" else "kwp"
        other = getattr(self._at_sunniest(), key, None)
        return round(100 * (1 - getattr(self.found.design, key) / other), 1) if other else None

    def _row(self, design: Design) -> list[float]:
        request = self.found.request
        sizes = design.kwp, design.kwp / request.module_efficiency, design.battery_kwh
        shares = design.reliability, 1 - design.reliability, design.llp
        row = [*map(_up, sizes), design.tilt_deg, *(round(share, 4) + 0.0 for share in shares)]
        return row if (money := cost(design, request)) is None else [*row, round(money)]

    def _json(self, design: Design) -> dict[str, float]:
        return dict(zip([*_KEYS, "cost"], self._row(design), strict=False))


def _up(size: float) -> float:
    """Round up to four figures. Rounded down, a size would miss its target."""
    if size <= 0:
        return 0.0
    places = 3 - math.floor(math.log10(size))
    return round(math.ceil(round(size * 10.0**places, 6)) / 10.0**places, places)
