"""A sizing as JSON, tables and plots."""

import math
from dataclasses import dataclass, field
from typing import Any

from sunward_cloud.design import view_parts
from sunward_cloud.design.size.study import Design, Sizing, cost
from sunward_core.web.report import Figure, Table

_HEADER = ["PV, kWp", "Area, m²", "Battery, kWh", "Tilt, °", "R", "LPSP", "LLP"]
_KEYS = ["kwp", "area_m2", "battery_kwh", "tilt_deg", "reliability", "lpsp", "llp"]


@dataclass(frozen=True)
class SizeView:
    found: Sizing
    load_notes: list[str] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        return [*self._remarks(), *self.load_notes, *view_parts.weather_notes(self.found.weather)]

    def title(self) -> str:
        found, design = self.found, self.found.design
        pv = f"{_up(design.kwp):g} kWp tilted {design.tilt_deg:g}° and " if design.kwp else ""
        hours = "the outages' hours" if found.has_grid else "the hours"
        served = f"{math.floor(1000 * design.reliability + 1e-3) / 10:g} % of {hours}"
        text = f"{pv}{_up(design.battery_kwh):g} kWh of battery serve {served}"
        missed = found.unknown != "reliability" and not found.is_reached
        return f"{100 * found.target:g} % cannot be reached. At best, {text}" if missed else text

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
            "notes": self.notes,
        }

    def tables(self) -> list[Table]:
        found = self.found
        named = {
            "This design": found.design,
            "On the real days": found.real_days,
            "At the sunniest tilt": self._at_sunniest() if self._saved_pct() else None,
            "Cheapest": found.cheapest,
            "Rule of thumb": None if found.has_grid else found.rule_of_thumb,
        }
        header = [*_HEADER, *["Cost"] * bool(found.request.price_per_kwp)]
        rows = [[name, *self._row(design)] for name, design in named.items() if design]
        curve = [self._row(design) for design in found.curve]
        tables = [Table("Designs", ["", *header], rows), Table("PV against battery", header, curve)]
        return [table for table in tables if table.rows]

    def plots(self) -> list[Figure]:
        found, design = self.found, self.found.design
        line = {"x": [d.battery_kwh for d in found.curve], "y": [d.kwp for d in found.curve]}
        marks = {"This design": design, "Cheapest": found.cheapest}
        marks["Rule of thumb"] = None if found.has_grid else found.rule_of_thumb
        curve: list[dict[str, Any]] = [
            line | {"name": f"R = {found.target:g}", "mode": "lines"},
            *(view_parts.dot(d.battery_kwh, d.kwp, name) for name, d in marks.items() if d),
        ]
        plots = [Figure("PV against battery", curve, view_parts.axes("Battery, kWh", "PV, kWp"))]
        if len(found.by_tilt) > 1 and design.kwp:
            key, label = {
                "battery": ("battery_kwh", "Battery, kWh"),
                "reliability": ("reliability", "R"),
            }.get(found.unknown, ("kwp", "PV, kWp"))
            tilts = [each.tilt_deg for each in found.by_tilt]
            data: list[dict[str, Any]] = [
                {
                    "x": tilts,
                    "y": [getattr(each, key) for each in found.by_tilt],
                    "name": "Each tilt",
                },
                view_parts.dot(design.tilt_deg, getattr(design, key), "This design"),
            ]
            plots.append(Figure("What the tilt changes", data, view_parts.axes("Tilt, °", label)))
        return plots

    def _remarks(self) -> list[str]:
        found, remarks = self.found, []
        if found.unknown in ("pv", "battery") and not found.is_reached:
            more = "a larger battery" if found.unknown == "pv" else "more PV"
            remarks.append(
                f"To do better, give it {more}{' or a faster charger' * found.has_grid}."
            )
        if found.unknown == "both" and not found.cheapest:
            remarks.append("The battery is the rule of thumb's. Give prices to find the cheapest.")
        if saved_pct := self._saved_pct():
            remarks.append(
                f"A tilt of {found.sunniest_deg:g}° yields most; this needs {saved_pct:g} % less."
            )
        if found.real_days:
            remarks.append(
                f"Mean days hide runs of dull ones. On the real days, this design serves "
                f"{100 * found.real_days.reliability:.1f} % of the hours."
            )
        return [
            *remarks,
            "R is the share of hours served, LPSP the rest, and LLP that of the energy.",
        ]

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
    """To four figures. Rounded down, a size would miss its target."""
    if size <= 0:
        return 0.0
    places = 3 - math.floor(math.log10(size))
    return round(math.ceil(round(size * 10.0**places, 6)) / 10.0**places, places)
