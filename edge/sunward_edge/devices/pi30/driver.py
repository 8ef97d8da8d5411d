"""This module reads a PI30 inverter."""

import logging
from contextlib import suppress

from sunward_edge.devices.base import DeviceError, RefusedError, Values
from sunward_edge.devices.frames import Fields
from sunward_edge.devices.pi30 import readings
from sunward_edge.devices.pi30.client import Pi30Client
from sunward_edge.devices.pi30.parallel import ParallelUnits
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.pi30.replies import UnknownReplyError, number

log = logging.getLogger(__name__)

_WARNINGS_EVERY = 6  # polls; the port is slow, and QMOD shows a fault that stops the unit anyway
_RATINGS_EVERY = 60  # the battery's type and the output mode change only by hand
_RATINGS_ATTEMPTS = 3  # the first polls ask until they are known
# A unit with one tracker refuses QPIGS2 or ignores it. It is asked again now and then, so that a
# bad minute does not hide half of the PV for good.
_TRACKER_MISSES = 3
_TRACKER_EVERY = 360


class Pi30Device:
    def __init__(self, client: Pi30Client, profile: Pi30Profile) -> None:
        self._client = client
        self._profile = profile
        self._polls = 0
        self._last_ratings: Fields = {}
        self._units = ParallelUnits(client)
        self._more_trackers = False
        self._tracker_misses = 0
        self._trackers_unknown = False
        self._in_fault = False

    def read(self) -> Values:
        status = self._client.query("QPIGS")
        mode = str(self._client.query("QMOD")["mode"])
        values = readings.status_values(status, mode, self._profile)
        values = self._add_warnings(self._add_trackers(values))
        self._refresh_ratings()
        self._polls += 1
        self._profile.check_bounds(values)  # they are those of one unit
        values = readings.with_bms(values, self._last_ratings, self._profile)
        if number(self._last_ratings, "output_mode"):
            return self._add_other_units(values, status)
        return values

    def identify(self) -> str:
        self._client.check_protocol()
        for command, field in (("QID", "serial"), ("QMN", "model")):
            try:
                return str(self._client.query(command)[field])
            except RefusedError:
                continue
        return "PI30"

    def _refresh_ratings(self) -> None:
        is_first = not self._last_ratings and self._polls < _RATINGS_ATTEMPTS
        if is_first or self._polls % _RATINGS_EVERY == 0:
            with suppress(DeviceError):
                self._last_ratings = self._client.query("QPIRI")

    def _add_other_units(self, values: Values, status: Fields) -> Values:
        if units := self._units.read():
            return readings.with_all_units(values, status, units)
        if self._units.are_unread:
            return values | {"units_unread": 1}
        return readings.without_sums(values)

    def _add_trackers(self, values: Values) -> Values:
        if self._may_have_more_trackers() or self._polls % _TRACKER_EVERY == 0:
            try:
                trackers = self._client.query("QPIGS2")
            except RefusedError:
                self._tracker_misses = _TRACKER_MISSES
            except UnknownReplyError as error:
                # It knows the query, so it has more PV than QPIGS shows.
                if not self._trackers_unknown:
                    log.warning("The total PV power is left out, as %s", error)
                self._trackers_unknown, self._tracker_misses = True, 0
            except DeviceError:
                self._tracker_misses += 1
            else:
                self._more_trackers = True
                return readings.with_more_trackers(values, trackers)
        if self._may_have_more_trackers():
            return readings.with_more_trackers(values, {})
        return values

    def _may_have_more_trackers(self) -> bool:
        return self._more_trackers or self._tracker_misses < _TRACKER_MISSES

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
