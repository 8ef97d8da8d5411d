"""The public Python names. docs/python.md lists them, and no release may drop one."""

from importlib import import_module

PUBLIC = {
    "sunward_core.errors": "InputError",
    "sunward_core.settings": "load_site SiteSettings",
    "sunward_core.table": "read_table time_series Table TableOptions TimeSeries Field PRICE",
    "sunward_core.weather": "read_weather Weather WeatherHints Known",
    "sunward_core.records": "Row Event Outage",
    "sunward_core.wire": "topic encode decode to_blocks to_rows Telemetry Events Ack WireError",
    "sunward_sim.backtest.series": "read_series",
    "sunward_sim.backtest.replay": "replay",
    "sunward_sim.backtest.score": "score Score",
    "sunward_cloud.design": "run_study",
    "sunward_cloud.diagnostics.exports": "read_plant diagnose",
    "sunward_cloud.diagnostics.strings": "summarise_day judge Readings Channel Report",
    "sunward_cloud.diagnostics.condition": "assess train count_violations product Condition",
    "sunward_cloud.diagnostics.performance": "summarise_days daily_index Readings",
    "sunward_cloud.diagnostics.performance.files": "read_record",
    "sunward_cloud.diagnostics.soiling": "estimate extrapolate wash_advice transmission WashCosts",
    "sunward_cloud.diagnostics.dust": "estimate carried_on wash_advice transmission Economy",
    "sunward_cloud.diagnostics.resource": "assess train count_violations product Condition",
    "sunward_cloud.diagnostics.degradation": "year_on_year",
}


def public_objects() -> dict[str, object]:
    return {
        f"{module}.{name}": getattr(import_module(module), name)
        for module, names in PUBLIC.items()
        for name in names.split()
    }
