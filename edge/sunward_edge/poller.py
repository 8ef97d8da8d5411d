"""A poller reads the devices on one port, and drives the inverter if it is there."""

from collections.abc import Callable

from sunward_core.clock import Clock
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.messages import Request
from sunward_edge.devices.base import DeviceError, Inverter, Values
from sunward_edge.devices.catalog import Bus
from sunward_edge.telemetry.recorder import Reading


def inverter_on(bus: Bus, site: SiteSettings) -> Inverter | None:
    """Return the inverter that the site controls, if it is on this port."""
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
        self._reading: Values = {}  # the inverter's latest, until the actuator has had it

    def read(self) -> None:
        for name, device in self.bus.devices.items():
            try:
                with self.bus.lock:
                    values, error = device.read(), ""
            except DeviceError as failure:
                values, error = {}, failure.text
            if self.actuator and device is self.actuator.inverter:
                self._reading = values
            self._deliver(Reading(name, self._clock.now(), values, error))

    def restore(self) -> bool:
        if self.actuator is None:
            return True
        with self.bus.lock:
            return self.actuator.restore()

    def drive(self, request: Request) -> None:
        if self.actuator:
            reading, self._reading = self._reading, {}
            with self.bus.lock:
                self.actuator.drive(request, reading)
