"""This is a first-order Sugeno ANFIS, an adaptive neuro-fuzzy inference system (Jang, 1993).

Each input has a few Gaussian terms. A rule picks one term of every input, fires by the product of
their memberships, and gives a value that is linear in the inputs. The result is the mean of the
rules' values, weighted by their firing.

    model = fit(inputs, target, rules=12)  # a row of inputs for each sample
    model.predict(other_inputs)
"""

import msgspec
import numpy as np
from skfuzzy import cmeans, gaussmf

from sunward_core.arrays import Floats, Ints

# These values are Sunward's own, for inputs that are scaled from 0 to 1.
_STEP = 0.03  # of the Adam optimiser
_CENTRES = (-0.5, 1.5)
_START_WIDTH = 1.2  # times the distance between terms
_WIDTHS = (0.06, 2.0)  # any narrower, and a membership could underflow
_CLUSTERED_ROWS = 600
_FUZZINESS = 1.2  # with the usual 2, clusters in many dimensions all fall into the middle
_CLUSTER_TOLERANCE, _CLUSTER_ROUNDS = 1e-2, 12
_SEED_SHARPNESS = 20  # how fast the first memberships fall with the squared distance
_SAMPLES_PER_COEFFICIENT = 3


class Anfis(msgspec.Struct, frozen=True, kw_only=True):
    """Its terms and rules see each input scaled from 0 to 1 over the training samples."""

    lows: list[float]
    spans: list[float]
    centres: list[list[float]]  # by input and term
    widths: list[list[float]]
    rules: list[list[int]]  # by rule, the term of each input
    outputs: list[list[float]]  # by rule, a constant and then a slope for each input

    def predict(self, inputs: Floats) -> Floats:
        """Give a value for each row, or NaN if the row has one.

        An input beyond those of the training samples counts as the nearest of them.
        """
        scaled = np.clip((inputs - self.lows) / self.spans, 0, 1)
        centres = np.array(self.centres)
        picks = _picks(np.array(self.rules), centres.shape[1])
        firing = _firing(scaled, centres, np.array(self.widths), picks)
        result: Floats = np.einsum("ni,ni->n", firing @ self.outputs, _with_one(scaled))
        return result


def fit(
    inputs: Floats,
    target: Floats,
    weights: Floats | None = None,
    *,
    terms: int = 4,
    rules: int = 16,
    epochs: int = 20,
    ridge: float = 1e-5,
) -> Anfis:
    """Train a model by the hybrid method.

    Each epoch solves the outputs by least squares, then moves the Gaussians one gradient step.
    The best epoch is kept, and the same samples always give the same model.

    Rows with a NaN or no weight are left out. `rules` is a ceiling: few samples get fewer. `ridge`
    draws every rule towards the one plane that fits all samples; raise it for noisy ones.
    """
    weights = np.ones(len(target)) if weights is None else weights
    usable = np.isfinite(inputs).all(1) & np.isfinite(target) & (weights > 0)
    if not usable.any():
        raise ValueError("An ANFIS needs at least one complete sample.")
    inputs, target, weights = inputs[usable], target[usable], weights[usable]
    lows, spans = inputs.min(0), np.ptp(inputs, axis=0)
    spans = np.where(spans > 0, spans, 1.0)
    scaled, weights = (inputs - lows) / spans, weights / weights.sum()

    centres = np.tile((np.arange(terms) + 0.5) / terms, (scaled.shape[1], 1))
    chosen = _clustered_rules(scaled, centres[0], rules)
    shape = np.stack([centres, np.full(centres.shape, np.log(_START_WIDTH / terms))])
    shape, outputs = _trained(scaled, target, weights, shape, _picks(chosen, terms), epochs, ridge)
    return Anfis(
        lows=lows.tolist(),
        spans=spans.tolist(),
        centres=shape[0].tolist(),
        widths=np.exp(shape[1]).tolist(),
        rules=chosen.tolist(),
        outputs=outputs.tolist(),
    )


