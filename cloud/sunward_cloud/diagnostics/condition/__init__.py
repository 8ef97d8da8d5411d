"""This package gives each channel's condition as an index from 1 to 0, a state, and an outlook.

The method is the "residual resource" of Komar, Lezhniuk, Hunko and Smaglo (2023). The index is not
a measured lifetime.

    conditions = assess(report)  # a report of `strings.judge`
    verdict = Assessment(conditions[0].coefficients, State.NORMAL)  # what the crew found
    model = train(count_violations(report), [verdict])  # store it
    conditions = assess(report, model)
"""

from sunward_cloud.diagnostics.condition.formula import State, product, violation_weights
from sunward_cloud.diagnostics.condition.model import Assessment, Model, train
from sunward_cloud.diagnostics.condition.parameters import PARAMETERS
from sunward_cloud.diagnostics.condition.trend import Condition, assess, count_violations

__all__ = [
    "PARAMETERS",
    "Assessment",
    "Condition",
    "Model",
    "State",
    "assess",
    "count_violations",
    "product",
    "train",
    "violation_weights",
]
