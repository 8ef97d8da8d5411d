"""Restoring the inverter without the agent, which may be the very thing that is broken."""

import logging
from contextlib import ExitStack, closing
from datetime import datetime

from sunward_core.errors import InputError
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.devices.catalog import open_devices
from sunward_edge.poller import inverter_on
from sunward_edge.relays import release_relays

log = logging.getLogger(__name__)


def restore_inverter(site: SiteSettings, journal: InverterJournal, now: datetime) -> bool:
    for bus in open_devices(site.devices, battery=site.battery):
        if inverter := inverter_on(bus, site):
            actuator = Actuator(site, inverter, journal, lambda event: log.info("%s", event.text))
            with closing(bus):
                return actuator.restore(now)
    raise InputError('device: none has role = "inverter". Put its [[device]] table back.')


def restore_relays(site: SiteSettings) -> bool:
    """True if PV and every circuit are connected again."""
    if not site.relays:
        return True
    with ExitStack() as stack:
        buses = open_devices(site.devices, battery=site.battery)
        return release_relays(site, [stack.enter_context(closing(bus)) for bus in buses])
