"""This module notices, from a sum that does not add up, that powers are in another unit."""

from pydantic import Field

from sunward_core.i18n import tr
from sunward_core.settings.section import Section
from sunward_edge.devices.base import DeviceError, Values
from sunward_edge.devices.profile import FieldName

# A sum that adds up is believed at a lower power than one that does not.
_CLEARING_W, _TELLING_W = 100, 300
_CLOSE_SHARE = 0.25  # of the yardstick: losses, and values that were taken a moment apart
_WRONG_BY = (10, 0.1)
_TIMES_TO_BE_SURE = 3


class Balance(Section):
    total: FieldName
    """A power that is the sum of `yardstick` and `parts`."""
    yardstick: FieldName
    """The part whose unit is the same in every firmware."""
    parts: tuple[FieldName, ...] = Field(min_length=1)
    """The other parts. A reading is dropped if these and the total are ten times off."""
    others: tuple[FieldName, ...] = ()
    """Powers that may be in the sum or not. While one flows, a wrong sum proves nothing."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.total, self.yardstick, *self.parts, *self.others

    def factor(self, values: Values) -> float | None:
        """Return the factor that corrects the total and the parts, or None if it is unclear."""
        if not values.keys() >= set(self.names):
            return None
        yardstick_w = values[self.yardstick]
        rest_w = values[self.total] - sum(values[name] for name in self.parts)
        close_w = _CLOSE_SHARE * abs(yardstick_w)
        factors: list[float] = [1] if abs(yardstick_w) >= _CLEARING_W else []
        if abs(yardstick_w) >= _TELLING_W and all(abs(values[n]) < close_w for n in self.others):
            factors += _WRONG_BY
        return next((one for one in factors if abs(one * rest_w - yardstick_w) <= close_w), None)


class BalanceCheck:
    """It remembers a wrong unit, because the sum adds up in any unit while the yardstick is 0."""

    def __init__(self, balance: Balance) -> None:
        self._balance = balance
        self._times_wrong = 0
        self._problem = ""

    def check(self, values: Values) -> None:
        """Raise DeviceError if the powers are in another unit."""
        factor = self._balance.factor(values)
        if factor == 1:
            self._times_wrong = 0
        elif factor:
            self._times_wrong += 1
            self._problem = self._worded(values, factor)
            raise DeviceError(self._problem)
        elif self._times_wrong >= _TIMES_TO_BE_SURE:
            raise DeviceError(self._problem)

    def _worded(self, values: Values, factor: float) -> str:
        balance = self._balance
        terms = " + ".join(f"{n} = {values[n]:g}" for n in (balance.yardstick, *balance.parts))
        return tr(
            "{total} = {value:g} is not {terms}, so the reading is dropped. If this lasts, the "
            "firmware counts in another unit: in the device's scales, multiply {names:list} by "
            "{factor:g}",
            total=balance.total,
            value=values[balance.total],
            terms=terms,
            names=[balance.total, *balance.parts],
            factor=factor,
        )
