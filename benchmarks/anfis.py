"""The condition model against the product formula on unseen inputs, and whether it keeps order."""

import time

import numpy as np
from common import print_table

from sunward_cloud.diagnostics.condition import Assessment, State, product, train, violation_weights
from sunward_cloud.diagnostics.condition.model import roots_of

COUNT = 200_000


def row(name: str, violations: list[int], verdicts: list[Assessment]) -> list[object]:
    chance = np.random.default_rng(1000)
    began = time.process_time()
    model = train(violations, verdicts)
    training_s = time.process_time() - began

    inputs, weights = chance.random((COUNT, 6)), violation_weights(violations)
    worse = inputs.copy()
    worse[np.arange(COUNT), chance.integers(0, 6, COUNT)] *= 1 - chance.random(COUNT) ** 3
    cells = []
    for index in (lambda rows: model.fuzzy.predict(rows ** roots_of(weights)), model.index):
        before = index(inputs)
        rmse = np.sqrt(np.mean((before - product(inputs, weights)) ** 2))
        cells += [f"{rmse:.3f}", int((index(worse) > before).sum())]
    return [name, *cells, f"{training_s:.2f} s"]


def main() -> None:
    chance = np.random.default_rng(1001)
    absurd = [
        Assessment(tuple(chance.random(6)), list(State)[chance.integers(4)]) for _ in range(50)
    ]
    print_table(
        ["Trained on", "ANFIS: RMSE", "Rises", "As reported: RMSE", "Rises", "Training"],
        [
            row("Equal weights", [0] * 6, []),
            row("Violations 40, 25, 3, 0, 12, 7", [40, 25, 3, 0, 12, 7], []),
            row("500 violations of one parameter", [500, 0, 0, 0, 0, 0], []),
            row("Equal weights and 50 random verdicts", [0] * 6, absurd),
        ],
    )


if __name__ == "__main__":
    main()
