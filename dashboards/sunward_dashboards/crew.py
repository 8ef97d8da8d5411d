"""The fleet and its alerts, and one site's strings and soiling."""

from grafana_foundation_sdk.builders import dashboard, statushistory, table, timeseries
from grafana_foundation_sdk.models import common as style
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models import units

from sunward_dashboards import panels
from sunward_dashboards.influxql import (
    BY_DAY,
    IN_ZONE,
    PRESENT,
    SITE,
    SOURCE,
    Query,
    columns,
    known,
    site_dashboard,
)
from sunward_dashboards.panels import by, listing, steps

_OF_SITE = f"WHERE {SITE} AND $timeFilter"


def build() -> dashboard.Dashboard:
    return (
        site_dashboard("sunward-crew", "Sunward: crew", "now-30d/d")
        .refresh("5m")
        .with_row(dashboard.Row("Fleet"))
        .with_panel(_fleet())
        .with_panel(_active_alerts())
        .with_panel(_resolved_alerts())
        .with_row(dashboard.Row("The chosen site"))
        .with_panel(_heat_map())
        .with_panel(_conditions())
        .with_panel(_soiling())
    )


def _fleet() -> table.Panel:
    titles = {
        "site": "Site",
        "title": "Name",
        "agent": "Agent",
        "faults": "Faults",
        "lost_kwh_per_day": "kWh lost a day",
        "lost_per_day": "Money lost a day",
        "currency": "Currency",
        "worst_state": "Worst string",
        "dust_pct": "Soiling, %",
        "checked_ms": "Checked up to",
    }
    query = f'SELECT {columns(titles)} FROM "sites" WHERE {PRESENT}'
    panel = listing("Sites", query, times=["Checked up to"], colored=["Agent", "Worst string"])
    return panel.span(24).sort_by(by("kWh lost a day"))


def _active_alerts() -> table.Panel:
    titles = {"site": "Site", "title": "Alert", "severity": "Severity", "state": "State"}
    titles |= {"lost_per_day": "Money lost a day"}
    query = f'SELECT {columns(titles)} FROM "alerts" WHERE "state" != \'resolved\''
    return listing("Active alerts", query, "Opened", colored=["Severity"]).sort_by(by("Opened"))


def _resolved_alerts() -> table.Panel:
    titles = {"site": "Site", "title": "Alert", "resolved_ms": "Resolved"}
    titles |= {"verdict": "Verdict", "note": "Note"}
    query = (
        f'SELECT {columns(titles)} FROM "alerts" WHERE "resolved_ms" >= ${{__from}} '
        'AND "resolved_ms" <= ${__to} ORDER BY time DESC LIMIT 500'
    )
    return listing("Resolved alerts", query, "Opened", ["Resolved"]).description("The latest 500.")


def _heat_map() -> statushistory.Panel:
    query = (
        f'SELECT mean("loss_pct") FROM "strings" {_OF_SITE} AND {known("loss_pct")} '
        f'GROUP BY time(1d), "channel" {IN_ZONE}'
    )
    return (
        statushistory.Panel()
        .title("Each string's loss against its peers")
        .description("An empty cell is a day that could not be judged.")
        .datasource(SOURCE)
        .with_target(Query(query, alias="$tag_channel"))
        .unit(units.Percent)
        .color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.THRESHOLDS))
        .thresholds(steps("green", (4, "yellow"), (14, "orange"), (40, "red")))
        .show_value(style.VisibilityMode.NEVER)
        .span(24)
        .height(12)
    )


def _conditions() -> table.Panel:
    titles = {"resource": "Condition", "state": "State", "weakest": "Weakest"}
    titles |= {"next_state": "Heading for", "next_ms": "When"}
    query = (
        f'SELECT {columns(titles)} FROM "conditions" {_OF_SITE} '
        'GROUP BY "channel" ORDER BY time DESC LIMIT 1'
    )
    panel = listing("Condition of strings", query, "Judged", ["When"], ["State", "Heading for"])
    return panel.description("1 is as new.").sort_by(by("Condition", descending=False))


def _soiling() -> timeseries.Panel:
    titles = {"loss_pct": "Loss", "low_pct": "At least", "high_pct": "At most"}
    query = f'SELECT {columns(titles, "mean")} FROM "dust" {_OF_SITE} {BY_DAY}'
    panel = panels.chart("Output lost to soiling", units.Percent, query).axis_soft_min(0)
    panel.description("With its 95 % interval.")
    return panels.with_limits(panel, steps("green", (3, "orange"), (6, "red")))
