"""This module checks whether the inverter does what its settings say, judged from its own readings.

Some units charge from the grid under "solar only", take more current than they store, or follow a
timer of their own. Each check names one such fault. A check that lacks a reading finds nothing.
"""

from dataclasses import dataclass

from sunward_core.command import Command
from sunward_core.i18n import mark, sentences, tr
from sunward_core.records import Mode
from sunward_edge.devices.base import Values

_NOISE_W = 200  # a hybrid always trades a little with the grid and the battery
_IDLE_W = 50
_EXCESS_TIMES, _EXCESS_A = 1.2, 3  # a charger's tolerance, and one coarse step of its meter
_GOOD_GRID_V = (195, 253)  # outside this range an inverter may rightly refuse the grid
_LOW_MARGIN_PCT = 20  # an inverter may go to the grid by voltage this far above the site's floor
_NEAR_TARGET_PCT = 3
_TAPER_PCT = 80  # above this a battery may rightly take little current


@dataclass(frozen=True)
class Mismatch:
    """The text and the advice are templates for `tr`."""

    text: str
    advice: str
    settle_s: float = 180.0  # how long it must last
    is_harmful: bool = False  # to the battery or the wiring, so that a new try is harmful too


_TIMER = mark("Check whether a timer or another controller overrules its priorities.")
UNWANTED_CHARGE = Mismatch(
    mark("The inverter charges from the grid, though it is set not to."),
    mark("Check that device.model suits it: its charger priorities may have other codes."),
    settle_s=60,
    is_harmful=True,
)
TOO_MUCH_CURRENT = Mismatch(
    mark("The inverter takes more charge current from the grid than it is set to."),
    mark("Check its battery settings."),
    settle_s=60,
    is_harmful=True,
)
EXPORT = Mismatch(
    mark("The inverter sends the battery's energy to the grid."),
    mark("Switch that off on the inverter."),
)
ON_BATTERY = Mismatch(
    mark("The inverter runs on the battery, though it is set to use the grid."), _TIMER
)
ON_GRID = Mismatch(
    mark("The inverter runs on the grid, though it is set to use the battery."), _TIMER
)
# Only a warning: the owner's settings would not keep the battery any fuller.
NO_CHARGE = Mismatch(
    mark("The inverter does not charge, though it is set to."), mark("Check its battery settings.")
)


@dataclass(frozen=True)
class Expected:
    command: Command
    limit_a: float | None  # the grid charge current that the inverter shows as its limit
    min_soc_pct: float
    soc_pct: float | None
    lowest_soc_pct: float | None  # since the mode began


class EffectCheck:
    """It follows the readings of one confirmed mode."""

    def __init__(self, min_soc_pct: float, if_not_charging: str) -> None:
        self._min_soc_pct = min_soc_pct
        self._if_not_charging = (
            tr("{advice}.", advice=if_not_charging) if if_not_charging else tr(NO_CHARGE.advice)
        )
        self._lowest_soc_pct: float | None = None
        self._seen: tuple[Mismatch, float] | None = None  # and since when
        self.lasting: Mismatch | None = None

    @property
    def is_suspect(self) -> bool:
        """A person's change would explain it too, so the settings should be read."""
        return self._seen is not None and self._seen[0] is not NO_CHARGE

    @property
    def warning(self) -> str:
        is_due = self.lasting is NO_CHARGE
        return sentences([tr(NO_CHARGE.text), self._if_not_charging]) if is_due else ""

    def reset(self) -> None:
        self._lowest_soc_pct = self._seen = self.lasting = None

    def take(
        self,
        reading: Values,
        command: Command,
        limit_a: float | None,
        soc_pct: float | None,
        now_s: float,
    ) -> None:
        known_pct = [pct for pct in (self._lowest_soc_pct, soc_pct) if pct is not None]
        self._lowest_soc_pct = min(known_pct, default=None)
        expected = Expected(command, limit_a, self._min_soc_pct, soc_pct, self._lowest_soc_pct)
        if not (found := mismatch(reading, expected)):
            self._seen = self.lasting = None
            return
        if not self._seen or self._seen[0] is not found:
            self._seen = found, now_s
        self.lasting = found if now_s - self._seen[1] >= found.settle_s else None


