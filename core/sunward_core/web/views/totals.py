"""Totals are sums over intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

from sunward_core.clock import INTERVAL_S
from sunward_core.records import Row

MONEY_FIELDS = ("cost", "baseline_cost")
SUMMED_FIELDS = (
    *("pv_wh", "load_wh", "import_wh", "export_wh", "charge_wh", "discharge_wh"),
    *("outage_s", "coverage", "grid_derived", *MONEY_FIELDS),
)
# In a row that holds the sums of many intervals, their number. No site can send a capital.
FOLDED = "Folded"


@dataclass(frozen=True)
class Totals:
    """`coverage` is the share of the time gone by that has readings."""

    pv_kwh: float | None
    load_kwh: float | None
    import_kwh: float | None
    export_kwh: float | None
    charge_kwh: float | None
    discharge_kwh: float | None
    cost: float | None
    saved: float | None
    k_e: float | None
    outage_s: float | None
    coverage: float | None
    grid_derived: bool


def totals(intervals: Sequence[Row], elapsed_s: float) -> Totals:
    """`elapsed_s` is how much of the period that the intervals belong to has gone by."""
    values = [row.values for row in intervals]

    def total(field: str, unit: float = 1) -> float | None:
        found = [v[field] for v in values if field in v]
        return sum(found) / unit if found else None

    due = max(elapsed_s // INTERVAL_S, sum(v.get(FOLDED, 1) for v in values))
    return Totals(
        pv_kwh=total("pv_wh", 1000),
        load_kwh=total("load_wh", 1000),
        import_kwh=total("import_wh", 1000),
        export_kwh=total("export_wh", 1000),
        charge_kwh=total("charge_wh", 1000),
        discharge_kwh=total("discharge_wh", 1000),
        cost=total("cost"),
        saved=saved(intervals),
        k_e=k_e(intervals),
        outage_s=total("outage_s"),
        coverage=sum(v.get("coverage", 1) for v in values) / due if due else None,
        grid_derived=any(v.get("grid_derived") for v in values),
    )


def saved(intervals: Sequence[Row]) -> float | None:
    bill = _bill(intervals)
    return bill[0] - bill[1] if bill else None


def k_e(intervals: Sequence[Row]) -> float | None:
    """Divide the load's cost on the grid alone by what was paid. Give None if nothing was paid."""
    bill = _bill(intervals)
    return bill[0] / bill[1] if bill and bill[1] > 0 else None


def _bill(intervals: Sequence[Row]) -> tuple[float, float] | None:
    """Sum the baseline and the cost. Skip an interval that lacks one, or it would count as free."""
    both = [v for row in intervals if "cost" in (v := row.values) and "baseline_cost" in v]
    if not both:
        return None
    return sum(v["baseline_cost"] for v in both), sum(v["cost"] for v in both)
