"""Residual resource, after Komar, Lezhniuk, Hunko and Smaglo (2023): each channel's condition as
an index from 1 to 0, its state, and its outlook. The index is not a measured lifetime.

    conditions = assess(report)  # a report of `strings.judge`
    verdict = Verdict(conditions[0].coefficients, State.NORMAL)  # what the crew found
    model = train(count_violations(report), [verdict])  # store it
    conditions = assess(report, model)
"""

from sunward_cloud.diagnostics.resource.formula import State, product, violation_weights
from sunward_cloud.diagnostics.resource.model import Model, Verdict, train
from sunward_cloud.diagnostics.resource.outlook import Condition, assess, count_violations
from sunward_cloud.diagnostics.resource.parameters import PARAMETERS

__all__ = [
    "PARAMETERS",
    "Condition",
    "Model",
    "State",
    "Verdict",
    "assess",
    "count_violations",
    "product",
    "train",
    "violation_weights",
]