def _clustered_rules(scaled: Floats, centres: Floats, most: int) -> Ints:
    """Make a rule for each c-means cluster, of the terms nearest to its centre."""
    count = len(scaled) // (_SAMPLES_PER_COEFFICIENT * (scaled.shape[1] + 1))
    random = np.random.default_rng(0)
    rows = random.permutation(scaled)[:_CLUSTERED_ROWS]
    seeds = rows[: np.clip(count, 1, most)]
    # Given a start, c-means leaves numpy's global generator alone.
    start = np.exp(-_SEED_SHARPNESS * ((seeds[:, None] - rows) ** 2).sum(2))
    start /= start.sum(0)
    clusters = cmeans(
        rows.T, len(seeds), _FUZZINESS, _CLUSTER_TOLERANCE, _CLUSTER_ROUNDS, init=start
    )[0]
    return np.unique(np.abs(clusters[..., None] - centres).argmin(2), axis=0)


def _trained(
    scaled: Floats,
    target: Floats,
    weights: Floats,
    shape: Floats,
    picks: Floats,
    epochs: int,
    ridge: float,
) -> tuple[Floats, Floats]:
    """`shape` holds the Gaussians' centres and the logarithms of their widths."""
    linear, root = _with_one(scaled), np.sqrt(weights)
    plane = np.linalg.lstsq(linear * root[:, None], target * root)[0]
    rest = target - linear @ plane
    momentum, energy = np.zeros((2, *shape.shape))
    tried = []
    for epoch in range(1, epochs + 2):
        centres, widths = shape[0], np.exp(shape[1])
        firing = _firing(scaled, centres, widths, picks)
        outputs = _least_squares(firing, linear * root[:, None], rest * root, ridge)
        values = linear @ outputs.T
        result = (firing * values).sum(1)
        tried.append((weights @ (result - rest) ** 2, shape, outputs + plane))

        by_rule = (weights * (result - rest))[:, None] * firing * (values - result[:, None])
        apart = (scaled[..., None] - centres) / widths
        by_term = (by_rule @ picks.T).reshape(apart.shape) * apart
        slope = np.stack([by_term.sum(0) / widths, (by_term * apart).sum(0)])
        # Adam's step follows, with decays of 0.8 and 0.95. Widths move twice as fast as centres.
        momentum, energy = 0.8 * momentum + 0.2 * slope, 0.95 * energy + 0.05 * slope**2
        size = np.sqrt(energy / (1 - 0.95**epoch)) + 1e-30
        shape = shape - _STEP * momentum / (1 - 0.8**epoch) / size * [[[1]], [[2]]]
        shape = np.stack([shape[0].clip(*_CENTRES), shape[1].clip(*np.log(_WIDTHS))])
    return min(tried, key=lambda attempt: attempt[0])[1:]


def _least_squares(firing: Floats, linear: Floats, target: Floats, ridge: float) -> Floats:
    design = (firing[:, :, None] * linear[:, None, :]).reshape(len(linear), -1)
    gram = design.T @ design + ridge / firing.shape[1] * np.eye(design.shape[1])
    return np.linalg.solve(gram, design.T @ target).reshape(firing.shape[1], -1)


def _firing(scaled: Floats, centres: Floats, widths: Floats, picks: Floats) -> Floats:
    """Give the rules' shares for each sample. Logarithms make the products one matrix product."""
    memberships = gaussmf(scaled[..., None], centres, widths)
    logs = np.log(memberships).reshape(len(scaled), centres.size) @ picks
    firing = np.exp(logs - logs.max(1, keepdims=True))
    shares: Floats = firing / firing.sum(1, keepdims=True)
    return shares


def _picks(rules: Ints, terms: int) -> Floats:
    """Make a row for each term of each input, with a 1 for the rules that use it."""
    return np.eye(terms)[rules].reshape(len(rules), -1).T


def _with_one(scaled: Floats) -> Floats:
    return np.column_stack([np.ones(len(scaled)), scaled])