def mismatch(reading: Values, expected: Expected) -> Mismatch | None:
    mode = expected.command.mode
    checks = [
        (UNWANTED_CHARGE, mode is not Mode.CHARGE and _charges_unasked(reading, expected)),
        (TOO_MUCH_CURRENT, mode is Mode.CHARGE and _is_over_limit(reading, expected.limit_a)),
        (EXPORT, min(reading.get("battery_w", 0), -reading.get("grid_w", 0)) > _NOISE_W),
    ]
    if _is_grid_good(reading):
        checks += [
            (ON_BATTERY, mode is not Mode.BATTERY and _drains(reading, expected)),
            (ON_GRID, mode is Mode.BATTERY and _spares(reading, expected)),
            (NO_CHARGE, mode is Mode.CHARGE and _fails_to_charge(reading, expected)),
        ]
    return next((fault for fault, is_found in checks if is_found), None)


def grid_charge_w(reading: Values) -> float | None:
    """Return the part of the battery's charging power that surely comes from the grid."""
    if reading.keys() >= {"battery_w", "pv_w"}:
        beyond_pv_w = -reading["battery_w"] - reading["pv_w"]
        return min(beyond_pv_w, reading.get("grid_w", beyond_pv_w))
    if reading.keys() >= {"battery_w", "grid_w", "load_w"}:
        return min(-reading["battery_w"], reading["grid_w"] - reading["load_w"])
    return None


def _is_grid_good(reading: Values) -> bool:
    low_v, high_v = _GOOD_GRID_V
    return reading.get("grid_present") == 1 and low_v <= reading.get("grid_v", low_v) <= high_v


def _charges_unasked(reading: Values, expected: Expected) -> bool:
    if reading.get("soc_pct", 100) <= expected.min_soc_pct:
        return False  # a BMS may demand a charge to protect its cells
    if reading.get("grid_present") == 0 or reading.get("on_battery") == 1:
        return False
    if reading.get("grid_charging") == 0 and reading.get("pv_w") != 0:
        return False  # it may have more PV than it reports
    if (power_w := grid_charge_w(reading)) is not None:
        return power_w > _NOISE_W
    return reading.get("grid_charging") == 1 and reading.get("battery_w", 0) < -_NOISE_W


def _is_over_limit(reading: Values, limit_a: float | None) -> bool:
    power_w, volts = grid_charge_w(reading), reading.get("battery_v")
    if limit_a is None or power_w is None or not volts:
        return False
    return power_w / volts > limit_a * reading.get("units", 1) * _EXCESS_TIMES + _EXCESS_A


def _drains(reading: Values, expected: Expected) -> bool:
    if "on_battery" in reading:
        return reading["on_battery"] == 1
    # A parallel inverter rightly uses the battery down to its target.
    is_below = reading.get("soc_pct", 100) < _target_pct(expected) - _NEAR_TARGET_PCT
    return is_below and reading.get("battery_w", 0) > _NOISE_W


def _spares(reading: Values, expected: Expected) -> bool:
    floor_pct = max(expected.min_soc_pct, expected.command.until_soc_pct or 0)
    # Once it has gone to the grid at a low level, it stays there until the battery is well filled.
    if (expected.lowest_soc_pct or 0) <= floor_pct + _LOW_MARGIN_PCT:
        return False
    if "on_battery" in reading:
        return reading["on_battery"] == 0
    return reading.get("grid_w", 0) > _NOISE_W and reading.get("battery_w", _IDLE_W) < _IDLE_W


def _fails_to_charge(reading: Values, expected: Expected) -> bool:
    room_below_pct = min(_TAPER_PCT, _target_pct(expected) - _NEAR_TARGET_PCT)
    has_room = expected.soc_pct is not None and expected.soc_pct < room_below_pct
    return has_room and reading.get("battery_w", -_IDLE_W) > -_IDLE_W


def _target_pct(expected: Expected) -> float:
    until_pct = expected.command.until_soc_pct
    return 100.0 if until_pct is None else until_pct
