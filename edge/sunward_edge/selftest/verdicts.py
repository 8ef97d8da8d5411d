"""This module checks whether a reading shows a mode at work.

A setting that reads back is not yet proof of that.
"""

from typing import Literal, NamedTuple

from sunward_core.i18n import mark, sentences, tr
from sunward_core.records import Mode
from sunward_edge.actuation.effect import Expected, grid_charge_w, mismatch
from sunward_edge.devices.base import Values

Result = Literal["passed", "failed", "not shown", "left out"]

_CLEAR_W = 100
_FULL_PCT = 95
_WHEN_TO_REPEAT = {
    Mode.BATTERY: mark("Repeat it with the battery over half full, and more load than sun."),
    Mode.BYPASS: mark("Repeat it with the battery not full, and more load than sun."),
    Mode.CHARGE: mark("Repeat it with the battery under 80 %, and little sun."),
}


class Verdict(NamedTuple):
    result: Result
    text: str


def judge(reading: Values, expected: Expected) -> Verdict:
    mode = expected.command.mode
    if fault := mismatch(reading, expected):
        return Verdict("failed", sentences([tr(fault.text), tr(fault.advice)]))
    if reading.get("grid_present") == 1 and (seen := _effect(mode, reading, expected.soc_pct)):
        return Verdict("passed", seen)
    text = tr("The settings were read back, but their effect did not show.")
    return Verdict("not shown", sentences([text, tr(_WHEN_TO_REPEAT[mode])]))


def _effect(mode: Mode, reading: Values, soc_pct: float | None) -> str | None:
    if mode is Mode.CHARGE:
        power_w = grid_charge_w(reading) or 0
        return (
            tr("The grid charges the battery with {power_w:.0f} W.", power_w=power_w)
            if power_w > _CLEAR_W
            else None
        )
    if "on_battery" in reading:
        on_battery, on_grid = reading["on_battery"] == 1, reading["on_battery"] == 0
    else:
        battery_w, grid_w = reading.get("battery_w", 0), reading.get("grid_w", 0)
        on_battery, on_grid = battery_w > _CLEAR_W, grid_w > _CLEAR_W >= battery_w
    if mode is Mode.BATTERY:
        return tr("The battery and the sun carry the load.") if on_battery else None
    # A full battery would take no charge even from a charger that was left on.
    has_room = soc_pct is None or soc_pct < _FULL_PCT
    return tr("The grid carries the load, and does not charge.") if on_grid and has_room else None
