"""This module reads a SunSpec inverter, tracker or string combiner."""

from collections.abc import Iterable

from sunward_core.i18n import tr
from sunward_edge.devices.base import DeviceError, Values
from sunward_edge.devices.exchange import READ_ATTEMPTS, SilenceError
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.fields import Value, requests_for
from sunward_edge.devices.modbus.pdu import ModbusExceptionError
from sunward_edge.devices.sunspec import chain
from sunward_edge.devices.sunspec.chain import Model
from sunward_edge.devices.sunspec.profile import SunSpecProfile


class UnknownModelsError(DeviceError):
    """It is a SunSpec device, but not of a kind that Sunward reads."""


class SunSpecDevice:
    def __init__(self, client: Client, profile: SunSpecProfile) -> None:
        self._client = client
        self._profile = profile
        self._models: list[Model] = []
        self._last: Values = {}
        self.notes: tuple[str, ...] = ()  # what an installer should know of it

    def identify(self) -> str:
        """Find the models, and return the maker, model and serial."""
        self._models = []
        models = chain.walk(self._profile, self._find_base() + 2, self._read_if_there)
        measuring = [m for m in models if (m.points or m.has_storage) and m.id != chain.COMMON_ID]
        if not measuring:
            raise UnknownModelsError(
                tr(
                    "its SunSpec models ({models}) hold no inverter, tracker or combiner that "
                    "Sunward reads. Check the address",
                    models=_listed(models),
                )
            )
        self.notes = (f"Its SunSpec models: {_listed(models)}. Measured by: {_listed(measuring)}.",)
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
            raise DeviceError(tr("it answers, but marks every value as not available"))
        return values | {"asleep": 1} if chain.is_asleep(values, before) else dict(values)

    def _find_base(self) -> int:
        silences = []
        for base in self._profile.bases:
            try:
                if chain.pair_at(self._read_if_there, base) == chain.MARK:
                    return base
            except SilenceError as error:  # some ignore a read of registers that they lack
                silences.append(error)
        if len(silences) == len(self._profile.bases):
            raise silences[0]
        raise DeviceError(tr('it has no "SunS" mark. Switch SunSpec on, and check the address'))

    def _read_if_there(self, start: int, count: int) -> dict[int, int] | None:
        try:
            return self._client.read("holding", start, count)
        except ModbusExceptionError as error:
            if error.means_no_such_register:
                return None
            raise

    def _values(self, model: Model) -> dict[str, Value]:
        words = self._read_steadily(model)
        if (words[model.address], words[model.address + 1]) != (model.id, model.length):
            self._models = []
            raise DeviceError(tr("its SunSpec models have moved, and will be looked for again"))
        return chain.model_values(model, words, self._profile.scales)

    def _read_steadily(self, model: Model) -> dict[int, int]:
        """Read values and their factors as of one instant, as a factor may change at any time."""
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
        raise DeviceError(tr("its scale factors keep changing while it is read"))

    def _read(self, extents: Iterable[tuple[int, int]]) -> dict[int, int]:
        words: dict[int, int] = {}
        for start, count in requests_for(extents, self._client.max_registers):
            words |= self._client.read("holding", start, count)
        return words


def _listed(models: Iterable[Model]) -> str:
    return ", ".join(str(model.id) for model in models) or "-"
