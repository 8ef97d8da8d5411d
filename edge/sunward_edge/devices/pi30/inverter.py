"""Controls a PI30 inverter."""

from collections.abc import Mapping

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings.plant import Battery
from sunward_edge.devices.base import DeviceError, RefusedError, Settings
from sunward_edge.devices.frames import Fields
from sunward_edge.devices.pi30 import limits
from sunward_edge.devices.pi30.client import Pi30Client
from sunward_edge.devices.pi30.driver import Pi30Device
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.pi30.replies import number, numbers

_CURRENT = "grid_charge_current_a"


class Pi30Inverter(Pi30Device):
    def __init__(self, client: Pi30Client, profile: Pi30Profile, battery: Battery) -> None:
        super().__init__(client, profile)
        self._battery = battery
        self._currents_a: list[int] = []
        self._reported: set[tuple[str, int]] = set()

    def read_settings(self) -> Settings:
        ratings = self._client.query("QPIRI")
        settings = {}
        for name, setter in self._profile.settings.items():
            if (value := number(ratings, setter.field)) is not None:
                settings[name] = int(value)
            elif name != _CURRENT:
                raise DeviceError(f"the inverter does not report {name}, so it cannot be restored")
        self._reported.update(settings.items())
        return settings

    def settings_for(self, command: Command, present: Mapping[str, int]) -> Settings:
        settings = dict(self._profile.modes[command.mode])
        if command.mode is Mode.BATTERY:
            limits.check_fallback(self._client.query("QPIRI"))
        elif command.mode is Mode.CHARGE:
            # Last, as it is the write that units most often refuse.
            settings[_CURRENT] = self._charge_current_a(present.get(_CURRENT))
        return settings

    def write_setting(self, name: str, value: int) -> None:
        setter = self._profile.settings.get(name)
        if setter is None:
            raise RefusedError(f"{name} is not a setting that Sunward changes")
        listed = self._listed_currents_a() if name == _CURRENT else setter.values
        if value not in listed and (name, value) not in self._reported:
            raise RefusedError(f"{name} = {value} is not among {', '.join(map(str, listed))}")
        if not setter.fits(value) or (name == _CURRENT and _parallel(self._client.query("QPIRI"))):
            raise RefusedError(
                f"{name} = {value} is not sent, as the command could be taken for another unit's. "
                "Set it on the inverter"
            )
        text = setter.text(setter.written.get(value, value))
        if not self._client.write(text):
            cure = setter.if_refused or "Check that device.model suits it: see docs/pi30.md"
            raise RefusedError(f"the inverter refused {name} = {value} ({text}). {cure}")

    def _charge_current_a(self, present_a: int | None) -> int:
        ratings = self._client.query("QPIRI")
        setter = self._profile.settings[_CURRENT]
        choices_a = set() if present_a is None else {present_a}
        # A current that could not be put back afterwards is left as it is.
        if present_a is not None and setter.fits(present_a) and not _parallel(ratings):
            choices_a.update(filter(setter.fits, self._listed_currents_a()))
        return limits.grid_charge_current_a(self._battery, ratings, choices_a)

    def _listed_currents_a(self) -> list[int]:
        if not self._currents_a:
            try:
                self._currents_a = numbers(self._client.query("QMUCHGCR"), "allowed_currents_a")
            except RefusedError:
                return []
        return self._currents_a


def _parallel(ratings: Fields) -> bool:
    """Among parallel units the current's command addresses unit 0, which may be another one."""
    return bool(number(ratings, "output_mode"))
