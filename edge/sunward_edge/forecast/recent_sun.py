"""What the panels have lately given can overrule the forecast."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from sunward_core.clock import HOUR_S, day_bounds, local_date, to_unix
from sunward_core.settings import SiteSettings
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.history import History
from sunward_edge.forecast.pv_days import USUAL_CLEARNESS, clear_sky_w

# Snow is assumed below these shares of the expected energy, which cloud alone seldom gives.
_SNOW_BELOW = {48: 0.12, 24: 0.04}  # by the hours looked back
_BARE_ABOVE = 0.25  # in the last hours of daylight: the snow has gone
_BARE_HOURS = 2
_LEAST_SEEN = 0.6  # of the expected energy of that time
_LAST_SUN_S = 45 * 60
_DIM = 0.02  # of the rated power: with less expected, the readings tell nothing of the sky
_CURTAILED_FROM_PCT = 3.0  # below the taper


def snow_factor(site: SiteSettings, history: History, now_s: int) -> float:
    """Give the share of the forecast that the panels yield under snow, or 1 if they seem bare."""
    if not site.has_pv:
        return 1.0
    step_s = history.step_s
    times_s = now_s // step_s * step_s - np.arange(step_s, max(_SNOW_BELOW) * HOUR_S + 1, step_s)
    measured_w, predicted_w = history.pv_w.at(times_s), history.forecast_w.at(times_s)
    usual_w = USUAL_CLEARNESS * clear_sky_w(site, times_s + step_s // 2)
    expected_w = np.where(np.isnan(predicted_w), usual_w, predicted_w)
    is_seen = np.isfinite(measured_w)
    is_daylight = usual_w > 0.3 * usual_w.max()
    last = np.flatnonzero(is_seen & is_daylight)[: _BARE_HOURS * HOUR_S // step_s]
    if measured_w[last].sum() >= _BARE_ABOVE * expected_w[last].sum():
        return 1.0
    for hours, limit in _SNOW_BELOW.items():
        is_recent = times_s >= times_s[0] - hours * HOUR_S + step_s
        counted = is_seen & is_recent
        if (due := expected_w[counted].sum()) > _LEAST_SEEN * expected_w[is_recent].sum():
            share = max(0.0, float(measured_w[counted].sum() / due))
            if share < limit:
                return share
    return 1.0


def with_sun_so_far(
    site: SiteSettings,
    history: History,
    forecast: Forecast,
    now: datetime,
    pv_w: float | None,
    soc_pct: float,
) -> Forecast:
    """If the last steps and the reading `pv_w` fell short of the forecast, so does today's rest."""
    first = forecast.index(now)
    steps = slice(max(0, first - max(1, _LAST_SUN_S // forecast.step_s)), first + 1)
    measured_w = history.pv_w.at(forecast.times_s[steps])
    is_curtailed = soc_pct >= site.battery.taper_start_pct - _CURTAILED_FROM_PCT
    measured_w[-1] = np.nan if pv_w is None or is_curtailed else pv_w
    is_seen = np.isfinite(measured_w)
    expected_w = forecast.pv_w[steps][is_seen]
    if not expected_w.size or expected_w.mean() <= _DIM * 1000 * site.pv_kwp:
        return forecast
    if (share := max(0.0, measured_w[is_seen].sum() / expected_w.sum())) >= 1:
        return forecast
    midnight = day_bounds(local_date(now, site.zone), site.zone)[1]
    factors = np.where(forecast.times_s < to_unix(midnight), share, 1.0)
    scenarios = replace(forecast.scenarios, pv_w=factors * forecast.scenarios.pv_w)
    return replace(forecast, pv_w=factors * forecast.pv_w, scenarios=scenarios)
