"""The kinds of panel, in one style. Widths are in 24ths of the page."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, dashboard, stat, table, timeseries
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models import common as style
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models import units

from sunward_cloud.mirror.lines import UNKNOWN
from sunward_dashboards.influxql import SOURCE, Query

Property = model.DynamicConfigValue

_COLORS = {"PV": "yellow", "Load": "blue", "Grid": "purple", "Battery": "green"}


def steps(base: str, *higher: tuple[float, str]) -> dashboard.ThresholdsConfig:
    """Each colour holds from its value up."""
    found = [model.Threshold(value, color) for value, color in [(None, base), *higher]]
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(found)


def words(meanings: Mapping[object, tuple[str, str]]) -> list[model.ValueMapping]:
    """A text and a colour for each value."""
    results = {str(value): model.ValueMappingResult(*shown) for value, shown in meanings.items()}
    return [model.ValueMap(options=results)]


def figure(title: str, unit: str, query: str, width: int = 4) -> stat.Panel:
    return (
        stat.Panel()
        .title(title)
        .datasource(SOURCE)
        .with_target(Query(query))
        .unit(unit)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(style.BigValueGraphMode.NONE)
        .thresholds(steps("text"))
        .span(width)
        .height(4)
    )


def chart(
    title: str, unit: str, *queries: str, alias: str = "$col", width: int = 12
) -> timeseries.Panel:
    panel = (
        timeseries.Panel()
        .title(title)
        .datasource(SOURCE)
        .unit(unit)
        .legend(common.VizLegendOptions().show_legend(True))
        .tooltip(common.VizTooltipOptions().mode(style.TooltipDisplayMode.MULTI))
        .span(width)
        .height(8)
    )
    for ref, query in zip(ascii_uppercase, queries, strict=False):
        panel.with_target(Query(query, ref, alias))
    for name, color in _COLORS.items():
        if any(f'AS "{name}' in query for query in queries):
            fixed = {"mode": "fixed", "fixedColor": color}
            panel.override_by_regexp(f"/^{name}/", [Property("color", fixed)])
    return panel


def bars(title: str, unit: str, query: str, width: int = 12) -> timeseries.Panel:
    """Each covers the day that starts at its time."""
    panel = chart(title, unit, query, width=width).draw_style(style.GraphDrawStyle.BARS)
    return panel.bar_alignment(style.BarAlignment.AFTER).fill_opacity(70).axis_soft_min(0)


def with_limits(panel: timeseries.Panel, limits: dashboard.ThresholdsConfig) -> timeseries.Panel:
    dashed = common.GraphThresholdsStyleConfig().mode(style.GraphThresholdsStyleMode.DASHED)
    return panel.thresholds(limits).thresholds_style(dashed)


def listing(
    title: str,
    query: str,
    looks: Mapping[str, Sequence[Property]],
    time_title: str | None = None,
    width: int = 24,
) -> table.Panel:
    """Cells are plain text, whatever they hold. The time is shown only if it has a title."""
    change: dict[str, object] = {"excludeByName": {"Time": True}}
    if time_title:
        change = {"renameByName": {"Time": time_title}}
    panel = (
        table.Panel()
        .title(title)
        .datasource(SOURCE)
        .with_target(Query(query, table=True))
        .with_transformation(model.DataTransformerConfig(id_val="organize", options=change))
        .mappings(words({UNKNOWN: ("–", "text")}))
        .filterable(True)
        .span(width)
        .height(8)
    )
    for column, properties in looks.items():
        panel.override_by_name(column, list(properties))
    return panel


def by(column: str, descending: bool = True) -> list[Builder[style.TableSortByFieldState]]:
    return [common.TableSortByFieldState().display_name(column).desc(descending)]


def number(unit: str, decimals: int = 1) -> list[Property]:
    return [Property("unit", unit), Property("decimals", decimals)]


def colored(how: Property) -> list[Property]:
    return [how, Property("custom.cellOptions", {"type": "color-text"})]


def worded(meanings: Mapping[object, tuple[str, str]]) -> list[Property]:
    return colored(Property("mappings", words(meanings)))


MONEY = number(units.Number, 2)
AGO = [Property("unit", units.DateTimeFromNow)]
ONLINE = worded({1: ("online", "green"), 0: ("offline", "red")})
