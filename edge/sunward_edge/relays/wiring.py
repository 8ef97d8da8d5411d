"""This module makes switches from a site's [[relay]] tables."""

from collections.abc import Hashable, Sequence

from sunward_core.errors import InputError
from sunward_core.settings import SiteSettings
from sunward_core.settings.home_assistant import Broker
from sunward_core.settings.relays import Relay
from sunward_edge.devices.base import RelayBoard
from sunward_edge.devices.catalog import Bus, open_devices
from sunward_edge.relays.firmwares import FIRMWARES
from sunward_edge.relays.plug import Plug
from sunward_edge.relays.switches import Coil, Pin, Switch


def check_relays(site: SiteSettings) -> None:
    """Raise InputError for a relay that the site's other tables do not bear out."""
    circuits = [circuit.name for circuit in site.circuits]
    for number, relay in enumerate(site.relays, 1):
        if relay.circuit is not None and relay.circuit not in circuits:
            raise InputError(
                f"relay[{number}].circuit: no [[circuit]] is named {relay.circuit!r}. "
                + (f"Use one of: {', '.join(circuits)}." if circuits else "Add one.")
            )
        if relay.pv and site.inverter.can_curtail:
            raise InputError(
                f"relay[{number}].pv: an inverter that holds back PV by itself never needs this "
                "relay. Set inverter.can_curtail = false, or remove the relay."
            )
    switches(site, open_devices(site.devices, battery=site.battery))
    first_use: dict[Hashable, int] = {}
    for number, relay in enumerate(site.relays, 1):
        if (first := first_use.setdefault(_output(site, relay, number), number)) != number:
            raise InputError(
                f"relay[{number}]: it is the same output as relay[{first}]. Give each its own."
            )


def switches(site: SiteSettings, buses: Sequence[Bus]) -> list[Switch]:
    """Return a switch for each of the site's relays. Nothing is opened until it is used."""
    return [_switch(site, buses, relay, number) for number, relay in enumerate(site.relays, 1)]


def _switch(site: SiteSettings, buses: Sequence[Bus], relay: Relay, number: int) -> Switch:
    if relay.gpio is not None:
        return Pin(relay.gpio, active_low=relay.active_low)
    if relay.plug and relay.topic:
        dialect = FIRMWARES[relay.plug](relay.topic, relay.channel)
        client_id = f"sunward-{site.site.id}-relay{number}"
        return Plug(dialect, _broker(site, relay, number), client_id, relay.timeout_s)
    for bus in buses:
        if isinstance(board := bus.devices.get(relay.device or ""), RelayBoard):
            return Coil(board, relay.coil or 0, bus.lock)
    raise InputError(
        f"relay[{number}].device: no relay board is named {relay.device!r}. "
        'Name a [[device]] with model = "modbus-relay".'
    )


def _broker(site: SiteSettings, relay: Relay, number: int) -> Broker:
    if broker := relay.broker or site.home_assistant:
        return broker
    raise InputError(
        f'relay[{number}].broker: missing. Add broker = {{ host = "..." }}, '
        "or a [home_assistant] table whose broker the plug shares."
    )


def _output(site: SiteSettings, relay: Relay, number: int) -> Hashable:
    if relay.plug and relay.topic:
        broker = _broker(site, relay, number)
        return broker.host, broker.port, FIRMWARES[relay.plug](relay.topic, relay.channel).on
    return relay.gpio, relay.device, relay.coil
