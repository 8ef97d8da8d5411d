"""What happens on one port: reading its devices, and driving the inverter if it is there."""

import logging
from collections.abc import Callable

from sunward_core.clock import Clock
from sunward_core.command import Command
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.devices.base import DeviceError, Inverter
from sunward_edge.devices.catalog import Bus
from sunward_edge.telemetry.recorder import Reading

log = logging.getLogger(__name__)


def inverter_on(bus: Bus, site: SiteSettings) -> Inverter | None:
    """The inverter that the site controls, if it is on this port."""
    names = [device.name for device in site.devices if device.role == "inverter"]
    device = bus.devices.get(names[0]) if names else None
    return device if isinstance(device, Inverter) else None


class Poller:
    def __init__(
        self,
        bus: Bus,
        clock: Clock,
        deliver: Callable[[Reading], None],
        actuator: Actuator | None = None,
    ) -> None:
        self.bus = bus
        self._clock = clock
        self._deliver = deliver
        self.actuator = actuator
        self._complaint = ""

    def read(self) -> None:
        for name, device in self.bus.devices.items():
            try:
                with self.bus.lock:
                    values, error = device.read(), ""
            except DeviceError as failure:
                values, error = {}, str(failure)
            self._deliver(Reading(name, self._clock.now(), values, error))

    def restore(self) -> bool:
        if self.actuator is None:
            return True
        with self.bus.lock:
            return self.actuator.restore(self._clock.now())

    def drive(self, command: Command | None) -> None:
        if self.actuator is None:
            return
        try:
            with self.bus.lock:
                self.actuator.drive(command, self._clock.now())
            self._complaint = ""
        except (DeviceError, OSError) as error:
            self.actuator.problem = f"The inverter cannot be set: {error}"
            if str(error) != self._complaint:
                self._complaint = str(error)
                log.warning("%s", self.actuator.problem)
