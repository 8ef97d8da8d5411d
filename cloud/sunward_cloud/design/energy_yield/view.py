"""A yield as JSON, tables and plots."""

from dataclasses import dataclass

from sunward_cloud.design import view_parts
from sunward_cloud.design.energy_yield.study import Period, Yield
from sunward_core.web.report import Figure, Table

_COLUMNS = ["Output, kWh", "Horizontal, kWh/m²", "In plane, kWh/m²"]


@dataclass(frozen=True)
class YieldView:
    found: Yield

    @property
    def notes(self) -> list[str]:
        return view_parts.weather_notes(self.found.weather)

    def title(self) -> str:
        found, (tilt_deg, azimuth_deg) = self.found, self.found.plane
        span = "a year" if found.weather.is_whole_year else "in the weather's days"
        return (
            f"{found.kwh:,.0f} kWh {span} from {found.kwp:g} kWp, tilted {tilt_deg:g}° towards "
            f"{azimuth_deg:g}°, at {view_parts.place(found.weather)}"
        )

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
            "notes": self.notes,
        }

    def tables(self) -> list[Table]:
        found = self.found
        months = [[view_parts.MONTHS[each.number - 1], *_figures(each)] for each in found.months]
        total = Period(0, found.kwh, found.ghi_kwh_m2, found.poa_kwh_m2)
        losses = [
            [cause.capitalize(), round(pct, 1), round(kwh, 1)] for cause, pct, kwh in found.losses
        ]
        tables = [
            Table("By month", ["Month", *_COLUMNS], [*months, ["All", *_figures(total)]]),
            Table("Losses", ["Cause", "Loss, %", "Left, kWh"], losses),
        ]
        years = [[each.number, *_figures(each)] for each in found.years]
        return [*tables, Table("By year", ["Year", *_COLUMNS], years)] if years[1:] else tables

    def plots(self) -> list[Figure]:
        months, losses = self.found.months, self.found.losses
        output = {
            "type": "bar",
            "x": [view_parts.MONTHS[each.number - 1] for each in months],
            "y": [round(each.kwh, 1) for each in months],
        }
        lost = {
            "type": "bar",
            "orientation": "h",
            "y": [loss.cause for loss in reversed(losses)],
            "x": [round(loss.loss_pct, 2) for loss in reversed(losses)],
        }
        return [
            Figure("Output by month", [output], view_parts.axes("", "kWh")),
            Figure("Where the light goes", [lost], view_parts.axes("Loss, %", "")),
        ]


def _figures(period: Period) -> list[float]:
    return [round(value, 1) for value in period[1:]]


def _period(name: str, period: Period) -> dict[str, float]:
    return {name: period.number, **dict(zip(Period._fields[1:], _figures(period), strict=True))}
