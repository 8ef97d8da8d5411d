"""This module fetches Open-Meteo's past hours and rain forecast. Nearby sites share a call."""

import math
import threading
from datetime import datetime
from urllib.parse import urlencode

import msgspec

from sunward_cloud.checkups.records import Hours
from sunward_cloud.settings.checkups import CheckupSettings
from sunward_core.clock import DAY_S, HOUR_S, to_unix
from sunward_core.download import DownloadError, download
from sunward_core.i18n import tr

PAST_DAYS = 92  # all that the service keeps
_FORECAST_DAYS = 10
_FRESH_S = 6 * HOUR_S
_RETRY_AFTER_S = 600  # after a failure, so that a dead service does not cost every site its timeout
_MOST_CACHED = 2000


class _Hourly(msgspec.Struct):
    time: list[int]
    shortwave_radiation: list[float | None]
    temperature_2m: list[float | None]
    relative_humidity_2m: list[float | None]
    rain: list[float | None]
    showers: list[float | None]
    snowfall: list[float | None]  # cm


class _Reply(msgspec.Struct):
    hourly: _Hourly


class WeatherService:
    """The service is safe to use from several threads."""

    def __init__(self, settings: CheckupSettings) -> None:
        self._settings = settings
        self._cache: dict[tuple[float, float], tuple[int, int, Hours]] = {}
        self._failure = 0, ""
        self._lock = threading.Lock()

    def hours(self, latitude: float, longitude: float, from_s: int, now: datetime) -> Hours:
        """Give the hours from `from_s`, or as far back as there are any. Raise DownloadError."""
        place, now_s = (round(latitude, 1), round(longitude, 1)), to_unix(now)
        days = min(max(now_s // DAY_S - from_s // DAY_S, 0) + 1, PAST_DAYS)
        with self._lock:
            if cached := self._cache.get(place):
                fetched_s, its_days, hours = cached
                if 0 <= now_s - fetched_s < _FRESH_S and its_days >= days:
                    return hours
            if 0 <= now_s - self._failure[0] < _RETRY_AFTER_S:
                raise DownloadError(self._failure[1])
            try:
                hours = self._fetch(place, days, now)
            except DownloadError as error:
                self._failure = now_s, error.args[0]  # with its message, to be worded again
                raise
            if len(self._cache) >= _MOST_CACHED:
                del self._cache[next(iter(self._cache))]
            self._cache[place] = now_s, days, hours
            return hours

    def _fetch(self, place: tuple[float, float], past_days: int, now: datetime) -> Hours:
        query = {
            "latitude": place[0],
            "longitude": place[1],
            "hourly": ",".join(_Hourly.__struct_fields__[1:]),
            "past_days": past_days,
            "forecast_days": _FORECAST_DAYS,
            "timeformat": "unixtime",
        }
        if key := self._settings.weather_key:
            query["apikey"] = key.get_secret_value()
        url = f"{self._settings.weather_url.rstrip('/')}/v1/forecast?{urlencode(query)}"
        reply = download(url, now)
        if reply.status != 200:
            raise DownloadError(tr("it answered {status}", status=reply.status))
        return parse(reply.body)


def parse(body: bytes) -> Hours:
    try:
        hourly = msgspec.json.decode(body, type=_Reply).hourly
    except (msgspec.DecodeError, UnicodeDecodeError):
        raise DownloadError(tr("its reply is not in Open-Meteo's format")) from None
    times_s, *columns = msgspec.structs.astuple(hourly)
    even = list(range(times_s[0], times_s[0] + HOUR_S * len(times_s), HOUR_S)) if times_s else [0]
    if times_s != even or any(len(column) != len(times_s) for column in columns):
        raise DownloadError(tr("its reply does not hold one row an hour"))
    ghi, air, humidity, rain, showers, snow = (
        [math.nan if value is None else value for value in column] for column in columns
    )
    rain = [sum(parts) for parts in zip(rain, showers, strict=True)]
    # Each stamp is the end of its hour.
    return Hours(times_s[0] - HOUR_S, ghi, air, humidity, rain, [10 * cm for cm in snow])


def between(hours: Hours, start_s: int, end_s: int) -> Hours | None:
    """Give the hours that cover a span, or None if some are missing."""
    first, last = (start_s - hours.start_s) // HOUR_S, -((hours.start_s - end_s) // HOUR_S)
    if first < 0 or last > len(hours.ghi_w_m2) or all(map(math.isnan, hours.ghi_w_m2[first:last])):
        return None
    columns = (column[first:last] for column in msgspec.structs.astuple(hours)[1:])
    return Hours(hours.start_s + first * HOUR_S, *columns)
