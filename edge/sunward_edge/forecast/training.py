"""A closed interval becomes a row of the history that the forecasts are trained on."""

from collections.abc import Mapping

from sunward_core.clock import INTERVAL
from sunward_core.coverage import COVERAGE_FIELDS, coverage_of, mean_power_w
from sunward_core.settings import SiteSettings
from sunward_edge.forecast.archive import VERSION, HistoryRow

FULL_PCT = 99.0

_LEAST_COVERAGE = 0.5
_NEAR_FULL_PCT = 3.0
_AT_LIMIT = 0.95


def training_sample(
    site: SiteSettings,
    time_s: int,
    values: Mapping[str, float],
    *,
    forecast_w: float | None,
    pv_was_cut: bool,
    notice_h: float,
) -> HistoryRow | None:
    if values.get("units_unread"):  # the figures may be those of one unit among several
        return None
    watts = {
        energy.removesuffix("_wh"): power_w
        for energy in COVERAGE_FIELDS
        if (power_w := mean_power_w(values, energy)) is not None
    }
    covered = {name for name in watts if coverage_of(values, f"{name}_wh") >= _LEAST_COVERAGE}
    if not covered and values["coverage"] < _LEAST_COVERAGE:
        return None
    row = HistoryRow(VERSION, time_s, forecast_w=None if forecast_w is None else round(forecast_w))
    soc_pct = values.get("soc_pct", 0.0)
    if "pv" in covered and not (pv_was_cut or _is_curtailed(site, watts, soc_pct)):
        row.pv_w = round(watts["pv"])
    outage_s = values.get("outage_s", 0.0)
    if "load" in covered and not outage_s:  # people cut back in an outage
        row.load_w = round(watts["load"])
    if outage_s > INTERVAL.total_seconds() / 2:
        row.notice_h = round(notice_h, 2) or None
        row.grid_lost = row.notice_h is None
    row.is_full = soc_pct >= FULL_PCT
    return row


def _is_curtailed(site: SiteSettings, watts: Mapping[str, float], soc_pct: float) -> bool:
    """Tell whether the sun may have had more to give than the plant could take."""
    if not site.has_battery:
        return False
    charge_w = watts.get("charge", 0.0)
    if watts.get("discharge", 0.0) > charge_w + 0.1 * watts["pv"]:
        return False
    if watts.get("export", 0.0) < _AT_LIMIT * site.grid.max_export_kw * 1000:
        return False
    is_full = soc_pct >= site.battery.taper_start_pct - _NEAR_FULL_PCT
    return is_full or charge_w >= _AT_LIMIT * site.battery.max_charge_kw * 1000
