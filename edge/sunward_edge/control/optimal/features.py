"""Features tell what kind of day it is, by how far sun and load have been from the forecast."""

import numpy as np

from sunward_core.arrays import Floats
from sunward_edge.control.optimal.stages import Table
from sunward_edge.forecast.averages import fading_sum, gaps_as_zero
from sunward_edge.forecast.forecast import Forecast

_PV_FADING_HOURS = (1.0, 8.0)
_LOAD_FADING_HOURS = (1.0, 12.0)
_AHEAD_HOURS = 12.0
_LEAST_TELLING = 0.01
_WIDEST = 2.5  # standard deviations; no past day says what lies beyond


class Features:
    """A feature at a step is made of earlier steps only. The first feature is always 1."""

    def __init__(self, forecast: Forecast, first: int) -> None:
        self._forecast, self._first = forecast, first
        scenarios = forecast.scenarios
        weights = scenarios.weights
        raw = self._raw(scenarios.pv_w, scenarios.load_w)
        self._mean = np.einsum("m,tmk->tk", weights, raw)[:, None]
        spread = np.sqrt(np.einsum("m,tmk->tk", weights, (raw - self._mean) ** 2))[:, None]
        # Differences that are tiny beside the home's own load mean nothing.
        self._spread = spread + 0.01 * float(forecast.load_w.mean()) + 1e-9
        features = self._scaled(raw)
        weighted = (features * weights[:, None]).transpose(0, 2, 1)
        # A feature that predicts little at this home is mostly ignored, or it would fit noise.
        day_weight = float(weights @ weights)
        telling = np.maximum(self._explained(weighted[:, 1:]) - day_weight, 0) + _LEAST_TELLING
        ridge = np.diag(np.append(0.0, day_weight / telling))
        fit = np.linalg.inv(weighted @ features + ridge) @ weighted
        # [step, scenario, feature]: turns the scenarios' costs into each feature's part in them.
        self.fit: Table = np.ascontiguousarray(fit.transpose(0, 2, 1), dtype=np.float32)
        # [step, feature, scenario]
        self.of_scenarios: Table = np.ascontiguousarray(
            features.transpose(0, 2, 1), dtype=np.float32
        )

    def of(self, pv_w: Floats, load_w: Floats) -> Floats:
        """Give [step, feature] from the powers measured in the forecast's steps (NaN if none)."""
        return self._scaled(self._raw(pv_w[None], load_w[None]))[:, 0]

    def _explained(self, weighted_features: Floats) -> Floats:
        """Give each feature's r² with the net load of the hours after it."""
        forecast, scenarios = self._forecast, self._forecast.scenarios
        net_w = (scenarios.load_w - scenarios.pv_w)[:, self._first :]
        net_w = net_w - scenarios.weights @ net_w
        coming = (net_w + fading_sum(net_w[:, ::-1], _AHEAD_HOURS / forecast.hours)[:, ::-1]).T
        coming /= np.sqrt(coming**2 @ scenarios.weights)[:, None] + 1e-9
        return np.asarray(((weighted_features @ coming[..., None]) ** 2).mean(axis=(0, 2)))

    def _raw(self, pv_w: Floats, load_w: Floats) -> Floats:
        forecast = self._forecast
        surprises = (
            (gaps_as_zero(pv_w - forecast.pv_w), _PV_FADING_HOURS),
            (gaps_as_zero(load_w - forecast.load_w), _LOAD_FADING_HOURS),
        )
        sums = [fading_sum(w, h / forecast.hours) for w, fadings in surprises for h in fadings]
        return np.stack(sums).T[self._first :]

    def _scaled(self, raw: Floats) -> Floats:
        features = np.ones((*raw.shape[:2], raw.shape[2] + 1))
        features[..., 1:] = np.clip((raw - self._mean) / self._spread, -_WIDEST, _WIDEST)
        return features
