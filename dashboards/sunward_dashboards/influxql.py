"""The data source, and the queries, variables and annotations that all dashboards share."""

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.common import DataSourceRef

from sunward_cloud.mirror.lines import PRESENT_S, UNKNOWN

SOURCE_UID = "sunward-influxdb"
SOURCE = DataSourceRef(type_val="influxdb", uid=SOURCE_UID)

# A link can set the site to anything, so Grafana is told to escape it.
SITE = '"site" =~ /^${site:regex}$/'
PLANT = f"{SITE} AND \"device\" = 'plant' AND $timeFilter"
PRESENT = f"time = {PRESENT_S}"
BY_INTERVAL = "GROUP BY time($__interval) fill(null)"
IN_ZONE = "fill(null) tz('${zone:raw}')"
BY_DAY = f"GROUP BY time(1d) {IN_ZONE}"


def known(field: str) -> str:
    return f'"{field}" > {UNKNOWN}'


def columns(titles: dict[str, str], function: str = "") -> str:
    """Select fields under their titles."""
    form = f'{function}("{{}}") AS "{{}}"' if function else '"{}" AS "{}"'
    return ", ".join(form.format(*pair) for pair in titles.items())


class Query(Dataquery, Builder[Dataquery]):
    """Raw InfluxQL, for which the SDK has no builder."""

    def __init__(self, text: str, ref: str = "A", alias: str = "$col", table: bool = False) -> None:
        shape = {"resultFormat": "table"}
        if not table:
            shape = {"resultFormat": "time_series", "alias": alias}
        self._json = {"refId": ref, "datasource": SOURCE, "rawQuery": True, "query": text, **shape}

    def build(self) -> Dataquery:
        return self

    def to_json(self) -> dict[str, object]:
        return self._json


def site_dashboard(uid: str, title: str, since: str) -> dashboard.Dashboard:
    """Start a dashboard with the site, its time zone and its outages."""
    site = _variable("site", 'SHOW TAG VALUES FROM "sites" WITH KEY = "site"').label("Site")
    zone = _variable("zone", f'SELECT "timezone" FROM "sites" WHERE {SITE} AND {PRESENT}')
    zone.hide(model.VariableHide.HIDE_VARIABLE).build().skip_url_sync = True
    others = dashboard.DashboardLink("Sunward").type(model.DashboardLinkType.DASHBOARDS)
    return (
        dashboard.Dashboard(title)
        .uid(uid)
        .tags(["sunward"])
        .readonly()
        .time(since, "now")
        .refresh("1m")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .link(others.tags(["sunward"]).include_vars(True))
        .with_variable(site)
        .with_variable(zone)
        .annotation(_outages())
    )


def _variable(name: str, query: str) -> dashboard.QueryVariable:
    return (
        dashboard.QueryVariable(name)
        .datasource(SOURCE)
        .query(query)
        .refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(model.VariableSort.ALPHABETICAL_ASC)
        .allow_custom_value(False)
    )


def _outages() -> dashboard.AnnotationQuery:
    """Grafana shows an annotation's text as HTML, so it holds no word of a site's."""
    text = (
        f'SELECT "end_ms" AS "timeEnd", "text" FROM "outages" WHERE {SITE} '
        'AND time <= ${__to}ms AND "end_ms" >= ${__from}'
    )
    return (
        dashboard.AnnotationQuery()
        .name("Outages")
        .datasource(SOURCE)
        .icon_color("red")
        .target(Query(text, table=True))
    )
