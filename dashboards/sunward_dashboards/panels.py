"""The kinds of panel, in one style. Widths are in 24ths of the page.

Grafana's schema lets an override hold only objects, which a unit is not. So a table's units are in
its column titles.
"""

import re
from collections.abc import Mapping, Sequence
from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, dashboard, stat, table, timeseries
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models import common as style
from grafana_foundation_sdk.models import dashboard as model

from sunward_cloud.mirror.lines import UNKNOWN
from sunward_dashboards.influxql import SOURCE, Query

_COLORS = {"PV": "yellow", "Load": "blue", "Grid": "purple", "Battery": "green"}
_WORD_COLORS = {
    "green": ("online", "applied", "normal"),
    "yellow": ("minor deviations",),
    "orange": ("warning", "pre failure"),
    "red": ("offline", "alarm", "failure"),
}


def steps(base: str, *higher: tuple[float, str]) -> dashboard.ThresholdsConfig:
    """Each colour holds from its value up."""
    found = [model.Threshold(value, color) for value, color in [(None, base), *higher]]
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(found)


def words(meanings: Mapping[object, tuple[str, str]]) -> list[model.ValueMapping]:
    """Give a text and a colour to each value."""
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
    titles = [title for query in queries for title in re.findall(r' AS "([^"]+)"', query)]
    for start, color in _COLORS.items():
        if its := [title for title in titles if title.startswith(start)]:
            panel.with_override(*_override(its, "color", {"mode": "fixed", "fixedColor": color}))
    if planned := [title for title in titles if title.endswith("planned")]:
        dashes = {"fill": "dash", "dash": [10, 10]}
        panel.with_override(*_override(planned, "custom.lineStyle", dashes))
    return panel


def bars(title: str, unit: str, query: str, width: int = 12) -> timeseries.Panel:
    """Draw bars, each of which covers the day that starts at its time."""
    panel = chart(title, unit, query, width=width).draw_style(style.GraphDrawStyle.BARS)
    return panel.bar_alignment(style.BarAlignment.AFTER).fill_opacity(70).axis_soft_min(0)


def with_limits(panel: timeseries.Panel, limits: dashboard.ThresholdsConfig) -> timeseries.Panel:
    dashed = common.GraphThresholdsStyleConfig().mode(style.GraphThresholdsStyleMode.DASHED)
    return panel.thresholds(limits).thresholds_style(dashed)


def listing(
    title: str,
    query: str,
    time_title: str | None = None,
    times: Sequence[str] = (),
    colored: Sequence[str] = (),
) -> table.Panel:
    """Cells are plain text, whatever they hold. A point's own time is shown if it has a title.

    The columns in `times` hold milliseconds, and those in `colored` states.
    """
    meanings: dict[object, tuple[str, str]] = {UNKNOWN: ("–", "text")}
    meanings |= {word: (word, color) for color, its in _WORD_COLORS.items() for word in its}
    change: dict[str, object] = {"excludeByName": {"Time": True}}
    if time_title:
        change = {"renameByName": {"Time": time_title}}
    panel = (
        table.Panel()
        .title(title)
        .datasource(SOURCE)
        .with_target(Query(query, table=True))
        .with_transformation(transformation("organize", change))
        .mappings(words(meanings))
        .thresholds(steps("text"))
        .filterable(True)
        .span(12)
        .height(8)
    )
    if times:
        conversions = [{"targetField": name, "destinationType": "time"} for name in times]
        panel.with_transformation(transformation("convertFieldType", {"conversions": conversions}))
    if colored:
        panel.with_override(*_override(colored, "custom.cellOptions", {"type": "color-text"}))
    return panel


def transformation(id: str, options: Mapping[str, object]) -> model.DataTransformerConfig:
    return model.DataTransformerConfig(id_val=id, options=options)


def by(column: str, descending: bool = True) -> list[Builder[style.TableSortByFieldState]]:
    return [common.TableSortByFieldState().display_name(column).desc(descending)]


def _override(
    names: Sequence[str], key: str, value: Mapping[str, object]
) -> tuple[model.MatcherConfig, list[model.DynamicConfigValue]]:
    matcher = model.MatcherConfig(id_val="byNames", options={"mode": "include", "names": names})
    return matcher, [model.DynamicConfigValue(key, value)]
