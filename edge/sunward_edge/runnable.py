"""This module checks whether a site file has all that the agent needs.

One that suits a backtest may not.
"""

import os
from pathlib import Path

from sunward_core.errors import InputError
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.devices.catalog import check_coupling, open_devices
from sunward_edge.persistence.folder import DataFiles
from sunward_edge.relays import check_relays


def check_runnable(site: SiteSettings) -> None:
    open_devices(site.devices, battery=site.battery)
    check_coupling(site)
    check_relays(site)
    if not site.devices:
        raise InputError("device: missing. Add a [[device]] table for the inverter and each meter.")
    if any(device.role == "inverter" for device in site.devices) and not site.battery.chemistry:
        raise InputError(
            'battery.chemistry: missing. Add "lead-acid" or "lifepo4": '
            "the state of charge is counted, and corrected by the battery's voltage."
        )


def warnings_for(site: SiteSettings, files: DataFiles) -> list[str]:
    """Return what does not stop the agent from starting, but would keep it from its work."""
    ports = dict.fromkeys(device.port for device in site.devices if device.port.startswith("/"))
    warnings = [f"{port} is not there. Plug it in." for port in ports if not _is_there(port)]
    warnings += [f"{path} is not there." for path in site.named_files if not _is_there(path)]
    if not site.has_pv and site.forecast.provider != "none":
        warnings.append(
            f'forecast.provider = "{site.forecast.provider}" is ignored, as the site has no '
            "[[array]]. Remove the [forecast] table, or add an [[array]] table."
        )
    nearest = next(path for path in (files.path, *files.path.parents) if _is_there(path))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        warnings.append(f"You cannot write to {files.path}. The agent's user must be able to.")
    if problem := InverterJournal(files.journal, files.journal_copies).problem:
        warnings.append(str(problem))
    return warnings


def _is_there(path: str | Path) -> bool:
    """Unlike Path.exists, it does not raise for a folder that may not be entered."""
    return os.access(path, os.F_OK)
