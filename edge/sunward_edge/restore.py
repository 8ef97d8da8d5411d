"""This module restores the inverter without the agent, even if its files or disk are damaged."""

import logging
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

from sunward_core.clock import Clock
from sunward_core.errors import InputError, naming
from sunward_core.i18n import tr
from sunward_core.records import Event
from sunward_core.settings import SiteSettings, load_site
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.holdings import differences, listed
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.devices.base import Settings
from sunward_edge.devices.catalog import open_devices
from sunward_edge.persistence.folder import DataFolder, data_dir
from sunward_edge.persistence.site_source import SiteSource
from sunward_edge.persistence.storage import Storage
from sunward_edge.poller import inverter_on
from sunward_edge.relays import release_relays

log = logging.getLogger(__name__)

_NO_INVERTER = 'device: none has role = "inverter". Put its [[device]] table back.'


@dataclass(frozen=True)
class Outcome:
    text: str
    is_restored: bool = True
    are_relays_connected: bool = True


def not_restored(problem: str | None) -> str:
    cause = (problem or "").removesuffix(".")
    advice = "" if "--forget" in cause else " When that is fixed, run `sunward edge restore`."
    return f"could not restore the inverter's original settings. {cause}.{advice}"


def restore(source: SiteSource, clock: Clock, *, forget: bool = False) -> Outcome:
    """Try the site file, and then what stands in for it, until one reaches the inverter."""
    sites, file_error = _sites(source)
    failures, errors = [], []
    for site in sites:
        path = data_dir(site, source.path)
        if not (path.exists() or source.spare.exists() or site.relays):
            if file_error:
                raise file_error
            return Outcome(_nothing_in(path))
        with closing(DataFolder(path, source.spare)) as folder:
            are_connected = _restore_relays(site)
            try:
                text, is_restored = _restore_inverter(site, source.path, folder, clock, forget)
            except InputError as error:
                errors.append(error)
                continue
        if is_restored:
            if file_error:
                log.warning("%s Its last good copy, or what can be read, was used.", file_error)
            return Outcome(text, True, are_connected)
        failures.append(Outcome(text, False, are_connected))
    if failures:
        return failures[0]
    raise file_error or errors[0]


def _nothing_in(path: Path) -> str:
    """Naming the folder shows the mistake if site.id or agent.data_dir has changed."""
    return f"Nothing to restore: {path} holds no saved settings."


def _sites(source: SiteSource) -> tuple[list[SiteSettings], InputError | None]:
    error = None
    try:
        sites = [load_site(source.path), source.last_good()]
    except InputError as failure:
        sites, error = [source.last_good(), source.remains()], failure
    different: dict[object, SiteSettings] = {}
    for site in filter(None, sites):
        inverters = [
            device.model_dump_json() for device in site.devices if device.role == "inverter"
        ]
        different.setdefault((*inverters, data_dir(site, source.path)), site)
    return list(different.values()), error


def _restore_inverter(
    site: SiteSettings, site_file: Path, folder: DataFolder, clock: Clock, forget: bool
) -> tuple[str, bool]:
    journal = InverterJournal(folder.journal, folder.journal_copies)
    owners = dict(journal.holdings.owner)
    if journal.is_lost and not forget:
        return journal.problem or "", False
    is_restored, text = True, _nothing_in(folder.path)
    if forget and (owners or journal.is_lost):
        text = f"Forgot the saved settings: {listed(owners) or 'they were damaged'}."
        text += " The inverter's present settings now count as the owner's."
    with suppress(OSError):
        journal.set_damaged_aside()
    if forget:
        journal.forget()
    elif owners:
        with naming(site_file):
            problem = _write_back(site, folder, journal, clock)
        is_restored = problem is None
        left = listed(journal.holdings.owner)
        text = (
            f"{not_restored(problem)} Not yet back: {left}."
            if problem
            else _summary(owners, journal)
        )
    try:
        journal.save()
    except OSError as error:
        if forget:
            raise InputError(f"{folder.journal}: {error}. Repair the disk first.") from None
        log.warning("this cannot be noted on the disk: %s", error)
    return text, is_restored


def _summary(owners: Settings, journal: InverterJournal) -> str:
    by_hand = differences({name: journal.holdings.known[name] for name in owners}, owners)
    back = {name: value for name, value in owners.items() if name not in by_hand}
    parts = {"Restored": back, "Left as a person set it": by_hand}
    return " ".join(f"{title}: {listed(part)}." for title, part in parts.items() if part)


def _write_back(
    site: SiteSettings, folder: DataFolder, journal: InverterJournal, clock: Clock
) -> str | None:
    """Restore the owner's settings. Return the reason if that fails."""
    # Another device's table may be the one that is wrong.
    inverters = [device for device in site.devices if device.role == "inverter"]
    events: list[Event] = []
    try:
        for bus in open_devices(inverters, battery=site.battery):
            if inverter := inverter_on(bus, site):
                with closing(bus):
                    actuator = Actuator(site, inverter, journal, clock, events.append)
                    is_restored = actuator.restore(tr("`sunward edge restore` was run"))
                    return None if is_restored else actuator.problem
        raise InputError(_NO_INVERTER)
    finally:
        queue_events(site, folder, events)


def queue_events(site: SiteSettings, folder: DataFolder, events: list[Event]) -> None:
    """Log the events, and leave them in the outbox for the agent's next run, if possible."""
    with suppress(InputError, OSError):
        storage = Storage(site, folder)
        with closing(storage.outbox):
            storage.send(events, flush=True)


def _restore_relays(site: SiteSettings) -> bool:
    """Connect PV and every circuit again. Return True if that worked."""
    if not site.relays:
        return True
    names = {relay.device for relay in site.relays}
    boards = [device for device in site.devices if device.name in names]
    try:
        with ExitStack() as stack:
            buses = open_devices(boards, battery=site.battery)
            return release_relays(site, [stack.enter_context(closing(bus)) for bus in buses])
    except InputError as error:
        log.error("%s", error)
        return False
