"""The first release's name for `condition`. Programs that use it keep working."""

from sunward_cloud.diagnostics.condition import Condition, assess, count_violations, product, train

__all__ = ["Condition", "assess", "count_violations", "product", "train"]
