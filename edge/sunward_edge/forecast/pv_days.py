"""The sun's scenarios are the past days, each moved to this season and to this forecast."""

import numpy as np

from sunward_core import sun
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S
from sunward_core.settings import SiteSettings
from sunward_edge.forecast.averages import fading_sum, gaps_as_zero, mean_of_days
from sunward_edge.forecast.history import History

USUAL_CLEARNESS = 0.5  # with neither forecast nor history
_DIFFUSE_SHARE = 0.1  # of the rated power; keeps the seasonal ratio finite at dawn
_SKY_FADING_S = 3 * 3600
_UNEXPLAINED = 0.7  # the part of a day's surprise that a forecast would not have foreseen
_PRIOR_DAYS = 2.0  # the forecast is believed until this many days speak against it
_SEASON_KNOTS = 3


def clear_sky_w(site: SiteSettings, times_s: Ints) -> Floats:
    place = site.site
    shares = (
        array.kwp
        * sun.clear_sky_share(
            times_s, place.latitude, place.longitude, array.tilt_deg, array.azimuth_deg
        )
        for array in site.arrays
    )
    return np.asarray(1000 * sum(shares, np.zeros(times_s.shape)))


def pv_days(
    site: SiteSettings,
    history: History,
    times_s: Ints,
    lags: Ints,
    weights: Floats,
    forecast_w: Floats,
) -> tuple[Floats, Floats]:
    """Give the expected power, and a course of it for each day that lies `lags` days back."""
    if not site.has_pv:
        return np.zeros(times_s.size), np.zeros((lags.size, times_s.size))
    clear_w, season = _season(site, times_s + history.step_s // 2, lags)
    past_s = times_s - DAY_S * lags[:, None]
    measured_w = history.pv_w.at(past_s) * season
    predicted_w = history.forecast_w.at(past_s) * season
    past_w = _bridged(measured_w, np.where(np.isnan(predicted_w), clear_w, predicted_w), history)
    usual_w = mean_of_days(past_w, weights, USUAL_CLEARNESS * clear_w)
    if (unforeseen := np.isnan(forecast_w)).all():
        return usual_w, usual_w + gaps_as_zero(past_w - usual_w)

    offset_w, slope = _bias(measured_w, predicted_w, weights)
    expected_w = np.where(unforeseen, usual_w, np.maximum(offset_w + slope * forecast_w, 0.0))
    error_w = past_w - (offset_w + slope * predicted_w)
    error_w = np.where(np.isnan(error_w), _UNEXPLAINED * (past_w - usual_w), error_w)
    error_w = gaps_as_zero(np.where(unforeseen, past_w - usual_w, error_w))
    brightest_w = np.maximum(gaps_as_zero(past_w).max(axis=0, initial=0.0), expected_w)
    return expected_w, np.clip(expected_w + error_w, 0.0, np.maximum(brightest_w, clear_w))


def _season(site: SiteSettings, times_s: Ints, lags: Ints) -> tuple[Floats, Floats]:
    """Give the clear sky's power now, and by how much it is brighter than on each past day."""
    knots = np.linspace(0, lags.max(initial=1), _SEASON_KNOTS).round().astype(np.int64)
    at_knots_w = clear_sky_w(site, times_s - DAY_S * knots[:, None])
    shares = np.stack([np.interp(lags, knots, row) for row in np.eye(knots.size)], axis=1)
    diffuse_w = _DIFFUSE_SHARE * 1000 * site.pv_kwp
    return at_knots_w[0], (at_knots_w[0] + diffuse_w) / (shares @ at_knots_w + diffuse_w)


def _bridged(measured_w: Floats, shape_w: Floats, history: History) -> Floats:
    """Carry each day's sky on through its gaps.

    Sunny days are the ones that are curtailed, so leaving gaps out would learn a dull climate.
    """
    known = np.isfinite(measured_w)
    steps = _SKY_FADING_S / history.step_s
    seen_w = fading_sum(np.where(known, shape_w, 0.0), steps)
    sky = fading_sum(np.where(known, measured_w, 0.0), steps) / np.maximum(seen_w, 1e-9)
    enough = seen_w > 0.3 * shape_w + 1e-9
    return np.where(known, measured_w, np.where(enough, sky * shape_w, np.nan))


def _bias(measured_w: Floats, predicted_w: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each step, fit the line from forecast to measured power. Shade shows in its offset."""
    paired = np.isfinite(measured_w + predicted_w)
    counted = paired * weights[:, None]
    measured_w, predicted_w = (np.where(paired, w, 0.0) for w in (measured_w, predicted_w))
    days = counted.sum(axis=0)
    mean_measured_w, mean_predicted_w = (
        (counted * w).sum(axis=0) / np.maximum(days, 1e-9) for w in (measured_w, predicted_w)
    )
    if (foretold := float(days @ mean_predicted_w)) <= 0:
        return np.zeros(days.size), np.ones(days.size)
    prior = _PRIOR_DAYS * float(mean_predicted_w.sum())
    ratio = (float(days @ mean_measured_w) + prior) / (foretold + prior)
    swing_w = predicted_w - mean_predicted_w
    spread = float((counted * swing_w**2).sum())
    slope = float((counted * swing_w * measured_w).sum()) / spread if spread > 1 else ratio
    trust = days / (days + 3 * _PRIOR_DAYS)
    slope = min(max(slope, 0.0), 1.5 * ratio)
    return trust * (mean_measured_w - slope * mean_predicted_w), ratio + trust * (slope - ratio)
