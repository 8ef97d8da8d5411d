"""One site as its owner thinks of it: now, the day, the plan, the money and the battery."""

from grafana_foundation_sdk.builders import dashboard, stat, table, timeseries
from grafana_foundation_sdk.models import units

from sunward_core.records import Mode
from sunward_dashboards import panels
from sunward_dashboards.influxql import (
    BY_DAY,
    BY_INTERVAL,
    PLANT,
    PRESENT,
    SITE,
    columns,
    known,
    site_dashboard,
)
from sunward_dashboards.panels import bars, chart, figure, steps, words

_POWERS = {"pv_w": "PV", "load_w": "Load", "grid_w": "Grid", "battery_w": "Battery"}
_ENERGIES = {"pv_wh": "PV", "load_wh": "Load", "import_wh": "Grid import", "export_wh": "Export"}
_SIGNS = "The grid is positive on import, and the battery on discharge."
_SAMPLES = f'FROM "samples" WHERE {PLANT}'
_INTERVALS = f'FROM "intervals" WHERE {PLANT}'
_PLANS = f'FROM "plans" WHERE {SITE} AND $timeFilter'
# An interval that lacks its cost would count as free. InfluxQL cannot ask whether a field is there.
_BILLED = f'{_INTERVALS} AND "cost" > -1000000000000.0 AND "baseline_cost" > -1000000000000.0'
_SAVED = 'sum("baseline_cost") - sum("cost") AS "Saved"'
_BY_HOUR = "GROUP BY time(1h) fill(null)"

Panels = list[stat.Panel | table.Panel | timeseries.Panel]


def build() -> dashboard.Dashboard:
    board = site_dashboard("sunward-owner", "Sunward: owner", "now-6d/d")
    rows = {"Live": _live, "Days": _days, "Plan against actual": _plan}
    for title, row in (rows | {"Savings": _savings, "Battery": _battery}).items():
        board.with_row(dashboard.Row(title))
        for panel in row():
            board.with_panel(panel)
    return board


def _charge_steps() -> dashboard.ThresholdsConfig:
    return steps("red", (20, "orange"), (40, "green"))


def _live() -> Panels:
    def latest(title: str, unit: str, field: str, width: int = 3) -> stat.Panel:
        query = f"SELECT {columns({field: title}, 'last')} {_SAMPLES}"
        return figure(title, unit, query, width).time_from("10m").hide_time_override(True)

    about = {"title": "Site", "agent": "Agent", "seen_ms": "Last seen", "currency": "Currency"}
    about |= {"plan": "Plan", "control": "Control", "plan_ms": "Planned"}
    query = f'SELECT {columns(about)} FROM "sites" WHERE {SITE} AND {PRESENT}'
    site = panels.listing("Site", query, None, ["Last seen", "Planned"], ["Agent", "Control"])
    grid = words({1: ("on", "green"), 0: ("off", "red")})
    modes = words({mode.code: (mode.value, "text") for mode in Mode})
    return [
        *(latest(title, units.Watt, field).description(_SIGNS) for field, title in _POWERS.items()),
        latest("Charge", units.Percent, "soc_pct", 4).thresholds(_charge_steps()),
        latest("Grid supply", units.NoUnit, "grid_present", 4).mappings(grid),
        latest("Mode", units.NoUnit, "mode", 4).mappings(modes),
        site.span(24).height(4),
    ]


def _kwh(titles: dict[str, str]) -> str:
    return ", ".join(f'sum("{field}") / 1000 AS "{title}"' for field, title in titles.items())


def _daily_kwh(title: str, titles: dict[str, str]) -> timeseries.Panel:
    query = f"SELECT {_kwh(titles)} {_INTERVALS} {BY_DAY}"
    return bars(title, units.KiloWattHour, query).fill_opacity(25)


def _days() -> Panels:
    power = f"SELECT {columns(_POWERS, 'mean')} {_SAMPLES} {BY_INTERVAL}"
    outage = f'SELECT sum("outage_s") AS "Without grid" {_INTERVALS}'
    return [
        figure("Energy", units.KiloWattHour, f"SELECT {_kwh(_ENERGIES)} {_INTERVALS}", 20),
        figure("Without grid", units.Seconds, outage).thresholds(steps("green", (1, "orange"))),
        chart("Power", units.Watt, power).description(_SIGNS).time_from("24h").interval("1m"),
        _daily_kwh("Energy by day", _ENERGIES),
    ]


def _planned(field: str, title: str) -> str:
    return f'SELECT mean("{field}") AS "{title} planned" {_PLANS} AND {known(field)} {_BY_HOUR}'


def _plan() -> Panels:
    means = 'mean("pv_wh") * 4 AS "PV", mean("load_wh") * 4 AS "Load"'  # four intervals an hour
    powers = _planned("pv_w", "PV"), _planned("load_w", "Load")
    charge = _planned("soc_pct", "Battery")
    actual_powers = f"SELECT {means} {_INTERVALS} {_BY_HOUR}"
    actual_charge = f'SELECT last("soc_pct") AS "Battery" {_INTERVALS} {_BY_HOUR}'
    return [
        chart("Power, planned and actual", units.Watt, actual_powers, *powers),
        chart("Charge at the hour's end", units.Percent, actual_charge, charge).min(0).max(100),
        chart("Power ahead", units.Watt, *powers).time_from("+24h"),
        chart("Charge ahead", units.Percent, charge).time_from("+24h").min(0).max(100),
    ]


def _savings() -> Panels:
    bill = f'SELECT {_SAVED}, sum("cost") AS "Paid" {_BILLED}'
    meaning = "In the site's currency, against buying the whole load from the grid."
    daily = bars("Saved by day", units.Number, f"SELECT {_SAVED} {_BILLED} {BY_DAY}", 10)
    total = figure("Money", units.Number, bill).thresholds(steps("red", (0, "green")))
    return [total.decimals(2).height(8).description(meaning), daily.decimals(2), _zones()]


def _zones() -> table.Panel:
    """A zone is a price. InfluxQL cannot group by a field, so Grafana does."""
    summed = {
        "Load, kWh": '"load_wh" / 1000',
        "Bought, kWh": '"import_wh" / 1000',
        "Paid": '"cost"',
        "Saved": '"baseline_cost" - "cost"',
    }
    selected = ", ".join(f'{formula} AS "{title}"' for title, formula in summed.items())
    query = f'SELECT round("price" * 10000) / 10000 AS "Price", {selected} {_BILLED}'
    fields = {title: {"operation": "aggregate", "aggregations": ["sum"]} for title in summed}
    grouping = {"fields": {"Price": {"operation": "groupby", "aggregations": []}, **fields}}
    renaming = {"renameByName": {f"{title} (sum)": title for title in summed}}
    return (
        panels.listing("Savings by tariff zone", query)
        .description("A row to each price. Charging in a cheap zone shows there as a loss.")
        .with_transformation(panels.transformation("groupBy", grouping))
        .with_transformation(panels.transformation("organize", renaming))
        .sort_by(panels.by("Price"))
        .span(10)
    )


def _battery() -> Panels:
    query = f'SELECT mean("soc_pct") AS "Battery" {_INTERVALS} {BY_INTERVAL}'
    charge = chart("State of charge", units.Percent, query).interval("15m").min(0).max(100)
    return [
        panels.with_limits(charge, _charge_steps()),
        _daily_kwh("Battery by day", {"charge_wh": "Charged", "discharge_wh": "Discharged"}),
    ]
