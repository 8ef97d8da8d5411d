"""This module reads parallel units by QPGSn, as QPIGS describes only the unit at the port."""

from collections.abc import Iterable, Sequence

from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.exchange import SilenceError
from sunward_edge.devices.frames import Fields
from sunward_edge.devices.pi30.client import Pi30Client
from sunward_edge.devices.pi30.replies import number

_NUMBERS = range(10)  # up to nine units, which some firmwares count from 0 and others from 1
_SEARCH_EVERY = 360  # polls
_SEARCH_EVERY_WHILE_UNREAD = 6
_SILENCES_TO_STOP = 2  # each one costs a timeout
_MISSES_TO_REPORT = 3
# The load changes between the queries, so the units' loads give the total only roughly.
_LOAD_TOLERANCE, _LOAD_TOLERANCE_W = 0.2, 50
_NEEDED = (
    "output_power_w",
    "total_output_power_w",
    "battery_charge_current_a",
    "battery_discharge_current_a",
)


class ParallelUnits:
    def __init__(self, client: Pi30Client) -> None:
        self._client = client
        self._numbers: set[int] = set()
        self._knows_empty_places = False
        self._polls = 0
        self._misses = _MISSES_TO_REPORT

    @property
    def are_unread(self) -> bool:
        """They have never been read whole, or not for several polls."""
        return self._misses >= _MISSES_TO_REPORT

    @property
    def count(self) -> int | None:
        return None if self.are_unread else len(self._numbers)

    def read(self) -> list[Fields] | None:
        """Return the reply of each unit; None unless they are surely all."""
        every = _SEARCH_EVERY_WHILE_UNREAD if self.are_unread else _SEARCH_EVERY
        replies = self._ask(_NUMBERS if self._polls % every == 0 else sorted(self._numbers))
        self._polls += 1
        units = {at: reply for at, reply in replies.items() if reply["exists"]}
        # A unit is given up only when the inverter says that its place is empty.
        self._numbers = (self._numbers - replies.keys()) | units.keys()
        self._knows_empty_places |= len(units) < len(replies)
        is_whole = (
            units.keys() == self._numbers
            and len(units) >= (1 if self._knows_empty_places else 2)
            and _carry_the_whole_load(list(units.values()))
        )
        self._misses = 0 if is_whole else self._misses + 1
        return list(units.values()) if is_whole else None

    def _ask(self, numbers: Iterable[int]) -> dict[int, Fields]:
        replies, silences = {}, 0
        for at in numbers:
            try:
                replies[at] = self._client.query(f"QPGS{at}")
            except DeviceError as error:
                silences += isinstance(error, SilenceError)
            if silences >= _SILENCES_TO_STOP:
                break
        return replies


def _carry_the_whole_load(units: Sequence[Fields]) -> bool:
    """Each reply also states the load of all units. So one that is missed or repeated shows."""
    if any(number(unit, name) is None for unit in units for name in _NEEDED):
        return False
    load_w = sum(number(unit, "output_power_w") or 0 for unit in units)
    totals_w = [number(unit, "total_output_power_w") or 0 for unit in units]
    allowed_w = _LOAD_TOLERANCE * load_w + _LOAD_TOLERANCE_W
    return min(totals_w) - allowed_w <= load_w <= max(totals_w) + allowed_w
