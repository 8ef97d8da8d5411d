"""Reads a PI30 inverter."""

from sunward_edge.devices.base import DeviceError, RefusedError, Values
from sunward_edge.devices.pi30 import readings
from sunward_edge.devices.pi30.client import Pi30Client
from sunward_edge.devices.pi30.profile import Pi30Profile

_WARNINGS_EVERY = 6  # polls; the line is slow, and QMOD shows a fault that stops the unit anyway
# A unit with one tracker refuses QPIGS2 or ignores it. It is asked again now and then, lest a
# bad minute hide half of the PV for good.
_TRACKER_MISSES = 3
_TRACKER_EVERY = 360


class Pi30Device:
    def __init__(self, client: Pi30Client, profile: Pi30Profile) -> None:
        self._client = client
        self._profile = profile
        self._polls = 0
        self._two_trackers = False
        self._tracker_misses = 0
        self._in_fault = False

    def read(self) -> Values:
        status = self._client.query("QPIGS")
        mode = str(self._client.query("QMOD")["mode"])
        values = readings.status_values(status, mode, self._profile)
        values = self._add_warnings(self._add_second_tracker(values))
        self._polls += 1
        self._profile.check_bounds(values)
        return values

    def identify(self) -> str:
        self._client.check_protocol()
        for command, field in (("QID", "serial"), ("QMN", "model")):
            try:
                return str(self._client.query(command)[field])
            except RefusedError:
                continue
        return "PI30"

    def _add_second_tracker(self, values: Values) -> Values:
        if self._may_have_second_tracker() or self._polls % _TRACKER_EVERY == 0:
            try:
                tracker = self._client.query("QPIGS2")
            except RefusedError:
                self._tracker_misses = _TRACKER_MISSES
            except DeviceError:
                self._tracker_misses += 1
            else:
                self._two_trackers = True
                return readings.with_second_tracker(values, tracker)
        if self._may_have_second_tracker():
            return readings.with_second_tracker(values, {})
        return values

    def _may_have_second_tracker(self) -> bool:
        return self._two_trackers or self._tracker_misses < _TRACKER_MISSES

    def _add_warnings(self, values: Values) -> Values:
        # A fault is followed at every poll, or it would seem to clear between the queries.
        if not (self._in_fault or values["fault"] or self._polls % _WARNINGS_EVERY == 0):
            return values
        try:
            values = readings.with_warnings(values, self._client.query("QPIWS"), self._profile)
        except RefusedError:
            pass
        except DeviceError:
            if self._in_fault and not values["fault"]:
                return {name: value for name, value in values.items() if name != "fault"}
        self._in_fault = bool(values["fault"])
        return values
