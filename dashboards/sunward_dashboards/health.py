"""Whether agents are heard, and whether ingest keeps up."""

from grafana_foundation_sdk.builders import dashboard, stat, table, timeseries
from grafana_foundation_sdk.models import units

from sunward_dashboards import panels
from sunward_dashboards.influxql import BY_INTERVAL, PLANT, PRESENT, SITE, columns, site_dashboard
from sunward_dashboards.panels import chart, steps, with_limits

_BY_WORKER = 'FROM "workers" WHERE $timeFilter GROUP BY time($__interval), "worker" fill(null)'
_STEP = "2m"  # counters come once a minute, so that every step has one
_TROUBLES = {
    "rows_refused": "rows refused",
    "messages_set_aside": "messages set aside",
    "messages_deferred": "messages deferred",
    "messages_throttled": "messages throttled",
}


def build() -> dashboard.Dashboard:
    agents = columns({"online": "Online", "offline": "Offline"}, "last")
    agents = f'SELECT {agents} FROM "fleet" WHERE $timeFilter {BY_INTERVAL}'
    waiting = _by_worker("Messages waiting", units.Short, 'max("messages_waiting")')
    connected = _by_worker("Connected to the broker", units.PercentUnit, 'mean("broker_connected")')
    return (
        site_dashboard("sunward-health", "Sunward: agents and ingest", "now-6h")
        .with_row(dashboard.Row("Agents"))
        .with_panel(_count("Online", "online"))
        .with_panel(_count("Offline", "offline").thresholds(steps("green", (1, "orange"))))
        .with_panel(_count("Checkups due", "checkups_due"))
        .with_panel(
            _count("Checkups failing", "checkups_failing").thresholds(steps("green", (1, "red")))
        )
        .with_panel(chart("Agents", units.Short, agents).interval(_STEP).min(0))
        .with_panel(_offline())
        .with_row(dashboard.Row("Ingest"))
        .with_panel(_by_worker("Rows stored", units.RowsPerSecond, _rate("rows_stored", "1s")))
        .with_panel(_troubles())
        .with_panel(with_limits(waiting, steps("green", (1000, "orange"))))
        .with_panel(connected.max(1))
        .with_row(dashboard.Row("The chosen site"))
        .with_panel(_readings())
        .with_panel(_coverage())
    )


def _count(title: str, field: str) -> stat.Panel:
    query = f'SELECT {columns({field: title}, "last")} FROM "fleet" WHERE $timeFilter'
    return panels.figure(title, units.Short, query, 6).time_from("5m").hide_time_override(True)


def _offline() -> table.Panel:
    titles = columns({"site": "Site", "title": "Name", "seen_ms": "Last seen"})
    query = f'SELECT {titles} FROM "sites" WHERE {PRESENT} AND "agent" = \'offline\''
    panel = panels.listing("Offline sites", query, times=["Last seen"])
    return panel.sort_by(panels.by("Last seen"))


def _rate(counter: str, unit: str) -> str:
    """Give a counter's rate. The step down at a restart is left out."""
    return f'non_negative_derivative(last("{counter}"), {unit})'


def _by_worker(title: str, unit: str, selected: str, alias: str = "") -> timeseries.Panel:
    query = f"SELECT {selected} {_BY_WORKER}"
    return chart(title, unit, query, alias=f"$tag_worker{alias}").interval(_STEP).min(0)


def _troubles() -> timeseries.Panel:
    rates = ", ".join(f'{_rate(key, "1m")} AS "{title}"' for key, title in _TROUBLES.items())
    panel = _by_worker("Not stored, a minute", units.Short, rates, ": $col")
    return with_limits(panel, steps("green", (1, "red")))


def _readings() -> timeseries.Panel:
    query = (
        f'SELECT count("Row") FROM "samples" WHERE {SITE} AND $timeFilter '
        'GROUP BY time($__interval), "device" fill(0)'
    )
    return chart("Readings of each device", units.Short, query, alias="$tag_device").interval("5m")


def _coverage() -> timeseries.Panel:
    query = f'SELECT mean("coverage") AS "Coverage" FROM "intervals" WHERE {PLANT} {BY_INTERVAL}'
    panel = chart("Time with readings", units.PercentUnit, query).interval("15m").min(0).max(1)
    return with_limits(panel, steps("red", (0.9, "green")))
