"""From a file of any format to `Weather`. The content tells the format, not the name."""

import json
from pathlib import Path

from sunward_core.errors import InputError, naming
from sunward_core.i18n import tr
from sunward_core.table import TableOptions, read_table
from sunward_core.table.encoding import choose_encoding
from sunward_core.table.source import ZIP, unpacked
from sunward_core.weather import frames, providers
from sunward_core.weather.finishing import finished
from sunward_core.weather.plain import read_plain
from sunward_core.weather.record import RawWeather, Weather, WeatherHints
from sunward_core.weather.sheet import Sheet


def read_weather(
    source: Path | bytes,
    known: WeatherHints | None = None,
    options: TableOptions | None = None,
    *,
    name: str = "the weather",
) -> Weather:
    """Messages call bytes by `name`."""
    options = options or TableOptions()
    path = source if isinstance(source, Path) else Path(name)
    with naming(path):
        data = unpacked(source, options, prefer=".epw")
        found = _from_json(data, options) or _from_provider(Sheet(data, options), str(path))
        found = found or read_plain(read_table(data, options, name=str(path)))
        return finished(found, known or WeatherHints())


def _from_json(data: bytes, options: TableOptions) -> RawWeather | None:
    if data.startswith(ZIP):
        return None
    encoding = choose_encoding(data, options.encoding)
    if not data[:200].decode(encoding, "ignore").lstrip("\ufeff \t\r\n").startswith(("{", "[{")):
        return None
    try:
        document = json.loads(data.decode(encoding, "replace").lstrip("\ufeff"))
        if isinstance(document, list):
            raise InputError(tr("it holds several places. Fetch one."))
        if "outputs" in document:
            return frames.read_pvgis_json(document)
        if "properties" in document:
            return providers.read_nasa_json(document)
        if "utc_offset_seconds" in document:
            return providers.read_open_meteo_json(document)
    except json.JSONDecodeError as error:
        raise InputError(
            tr("line {line}: the JSON is damaged. Fetch the file again.", line=error.lineno)
        ) from None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            tr("this JSON lacks a part, or has a damaged one. Fetch it again.")
        ) from None
    raise InputError(
        tr("this JSON is not PVGIS's, NASA POWER's or Open-Meteo's. Give one of those.")
    )


def _from_provider(sheet: Sheet, name: str) -> RawWeather | None:
    if sheet.line_of("LOCATION,") and sheet.line_of("DATA PERIODS"):
        return frames.read_epw(sheet)
    # TMY3's header stands under a short line with its place. Without that it is a plain table.
    line = sheet.line_of(r"Date \(MM/DD/YYYY\),Time")
    if line and line > sheet.head[0][0] and len(sheet.head[0][1]) < 20:
        return frames.read_tmy3(sheet)
    if sheet.line_of("Source,Location ID"):
        return frames.read_nsrdb(sheet)
    if sheet.line_of(frames.PVGIS_HEADER) and sheet.line_of(r"(.*,)?\d{8}:\d{4}"):
        return frames.read_pvgis_csv(sheet)
    if sheet.line_of(providers.NASA_HEADER):
        return providers.read_nasa_csv(sheet, name)
    if sheet.line_of(".*utc_offset_seconds") and sheet.line_of(providers.OPEN_METEO_HEADER):
        return providers.read_open_meteo_csv(sheet, name)
    if sheet.line_of(providers.PVWATTS_HEADER):
        return providers.read_pvwatts(sheet, name)
    return None
