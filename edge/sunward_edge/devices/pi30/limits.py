"""This module checks whether a PI30 unit can safely be put in a mode, and at what current."""

from collections.abc import Collection

from sunward_core.i18n import tr
from sunward_core.settings.plant import Battery
from sunward_edge.devices.base import RefusedError, UnsafeError
from sunward_edge.devices.frames import Fields
from sunward_edge.devices.pi30.replies import number


def check_fallback(ratings: Fields) -> None:
    """Left in battery mode, the unit must return to the grid before the battery is empty."""
    back_v, cutoff_v = (number(ratings, f"{name}_voltage_v") for name in ("back_to_grid", "cutoff"))
    if back_v is None or cutoff_v is None:
        raise UnsafeError(
            tr(
                "the inverter does not report its back-to-grid and cut-off voltages, so battery "
                "mode might leave no backup"
            )
        )
    if back_v <= cutoff_v:
        raise UnsafeError(
            tr(
                "the inverter's back-to-grid voltage ({back_v:g} V) is not above its cut-off "
                "voltage ({cutoff_v:g} V), so battery mode might leave no backup. Raise it on the "
                "inverter",
                back_v=back_v,
                cutoff_v=cutoff_v,
            )
        )


def grid_charge_current_a(
    battery: Battery, ratings: Fields, choices_a: Collection[int], units: int
) -> int:
    """Return the largest choice that keeps all units within `battery.grid_charge_kw`."""
    voltage_v = battery.nominal_voltage_v or number(ratings, "battery_nominal_voltage_v")
    if not voltage_v:
        raise RefusedError(
            tr("the inverter reports no battery voltage. Set battery.nominal_voltage_v")
        )
    if not choices_a:
        raise RefusedError(
            tr("the inverter reports no grid charge current, so it cannot be limited")
        )
    limit_a = round(battery.grid_charge_kw * 1000 / voltage_v / units, 6)
    if within := [current_a for current_a in choices_a if 0 < current_a <= limit_a]:
        return max(within)
    choices = sorted(choices_a)
    if units > 1:
        raise RefusedError(
            tr(
                "battery.grid_charge_kw allows {limit_a:.1f} A for each unit, but the grid charge "
                "current can only be {choices:commas} A. Raise that setting, or lower the current "
                "on the inverter",
                limit_a=limit_a,
                choices=choices,
            )
        )
    raise RefusedError(
        tr(
            "battery.grid_charge_kw allows {limit_a:.1f} A, but the grid charge current can only "
            "be {choices:commas} A. Raise that setting, or lower the current on the inverter",
            limit_a=limit_a,
            choices=choices,
        )
    )
