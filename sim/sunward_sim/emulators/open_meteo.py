"""Open-Meteo's hourly forecast and past days, from midnight UTC."""

from collections.abc import Callable
from datetime import datetime
from urllib.parse import parse_qsl, urlsplit

from sunward_core.clock import DAY, HOUR, Clock, floor_time, to_unix
from sunward_sim.emulators.web import period_mean


class OpenMeteoEmulator:
    """`plane_w_m2` takes a moment, a tilt and an azimuth from south. It is always dry."""

    def __init__(
        self,
        clock: Clock,
        plane_w_m2: Callable[[datetime, float, float], float],
        air_c: float = 15.0,
    ) -> None:
        self.air_c = air_c
        self._clock = clock
        self._plane_w_m2 = plane_w_m2

    def __call__(self, target: str) -> tuple[int, object]:
        url = urlsplit(target)
        query = dict(parse_qsl(url.query))
        if url.path != "/v1/forecast":
            return 404, {"error": True, "reason": "Not Found"}
        tilt, azimuth = float(query.get("tilt", 0)), float(query.get("azimuth", 0))
        if not (0 <= tilt <= 90 and abs(azimuth) <= 180):
            return 400, {"error": True, "reason": "Not a valid plane."}
        midnight = floor_time(self._clock.now(), DAY)
        days = int(query.get("past_days", 0)), int(query.get("forecast_days", 7))
        if days[0] > 92 or days[1] > 16:
            return 400, {"error": True, "reason": "Too many days."}
        hours = [midnight + i * HOUR for i in range(-24 * days[0], 24 * days[1])]

        def light(tilt: float, azimuth: float) -> list[float | None]:
            return [
                round(period_mean(lambda at: self._plane_w_m2(at, tilt, azimuth), end, HOUR), 1)
                for end in hours
            ]

        def column(name: str) -> list[float | None]:
            if name in ("global_tilted_irradiance", "shortwave_radiation"):
                return light(tilt, azimuth) if "tilted" in name else light(0, 0)
            steady = {"temperature_2m": self.air_c, "relative_humidity_2m": 60.0}
            is_fall = name in ("rain", "showers", "snowfall")
            return [0.0 if is_fall else steady.get(name)] * len(hours)

        as_unix = query.get("timeformat") == "unixtime"
        times = [to_unix(hour) if as_unix else f"{hour:%Y-%m-%dT%H:%M}" for hour in hours]
        asked = {name: column(name) for name in query["hourly"].split(",")}
        return 200, {"utc_offset_seconds": 0, "timezone": "GMT", "hourly": {"time": times, **asked}}
