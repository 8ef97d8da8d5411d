"""Reads a SunSpec inverter, tracker or string combiner."""

from collections.abc import Iterable

from sunward_edge.devices.base import DeviceError, Values
from sunward_edge.devices.exchange import READ_ATTEMPTS, SilenceError
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.fields import Value, requests_for
from sunward_edge.devices.modbus.pdu import ModbusExceptionError
from sunward_edge.devices.sunspec import chain
from sunward_edge.devices.sunspec.chain import Model
from sunward_edge.devices.sunspec.profile import SunSpecProfile

_NO_SUCH_REGISTER = (2, 3)


class SunSpecDevice:
    def __init__(self, client: Client, profile: SunSpecProfile) -> None:
        self._client = client
        self._profile = profile
        self._models: list[Model] = []
        self._last: Values = {}

    def identify(self) -> str:
        """Find the models. Gives the maker, model and serial."""
        self._models = []
        models = list(chain.walk(self._profile, self._find_base() + 2, self._pair_at))
        measuring = [model for model in models if model.points and model.id != chain.COMMON_ID]
        if not measuring:
            raise DeviceError(
                f"its SunSpec models ({', '.join(str(model.id) for model in models)}) hold no "
                "inverter, tracker or combiner. Check the address"
            )
        plate = self._values(models[0]) if models[0].id == chain.COMMON_ID else {}
        self._models = measuring
        return " ".join(str(plate[k]) for k in ("manufacturer", "model", "serial") if plate.get(k))

    def read(self) -> Values:
        before, self._last = self._last, {}
        if not self._models:
            self.identify()
        try:
            self._last = values = chain.reading([(m, self._values(m)) for m in self._models])
        except ModbusExceptionError:
            self._models = []  # new firmware may have moved them
            raise
        self._profile.check_bounds(values)
        if not values:
            raise DeviceError("it answers, but marks every value as not available")
        return values | {"asleep": 1} if chain.is_asleep(values, before) else dict(values)

    def _find_base(self) -> int:
        silences = []
        for base in self._profile.bases:
            try:
                if self._pair_at(base) == chain.MARK:
                    return base
            except SilenceError as error:  # some ignore a read of registers that they lack
                silences.append(error)
        if len(silences) == len(self._profile.bases):
            raise silences[0]
        raise DeviceError('it has no "SunS" mark. Switch SunSpec on, and check the address')

    def _pair_at(self, address: int) -> tuple[int, int] | None:
        try:
            first, second = self._client.read("holding", address, 2).values()
        except ModbusExceptionError as error:
            if error.code in _NO_SUCH_REGISTER:
                return None
            raise
        return first, second

    def _values(self, model: Model) -> dict[str, Value]:
        words = self._read_steadily(model)
        if (words[model.address], words[model.address + 1]) != (model.id, model.length):
            self._models = []
            raise DeviceError("its SunSpec models have moved, and will be looked for again")
        return chain.model_values(model, words, self._profile.scales)

    def _read_steadily(self, model: Model) -> dict[int, int]:
        """Values and their factors from one instant: a factor may change at any time."""
        factors = {(p.factor, p.factor) for p in model.points if p.factor is not None}
        extents = [(model.address, model.address + 1), *factors, *(p.extent for p in model.points)]
        if len(requests_for(extents, self._client.max_registers)) == 1:
            return self._read(extents)
        before = self._read(factors)
        for _ in range(READ_ATTEMPTS):
            words, after = self._read(extents), self._read(factors)
            if all(
                before[register] == words[register] == after[register] for register, _ in factors
            ):
                return words
            before = after
        raise DeviceError("its scale factors keep changing while it is read")

    def _read(self, extents: Iterable[tuple[int, int]]) -> dict[int, int]:
        words: dict[int, int] = {}
        for start, count in requests_for(extents, self._client.max_registers):
            words |= self._client.read("holding", start, count)
        return words
