"""This module controls any Modbus inverter whose profile has a [control] table."""

from collections.abc import Mapping

from sunward_core.command import Command
from sunward_core.i18n import tr
from sunward_core.settings.plant import Battery
from sunward_edge.devices.base import DeviceError, Layout, RefusedError, Settings, before_write
from sunward_edge.devices.modbus import pdu
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.control import Control, wanted_words
from sunward_edge.devices.modbus.driver import RegisterDevice
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.profile_texts import profile_text


class RegisterInverter(RegisterDevice):
    def __init__(
        self, client: Client, profile: RegisterProfile, control: Control, battery: Battery
    ) -> None:
        super().__init__(client, profile)
        self._control = control
        self._battery = battery
        self._registers = profile.writable
        self._names = {register: name for name, register in self._registers.items()}
        self._fields = profile.matching(control.named())
        self._words: dict[int, int] = {}
        self.layout = self._layout()

    def read_settings(self) -> Settings:
        self._words = self._read_control()
        return {name: self._words[register] for name, register in self._registers.items()}

    def settings_for(self, command: Command, present: Mapping[str, int]) -> Settings:
        words = self._words | {self._registers[name]: word for name, word in present.items()}
        rated_w = self.nameplate.get("rated_w")
        wanted = wanted_words(self._control, command, self._battery, self._fields, words, rated_w)
        return {self._names[register]: word for register, word in wanted.items()}

    def write(self, batch: Mapping[str, int], *, restoring: bool = False) -> None:
        span = self._span(list(batch))
        if not span or not all(0 <= word <= 0xFFFF for word in batch.values()):
            raise RefusedError(
                tr("{names}: the profile allows no such write", names=", ".join(batch))
            )
        # Read afresh: this identifies the model, and keeps the registers between the changed ones.
        with before_write():
            words = self._read_control()
        words |= {self._registers[name]: word for name, word in batch.items()}
        request = pdu.write_request(self._control.function, span.start, [words[r] for r in span])
        self._client.ask(request)

    def _layout(self) -> Layout:
        control, matching = self._control, self._profile.matching
        currents = matching(step.set for step in control.steps if step.to == "charge_a")
        current = next(iter(currents.values()), None)
        limits = currents | matching(step.set for step in control.steps if step.only_up)
        return Layout(
            modes=control.modes,
            batches=self._batches,
            charge_limit=self._names[current.registers[0]] if current else None,
            amperes_per_count=current.scale if current else 1.0,
            limits=frozenset(self._names[limit.registers[0]] for limit in limits.values()),
            masks={self._names[r]: mask for r, mask in control.masks(self._fields).items()},
            if_not_charging=profile_text(control.if_not_charging),
        )

    def _batches(self, changes: Mapping[str, int]) -> list[Settings]:
        batches: list[Settings] = []
        for name, value in changes.items():
            if batches and self._span([*batches[-1], name]):
                batches[-1][name] = value
            else:
                batches.append({name: value})
        return batches

    def _span(self, names: list[str]) -> range | None:
        """Return the registers of one request that sets all of `names`, if there can be one."""
        if not names or not self._registers.keys() >= set(names):
            return None
        registers = [self._registers[name] for name in names]
        span = range(min(registers), max(registers) + 1)
        most = 1 if self._control.function == pdu.WRITE_ONE else self._client.max_registers
        fits = len(span) <= min(most, pdu.MAX_WRITE_COUNT)
        return span if fits and set(span) <= self._names.keys() else None

    def _read_control(self) -> dict[int, int]:
        self.identify()
        words: dict[int, int] = {}
        for block in self._profile.blocks:
            if own := [field for field in block.fields if field.name in self._fields]:
                words |= self._read_block(block, own)
        if not any(words[register] for register in self._registers.values()):
            # Saved as the owner's, these would one day be written back.
            raise DeviceError(tr("its settings all read as zero. Check the model and its firmware"))
        return words
