"""The view shows a yield as JSON, tables and plots."""

from dataclasses import dataclass

from sunward_cloud.design import view_parts
from sunward_cloud.design.energy_yield.study import Period, Yield
from sunward_core.i18n import mark, tr
from sunward_core.web.report import Figure, Table

_COLUMNS = (mark("Output, kWh"), mark("Horizontal, kWh/m²"), mark("In plane, kWh/m²"))
# By a loss's `cause`, which is the same in the JSON of every language.
_CAUSES = {
    "reflection": mark("Reflection"),
    "dust": mark("Soiling"),
    "heat": mark("Heat"),
    "shade": mark("Shade"),
    "mismatch": mark("Mismatch"),
    "wiring and connections": mark("Wiring and connections"),
    "first ageing and nameplate": mark("Early degradation, rating"),
    "availability": mark("Downtime"),
    "inverter and its limit": mark("Inverter and its limit"),
    "all others": mark("All other losses"),
}


@dataclass(frozen=True)
class YieldView:
    found: Yield

    @property
    def notes(self) -> list[str]:
        return view_parts.weather_notes(self.found.weather)

    def title(self) -> str:
        found = self.found
        if found.weather.is_whole_year:
            template = mark(
                "{kwh:,.0f} kWh a year from {kwp:g} kWp, tilted {tilt_deg:g}° towards "
                "{azimuth_deg:g}°, at {place}"
            )
        else:
            template = mark(
                "{kwh:,.0f} kWh in the weather's days from {kwp:g} kWp, tilted "
                "{tilt_deg:g}° towards {azimuth_deg:g}°, at {place}"
            )
        place = view_parts.place(found.weather)
        return tr(template, kwh=found.kwh, kwp=found.kwp, place=place, **found.plane._asdict())

    def as_json(self) -> dict[str, object]:
        found = self.found
        return {
            "annual_kwh": round(found.kwh, 2) if found.weather.is_whole_year else None,
            "period_kwh": round(found.kwh, 2),
            "ghi_kwh_m2": round(found.ghi_kwh_m2, 2),
            "poa_kwh_m2": round(found.poa_kwh_m2, 2),
            "kwh_per_kwp": round(found.kwh / found.kwp, 1),
            **found.plane._asdict(),
            "losses": [
                {"cause": cause, "loss_pct": round(pct, 2), "left_kwh": round(kwh, 1)}
                for cause, pct, kwh in found.losses
            ],
            "months": [_period("month", each) for each in found.months],
            "years": [_period("year", each) for each in found.years],
            "weather": view_parts.about(found.weather),
            "notes": view_parts.plain(self.notes),
        }

    def tables(self) -> list[Table]:
        found = self.found
        months = [[view_parts.month_name(each.number), *_figures(each)] for each in found.months]
        total = Period(0, found.kwh, found.ghi_kwh_m2, found.poa_kwh_m2)
        losses = [
            [tr(_CAUSES[cause]), round(pct, 1), round(kwh, 1)] for cause, pct, kwh in found.losses
        ]
        columns = [tr(column) for column in _COLUMNS]
        months.append([tr("Total"), *_figures(total)])
        tables = [
            Table(tr("By month"), [tr("Month"), *columns], months),
            Table(tr("Losses"), [tr("Cause"), tr("Loss, %"), tr("Left, kWh")], losses),
        ]
        years = [[each.number, *_figures(each)] for each in found.years]
        by_year = Table(tr("By year"), [tr("Year"), *columns], years)
        return [*tables, by_year] if years[1:] else tables

    def plots(self) -> list[Figure]:
        months, losses = self.found.months, self.found.losses
        output = {
            "type": "bar",
            "x": [view_parts.month_name(each.number) for each in months],
            "y": [round(each.kwh, 1) for each in months],
        }
        lost = {
            "type": "bar",
            "orientation": "h",
            "y": [tr(_CAUSES[loss.cause]) for loss in reversed(losses)],
            "x": [round(loss.loss_pct, 2) for loss in reversed(losses)],
        }
        return [
            Figure(tr("Output by month"), [output], view_parts.axes("", tr("kWh"))),
            Figure(tr("Where the light goes"), [lost], view_parts.axes(tr("Loss, %"), "")),
        ]


def _figures(period: Period) -> list[float]:
    return [round(value, 1) for value in period[1:]]


def _period(name: str, period: Period) -> dict[str, float]:
    return {name: period.number, **dict(zip(Period._fields[1:], _figures(period), strict=True))}
