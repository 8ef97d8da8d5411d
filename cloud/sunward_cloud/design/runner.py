"""The cloud runs its users' studies within its limits, and they share downloaded weather."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from sunward_cloud.design.catalog import Study
from sunward_cloud.design.requests import parse
from sunward_cloud.design.table_flags import TableFlags
from sunward_cloud.settings.design import DesignSettings
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.web.report import View

if TYPE_CHECKING:
    from sunward_cloud.design.inputs import CloudSite

_WAIT_S = 10


class BusyError(Exception):
    pass


class StudyRunner:
    def __init__(self, settings: DesignSettings, cache: Path) -> None:
        self.settings = settings
        self._cache = cache
        self._running = threading.Semaphore(settings.at_once)

    def run(
        self,
        study: Study,
        values: Mapping[str, object],
        files: Mapping[str, tuple[str, bytes]],
        cloud_site: "CloudSite | None" = None,
    ) -> View:
        """`values` are the request's, and the options for reading tables. Files have a name."""
        from sunward_cloud.design.inputs import Inputs, Upload  # pvlib takes seconds to load
        from sunward_core.weather import Service

        settings, own = self.settings, dict(values)
        flags = {name: own.pop(name) for name in TableFlags.model_fields if name in own}
        if "max_modules" in study.request.model_fields:
            own["max_modules"] = settings.max_modules
        if unknown := files.keys() - set(study.files):
            raise InputError(
                tr(
                    "This study takes no file called {name}. Use: {known:commas}.",
                    name=repr(min(unknown)[:64]),
                    known=study.files,
                )
            )
        request = parse(study.request, own)
        inputs = Inputs(
            {name: Upload(*file) for name, file in files.items()},
            parse(TableFlags, flags).options(settings.max_upload_mb),
            Service(settings.pvgis_url, settings.open_meteo_url, self._cache),
            cloud_site,
        )
        if not self._running.acquire(timeout=_WAIT_S):
            raise BusyError
        try:
            return study.run(request, inputs)
        finally:
            self._running.release()
