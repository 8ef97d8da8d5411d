"""Controls any Modbus inverter whose profile has a [control] table."""

from collections.abc import Mapping

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings.plant import Battery
from sunward_edge.devices.base import DeviceError, RefusedError, Settings, UnsafeError
from sunward_edge.devices.modbus import pdu
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.control import Control, wanted_words
from sunward_edge.devices.modbus.driver import RegisterDevice
from sunward_edge.devices.modbus.fields import Words
from sunward_edge.devices.modbus.profile import RegisterProfile

# The measured current is looked at whenever a command is checked: about every five minutes.
_EXCESS_TIMES, _EXCESS_A = 1.2, 3
_EXCESSES_TO_STOP = 2
_CHECKS_BARRED = 288


class RegisterInverter(RegisterDevice):
    def __init__(
        self, client: Client, profile: RegisterProfile, control: Control, battery: Battery
    ) -> None:
        super().__init__(client, profile)
        self._control = control
        self._battery = battery
        self._registers = profile.writable
        self._fields = profile.matching(control.named())
        currents = profile.matching(step.set for step in control.steps if step.to == "charge_a")
        self._charge_field = next(iter(currents.values()), None)
        self._excesses = 0
        self._barred_checks = 0

    def read_settings(self) -> Settings:
        words = self._read_control()
        return {name: words[register] for name, register in self._registers.items()}

    def settings_for(self, command: Command, present: Mapping[str, int]) -> Settings:
        words = self._read_control() | {self._registers[n]: word for n, word in present.items()}
        rated_w = self.nameplate.get("rated_w")
        wanted = wanted_words(self._control, command, self._battery, self._fields, words, rated_w)
        self._barred_checks = max(0, self._barred_checks - 1)
        if command.mode is Mode.CHARGE:
            self._check_current(words, is_charging=wanted.items() <= words.items())
        names = {register: name for name, register in self._registers.items()}
        return {names[register]: word for register, word in wanted.items()}

    def batches(self, changes: Mapping[str, int]) -> list[Settings]:
        batches: list[Settings] = []
        for name, value in changes.items():
            if batches and self._span([*batches[-1], name]):
                batches[-1][name] = value
            else:
                batches.append({name: value})
        return batches

    def write_setting(self, name: str, value: int) -> None:
        self.write_batch({name: value})

    def write_batch(self, batch: Mapping[str, int]) -> None:
        span = self._span(list(batch))
        if not span or not all(0 <= word <= 0xFFFF for word in batch.values()):
            raise RefusedError(f"{', '.join(batch)}: the profile allows no such write")
        # Read afresh: this identifies the model, and keeps the registers between the changed ones.
        words = self._read_control() | {self._registers[n]: word for n, word in batch.items()}
        request = pdu.write_request(self._control.function, span.start, [words[r] for r in span])
        self._client.ask(request)

    def _span(self, names: list[str]) -> range | None:
        """The registers of one request that sets all of `names`, if there can be one."""
        if not names or not self._registers.keys() >= set(names):
            return None
        registers = [self._registers[name] for name in names]
        span = range(min(registers), max(registers) + 1)
        most = 1 if self._control.function == pdu.WRITE_ONE else self._client.max_registers
        fits = len(span) <= min(most, pdu.MAX_WRITE_COUNT)
        return span if fits and set(span) <= set(self._registers.values()) else None

    def _read_control(self) -> dict[int, int]:
        self.identify()
        words: dict[int, int] = {}
        for block in self._profile.blocks:
            if own := [field for field in block.fields if field.name in self._fields]:
                words |= self._read_block(block, own)
        if not any(words[register] for register in self._registers.values()):
            # Saved as the owner's, these would one day be written back.
            raise DeviceError("its settings all read as zero. Check the model and its firmware")
        return words

    def _check_current(self, words: Words, is_charging: bool) -> None:
        """Some units store a charge current, and then take more."""
        set_a = self._charge_field.value(words) if self._charge_field else None
        if is_charging and isinstance(set_a, int | float):
            is_over = self._grid_charge_a() > set_a * _EXCESS_TIMES + _EXCESS_A
            self._excesses = self._excesses + 1 if is_over else 0
        if self._excesses >= _EXCESSES_TO_STOP:
            self._excesses, self._barred_checks = 0, _CHECKS_BARRED
        if self._barred_checks:
            raise UnsafeError(
                "the inverter took more charge current from the grid than it was set to, "
                "so it is not told to charge for a day. Check its battery settings"
            )

    def _grid_charge_a(self) -> float:
        now = self.read()
        if not (now.keys() >= {"battery_w", "pv_w", "grid_w"} and now.get("battery_v")):
            return 0.0
        return min(-now["battery_w"] - now["pv_w"], now["grid_w"]) / now["battery_v"]
