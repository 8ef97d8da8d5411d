"""Signs of what kind of day it is: how far sun and load have lately been from the expected."""

import numpy as np

from sunward_core.arrays import Floats
from sunward_edge.control.optimal.stages import Table
from sunward_edge.forecast.averages import fading_sum, gaps_as_zero
from sunward_edge.forecast.outlook import Outlook

_PV_MEMORY_HOURS = (1.0, 8.0)
_LOAD_MEMORY_HOURS = (1.0, 12.0)
_AHEAD_HOURS = 12.0
_LEAST_TELLING = 0.01
_WIDEST = 2.5  # standard deviations; no past day says what lies beyond


class Signs:
    """A sign at a step is made of earlier steps only. The first sign is always 1."""

    def __init__(self, outlook: Outlook, first: int) -> None:
        self._outlook, self._first = outlook, first
        futures = outlook.futures
        weights = futures.weights
        raw = self._raw(futures.pv_w, futures.load_w)
        self._mean = np.einsum("m,tmk->tk", weights, raw)[:, None]
        spread = np.sqrt(np.einsum("m,tmk->tk", weights, (raw - self._mean) ** 2))[:, None]
        # Differences that are tiny beside the home's own load mean nothing.
        self._spread = spread + 0.01 * float(outlook.load_w.mean()) + 1e-9
        signs = self._scaled(raw)
        weighted = (signs * weights[:, None]).transpose(0, 2, 1)
        # A sign that foretells little at this home is mostly ignored, lest it be fitted to chance.
        day_weight = float(weights @ weights)
        telling = np.maximum(self._explained(weighted[:, 1:]) - day_weight, 0) + _LEAST_TELLING
        ridge = np.diag(np.append(0.0, day_weight / telling))
        fit = np.linalg.inv(weighted @ signs + ridge) @ weighted
        # [step, future, sign]: turns the futures' costs into each sign's part in them.
        self.fit: Table = np.ascontiguousarray(fit.transpose(0, 2, 1), dtype=np.float32)
        # [step, sign, future]
        self.of_futures: Table = np.ascontiguousarray(signs.transpose(0, 2, 1), dtype=np.float32)

    def of(self, pv_w: Floats, load_w: Floats) -> Floats:
        """[step, sign], for what was measured over the outlook's steps; NaN where nothing was."""
        return self._scaled(self._raw(pv_w[None], load_w[None]))[:, 0]

    def _explained(self, weighted_signs: Floats) -> Floats:
        """For each sign, its r² with the net load of the hours after it."""
        outlook, futures = self._outlook, self._outlook.futures
        net_w = (futures.load_w - futures.pv_w)[:, self._first :]
        net_w = net_w - futures.weights @ net_w
        coming = (net_w + fading_sum(net_w[:, ::-1], _AHEAD_HOURS / outlook.hours)[:, ::-1]).T
        coming /= np.sqrt(coming**2 @ futures.weights)[:, None] + 1e-9
        return np.asarray(((weighted_signs @ coming[..., None]) ** 2).mean(axis=(0, 2)))

    def _raw(self, pv_w: Floats, load_w: Floats) -> Floats:
        outlook = self._outlook
        surprises = (
            (gaps_as_zero(pv_w - outlook.pv_w), _PV_MEMORY_HOURS),
            (gaps_as_zero(load_w - outlook.load_w), _LOAD_MEMORY_HOURS),
        )
        sums = [fading_sum(w, h / outlook.hours) for w, memories in surprises for h in memories]
        return np.stack(sums).T[self._first :]

    def _scaled(self, raw: Floats) -> Floats:
        signs = np.ones((*raw.shape[:2], raw.shape[2] + 1))
        signs[..., 1:] = np.clip((raw - self._mean) / self._spread, -_WIDEST, _WIDEST)
        return signs
