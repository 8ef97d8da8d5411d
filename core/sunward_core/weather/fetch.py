"""Weather by coordinates, downloaded once and then kept."""

import contextlib
import json
import os
import zlib
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal
from urllib.parse import urlencode

from sunward_core.download import DownloadError, download
from sunward_core.errors import InputError
from sunward_core.files import write_atomically
from sunward_core.i18n import mark, tr
from sunward_core.weather.reader import read_weather
from sunward_core.weather.record import Weather

Provider = Literal["pvgis", "open-meteo"]

_YEARS = 5  # of Open-Meteo's
_LAG = timedelta(days=10)  # until its archive has a day
_MOST_KEPT = 200
_OPEN_METEO_HOURLY = (
    "shortwave_radiation,direct_normal_irradiance,diffuse_radiation,temperature_2m,"
    "relative_humidity_2m,wind_speed_10m,precipitation,snow_depth"
)
_CREDITS = {
    "pvgis": mark("Weather: PVGIS © European Union."),
    "open-meteo": mark("Weather data by Open-Meteo.com."),
}


def _usual_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sunward" / "weather"


@dataclass(frozen=True)
class Service:
    """Where weather comes from, and where it is kept."""

    pvgis_url: str = "https://re.jrc.ec.europa.eu"
    open_meteo_url: str = "https://archive-api.open-meteo.com"
    cache: Path = field(default_factory=_usual_cache)


def fetch_weather(
    latitude: float,
    longitude: float,
    provider: Provider = "pvgis",
    service: Service | None = None,
    now: datetime | None = None,
) -> Weather:
    """Fetch PVGIS's typical year, or Open-Meteo's last five whole years."""
    service, now = service or Service(), now or datetime.now(UTC)
    url = _url(service, provider, round(latitude, 2), round(longitude, 2), (now - _LAG).year - 1)
    name = f"{provider}_{latitude:.2f}_{longitude:.2f}_{zlib.crc32(url.encode()):08x}"
    try:
        weather = read_weather(service.cache / name)
    except InputError:  # not there, or damaged
        body = _download(url, provider, now)
        weather = read_weather(body, name=tr("{provider}'s reply", provider=provider))
        _keep(service.cache / name, body)
    return replace(weather, notes=[*weather.notes, tr(_CREDITS[provider])])


def _url(service: Service, provider: Provider, latitude: float, longitude: float, year: int) -> str:
    if provider == "pvgis":
        query = urlencode({"lat": latitude, "lon": longitude, "outputformat": "csv"})
        return f"{service.pvgis_url.rstrip('/')}/api/v5_3/tmy?{query}"
    span = {"start_date": f"{year - _YEARS + 1}-01-01", "end_date": f"{year}-12-31"}
    query = urlencode(
        {"latitude": latitude, "longitude": longitude, **span, "hourly": _OPEN_METEO_HOURLY}
    )
    return f"{service.open_meteo_url.rstrip('/')}/v1/archive?{query}"


def _download(url: str, provider: Provider, now: datetime) -> bytes:
    try:
        reply = download(url, now)
    except DownloadError as error:
        raise InputError(
            tr(
                "No weather from {provider}: {reason}. Give a file with --weather, or try another "
                "--source.",
                provider=provider,
                reason=error,
            )
        ) from None
    if reply.status == 200:
        return reply.body
    reason = ""
    with contextlib.suppress(ValueError, AttributeError):
        refusal = json.loads(reply.body)
        if told := refusal.get("message") or refusal.get("reason"):
            reason = f" ({str(told)[:200]})"
    raise InputError(
        tr(
            "No weather from {provider}: it answered {status}{reason}. Give a file with "
            "--weather, or try another --source.",
            provider=provider,
            status=reply.status,
            reason=reason,
        )
    )


def _keep(path: Path, body: bytes) -> None:
    with contextlib.suppress(OSError):  # it can be fetched again
        write_atomically(path, body)
        by_age = sorted(path.parent.iterdir(), key=lambda file: -file.stat().st_mtime)
        for old in by_age[_MOST_KEPT:]:
            old.unlink()
