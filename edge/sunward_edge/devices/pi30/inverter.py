"""This module controls a PI30 inverter."""

from collections.abc import Mapping
from contextlib import suppress

from sunward_core.command import Command
from sunward_core.i18n import tr
from sunward_core.records import Mode
from sunward_core.settings.plant import Battery
from sunward_edge.devices.base import DeviceError, Layout, RefusedError, Settings, UnsafeError
from sunward_edge.devices.frames import Fields
from sunward_edge.devices.pi30 import limits
from sunward_edge.devices.pi30.client import Pi30Client
from sunward_edge.devices.pi30.driver import Pi30Device
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.pi30.replies import number, numbers
from sunward_edge.devices.profile_texts import profile_text

_CURRENT = "grid_charge_current_a"
# A unit that gives no list of currents is asked at the first reads, and then only now and then.
_LIST_TRIES, _LIST_EVERY = 3, 10


class Pi30Inverter(Pi30Device):
    def __init__(self, client: Pi30Client, profile: Pi30Profile, battery: Battery) -> None:
        super().__init__(client, profile)
        self._battery = battery
        self._ratings: Fields = {}
        self._currents_a: list[int] = []
        self._reads = 0
        self._echo: tuple[str, int] | None = None  # what would show that a code was not shifted
        self._is_unshifted = False
        self.layout = Layout(
            modes=tuple(profile.modes),
            batches=lambda changes: [{name: value} for name, value in changes.items()],
            charge_limit=_CURRENT,
            limits=frozenset([_CURRENT]),
        )

    def read_settings(self) -> Settings:
        self._ratings = self._client.query("QPIRI")
        settings = {}
        for name, setter in self._profile.settings.items():
            if (value := number(self._ratings, setter.field)) is not None:
                settings[name] = int(value)
            elif name != _CURRENT:
                raise DeviceError(
                    tr("the inverter does not report {name}, so it cannot be restored", name=name)
                )
        if self._echo and self._echo in settings.items():
            self._is_unshifted = True
        self._echo = None
        if not self._currents_a and (self._reads < _LIST_TRIES or self._reads % _LIST_EVERY == 0):
            with suppress(DeviceError):
                self._currents_a = numbers(self._client.query("QMUCHGCR"), "allowed_currents_a")
        self._reads += 1
        return settings

    def settings_for(self, command: Command, present: Mapping[str, int]) -> Settings:
        if self._is_unshifted:
            raise UnsafeError(
                tr(
                    "the inverter takes the usual charger priorities, not those of a model 045. "
                    'Set model = "pi30-max"'
                )
            )
        settings = dict(self._profile.modes[command.mode])
        for name in settings:
            if present[name] not in (values := self._profile.settings[name].values):
                raise UnsafeError(
                    tr(
                        "its {name} is {value}, which Sunward may not be able to put back. On the "
                        "inverter, choose one of the codes {codes}",
                        name=name,
                        value=present[name],
                        codes=_listed(values),
                    )
                )
        if command.mode is Mode.BATTERY:
            limits.check_fallback(self._ratings)
        if command.mode is Mode.CHARGE:
            return {_CURRENT: self._charge_current_a(present.get(_CURRENT))} | settings
        return settings

    def write(self, batch: Mapping[str, int], *, restoring: bool = False) -> None:
        ((name, value),) = batch.items()
        setter = self._profile.settings.get(name)
        if setter is None:
            raise RefusedError(tr("{name} is not a setting that Sunward changes", name=name))
        listed = self._currents_a if name == _CURRENT else setter.values
        if value not in listed and not restoring:
            raise RefusedError(
                tr(
                    "{name} = {value} is not among {codes}",
                    name=name,
                    value=value,
                    codes=_listed(listed),
                )
            )
        if not setter.fits(value) or (name == _CURRENT and _parallel(self._ratings)):
            raise RefusedError(
                tr(
                    "{name} = {value} is not sent, as the command could be taken for another "
                    "unit's. Set it on the inverter",
                    name=name,
                    value=value,
                )
            )
        code = value if self._is_unshifted else setter.written.get(value, value)
        if code not in (value, number(self._ratings, setter.field)):
            self._echo = name, code
        if not self._client.write(setter.text(code)):
            advice = profile_text(setter.if_refused) or tr(
                "Check that device.model suits it: see docs/reference/inverters.md"
            )
            raise RefusedError(
                tr(
                    "it answered {command} with NAK. {advice}",
                    command=setter.text(code),
                    advice=advice,
                )
            )

    def _charge_current_a(self, present_a: int | None) -> int:
        setter = self._profile.settings[_CURRENT]
        choices_a = set() if present_a is None else {present_a}
        listed_a = set(filter(setter.fits, self._currents_a))
        # A current that could not be put back afterwards is left as it is.
        if present_a in listed_a and not _parallel(self._ratings):
            choices_a = listed_a
        if not (units := self._units.count if _parallel(self._ratings) else 1):
            raise UnsafeError(tr("the number of parallel units, which all charge, is not known"))
        return limits.grid_charge_current_a(self._battery, self._ratings, choices_a, units)


def _parallel(ratings: Fields) -> bool:
    """Among parallel units the current's command addresses unit 0, which may be another one."""
    return bool(number(ratings, "output_mode"))


def _listed(values: tuple[int, ...] | list[int]) -> str:
    return ", ".join(map(str, values))
