"""This module loads the site file or, if that is broken, its last good copy or its remains."""

import logging
import re
import tomllib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sunward_core.errors import InputError, naming
from sunward_core.files import write_atomically
from sunward_core.i18n import tr
from sunward_core.settings import SiteSettings, load_site
from sunward_core.settings.reader import load_settings
from sunward_core.settings.site import placed_in
from sunward_core.versions import NewerFormatError
from sunward_edge.persistence.folder import DataFiles, data_dir

log = logging.getLogger(__name__)

_COPY = "site.toml"
_MOST_BYTES = 2**20
_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.]+)\s*\]")
# What a restore needs. Everything else that a site must have is made up.
_NEEDED = ("site", "agent", "device", "relay", "control", "home_assistant", "mqtt")
_PLACE = {"id": "site", "latitude": 0, "longitude": 0, "timezone": "UTC"}
_MADE_UP = {
    "array": [{"kwp": 1, "tilt_deg": 0, "azimuth_deg": 180}],
    "battery": {"capacity_kwh": 1, "max_charge_kw": 1, "max_discharge_kw": 1, "grid_charge_kw": 0},
    "tariff": {"base_price": 1},
}


class SiteSource:
    def __init__(self, path: Path) -> None:
        self.path = path
        real = path.resolve()
        self._folder = real.parent
        # It is found from the file's name alone, whatever has become of agent.data_dir.
        self.spare = real.parent / f".{real.name}.sunward"
        self._content = b""
        with suppress(OSError), path.open("rb") as file:
            self._content = file.read(_MOST_BYTES)
        self.problem: str | None = None

    def load(self, check: Callable[[SiteSettings], None]) -> SiteSettings:
        """Load the file or, if it is wrong, its last good copy with control off.

        `problem` says why.
        """
        try:
            site = load_site(self.path)
            with naming(self.path):
                check(site)
        except InputError as error:
            if isinstance(error, NewerFormatError) or not (copy := self.last_good()):
                raise
            self.problem = tr(
                "It uses the last good copy of its site file. Correct the file, and start the "
                "agent again. The fault: {error}",
                error=error,
            )
            control = copy.control.model_copy(update={"apply": False})
            return copy.model_copy(update={"control": control})
        return site

    def keep(self, site: SiteSettings, folders: Sequence[Path]) -> None:
        """Make this the last good copy, in the first of `folders` that can be written."""
        if self.problem:
            return
        for folder in folders:
            with suppress(OSError):
                for device in site.devices:
                    if device.profile_file:
                        _update(_profile_in(folder, device.name), device.profile_file.read_bytes())
                _update(folder / _COPY, self._content)
                return
        log.warning("no copy of %s can be kept, so a mistake in it would stop the agent", self.path)

    def last_good(self) -> SiteSettings | None:
        for folder in DataFiles(data_dir(self.remains(), self.path), self.spare).spares:
            with suppress(InputError, UnicodeEncodeError):
                site = placed_in(self._folder, load_settings(folder / _COPY, SiteSettings))
                devices = tuple(
                    device.model_copy(update={"model": str(_profile_in(folder, device.name))})
                    if device.profile_file
                    else device
                    for device in site.devices
                )
                return site.model_copy(update={"devices": devices})
        return None

    def remains(self) -> SiteSettings:
        """Return what can still be read of the devices, relays and folder.

        It will do only to restore.
        """
        tables = _readable_tables(self._content)
        while True:
            place = {"site": _PLACE | tables.get("site", {})}
            try:
                return placed_in(
                    self._folder, SiteSettings.model_validate(_MADE_UP | tables | place)
                )
            except ValidationError as error:
                _drop(tables, error.errors()[0]["loc"])


def _profile_in(folder: Path, device_name: str) -> Path:
    return folder / f"profile-{device_name}.toml"


def _update(path: Path, content: bytes) -> None:
    if not (path.exists() and path.read_bytes() == content):
        write_atomically(path, content, 0o600)  # a site file holds passwords


def _readable_tables(content: bytes) -> dict[str, Any]:
    """Each line is read by itself, so that a wrong one spoils no other."""
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    tables: dict[str, Any] = {}
    table: dict[str, Any] = {}
    for line in content.decode("utf-16" if is_utf16 else "utf-8-sig", "replace").splitlines():
        if not (header := _HEADER.match(line)):
            with suppress(tomllib.TOMLDecodeError):
                table |= tomllib.loads(line)
            continue
        table, name = {}, header[2]
        if name in ("device", "relay"):
            tables.setdefault(name, []).append(table)
        elif name in _NEEDED:
            table = tables.setdefault(name, table)
    return tables


def _drop(tables: dict[str, Any], place: tuple[int | str, ...]) -> None:
    """Remove the value at `place`, or else the nearest table around it."""
    holder: Any = tables
    value: Any = tables
    key: int | str = next(reversed(tables))  # for a fault of the whole file
    for step in place:
        try:
            holder, key, value = value, step, value[step]
        except (LookupError, TypeError):
            break
    del holder[key]
