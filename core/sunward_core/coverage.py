"""How much of a plant interval each of its energies was measured for.

One device may be silent while the others answer. `coverage` is the share for the least measured
power. A power that was measured for longer has a field of its own, such as `load_coverage`.
"""

from collections.abc import Mapping

from sunward_core.clock import HOUR, INTERVAL

COVERAGE_FIELDS = {
    "pv_wh": "pv_coverage",
    "load_wh": "load_coverage",
    "import_wh": "grid_coverage",
    "export_wh": "grid_coverage",
    "charge_wh": "battery_coverage",
    "discharge_wh": "battery_coverage",
}


def coverage_of(values: Mapping[str, float], energy: str) -> float:
    """From 0 to 1. An interval that states no coverage is whole."""
    return values.get(COVERAGE_FIELDS[energy], values.get("coverage", 1.0))


def mean_power_w(values: Mapping[str, float], energy: str) -> float | None:
    """An energy is summed over the time that had readings, so that is the time to divide by."""
    hours = coverage_of(values, energy) * (INTERVAL / HOUR)
    return values[energy] / hours if energy in values and hours > 0 else None
