"""This module walks a chain of models, and turns their points into values."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sunward_edge.devices.base import Values
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.modbus.fields import Value, Words, numbers_in
from sunward_edge.devices.sunspec.profile import Layout, Point, SunSpecProfile

MARK = (0x5375, 0x6E53)  # "SunS"
COMMON_ID = 1
_END_IDS = (0xFFFF, 0)  # some devices end with zeros
_MAX_MODELS = 200
_MAX_INPUTS = 160  # with three values each, they fill a row
_RESTING_STATES = (1, 2, 3, 8)  # off, asleep, starting, standby
_INPUT_KEYS = {"a": "current_a", "v": "voltage_v", "w": "power_w"}
_AC_NAMES = {"pv_w": "ac_w", "pv_total_wh": "ac_total_wh"}

Read = Callable[[int, int], Words | None]  # from a start and a count; None if they are not there


class Header(NamedTuple):
    id: int
    address: int
    length: int


@dataclass(frozen=True)
class Model:
    id: int
    address: int
    length: int
    points: tuple[Point, ...] = ()  # at their wire addresses
    strings: int = 0
    has_storage: bool = False


def pair_at(read: Read, address: int) -> tuple[int, int] | None:
    words = read(address, 2) if address < 0xFFFF else None
    return (words[address], words[address + 1]) if words else None


def walk(profile: SunSpecProfile, address: int, read: Read) -> list[Model]:
    """Return the models from the header at `address` on.

    Strings are numbered through all of them.
    """
    headers = list(itertools.islice(_headers(address, read), _MAX_MODELS))
    models: list[Model] = []
    for header in headers:
        if not (layout := profile.layout(header.id)):
            models.append(Model(*header))
            continue
        before = sum(model.strings for model in models)
        starts = _input_starts(layout, header, read)[: _MAX_INPUTS - before]
        strings = [start for start in starts if not _is_storage(layout, header, start, read)]
        has_storage = strings != starts
        if any(other.id == layout.inputs_also_in for other in headers):
            strings = []
        points = _points(layout, header, enumerate(strings, before + 1))
        models.append(Model(*header, points, len(strings), has_storage))
    return models


def _headers(address: int, read: Read) -> Iterator[Header]:
    while (pair := pair_at(read, address)) and pair[0] not in _END_IDS:
        yield Header(pair[0], address, pair[1])
        address += 2 + pair[1]


def _input_starts(layout: Layout, header: Header, read: Read) -> list[int]:
    if not layout.inputs:
        return []
    size = min(2 + header.length, 0x10000 - header.address)
    room = (size - layout.inputs_start) // layout.inputs_size
    stated, _ = pair_at(read, header.address + layout.inputs_count) or (room, 0)
    return [layout.inputs_start + n * layout.inputs_size for n in range(min(room, stated or room))]


def _is_storage(layout: Layout, header: Header, start: int, read: Read) -> bool:
    if not layout.storage:
        return False
    sign = layout.storage.placed(header.address, start)
    words = read(sign.extent[0], len(sign.registers))
    return words is not None and sign.shows(words)


def _points(
    layout: Layout, header: Header, strings: Iterable[tuple[int, int]]
) -> tuple[Point, ...]:
    """`strings` has the number and the start of each."""
    points = [point.placed(header.address) for point in layout.points]
    for number, start in strings:
        points += [point.placed(header.address, start, number) for point in layout.inputs]
    end = min(header.address + 2 + header.length, 0x10000)
    return tuple(point for point in points if max(point.extent[1], point.factor or 0) < end)


def model_values(model: Model, words: Words, scales: Mapping[str, float]) -> dict[str, Value]:
    points = (point for point in model.points if point.is_in(words))
    return _first_known((p.name, p.value(words, scales.get(p.name))) for p in points)


def _first_known(pairs: Iterable[tuple[str, Value]]) -> dict[str, Value]:
    values: dict[str, Value] = {}
    for name, value in pairs:
        if values.get(name) is None:
            values[name] = value
    return values


def reading(models: list[tuple[Model, dict[str, Value]]]) -> Values:
    """Where several models give a value, such as an inverter and its combiner, the first counts."""
    values: Values = {}
    for _, raw in reversed(models):
        values |= _with_strings(raw)
    if any(model.has_storage for model, _ in models):  # then only the strings are all PV
        return {_AC_NAMES.get(name, name): v for name, v in values.items()} | _strings_power(values)
    if not any("pv_w" in raw for _, raw in models):  # no inverter: the DC side is all there is
        values |= (_busbar_power(values) if len(models) == 1 else {}) or _strings_power(values)
    return values


def _with_strings(raw: Mapping[str, Value]) -> Values:
    """A string's voltage is the busbar's if the model has no other, and its power the product."""
    values = numbers_in(raw)
    for stem in [name[:-2] for name in values if re.fullmatch(r"string\d+_a", name)]:
        if f"{stem}_v" not in values and "dc_v" in values:
            values[f"{stem}_v"] = values["dc_v"]
        if f"{stem}_w" not in values and f"{stem}_v" in values:
            power_w = round(values[f"{stem}_a"] * values[f"{stem}_v"], 1)
            values |= {f"{stem}_w": power_w, "strings_derived": 1}
    return values


def _busbar_power(values: Values) -> Values:
    if "dc_w" in values:
        return {"pv_w": values["dc_w"]}
    if values.keys() >= {"dc_a", "dc_v"}:
        return {"pv_w": round(values["dc_a"] * values["dc_v"], 1), "pv_derived": 1}
    return {}


def _strings_power(values: Values) -> Values:
    strings_w = [w for name, w in values.items() if re.fullmatch(r"string\d+_w", name)]
    return {"pv_w": round(sum(strings_w), 1), "pv_derived": 1} if strings_w else {}


def is_asleep(values: Values, before: Values) -> bool:
    """Tell whether an inverter that gives no power is making none. At night some give no state."""
    if "pv_w" in values:
        return False
    if "state" in values:
        return values["state"] in _RESTING_STATES
    return "pv_total_wh" in values and values["pv_total_wh"] == before.get("pv_total_wh")


def decoded(profile: SunSpecProfile, words: Words) -> dict[str, object]:
    """Return the models that `words` hold, from the mark or from any known model's header on."""

    def read(start: int, count: int) -> Words | None:
        return words if all(start + n in words for n in range(count)) else None

    models: list[Model] = []
    for address in sorted(words):
        if models and address < models[-1].address + 2 + models[-1].length:
            continue
        if pair_at(read, address) == MARK:
            models += walk(profile, address + 2, read)
        elif address - 1 not in words and _is_header(profile, pair_at(read, address)):
            models += walk(profile, address, read)
    if not models:
        if min(words) in profile.bases and len(words) > 1 and pair_at(read, min(words)) != MARK:
            raise FrameError("implausible", f'there is no "SunS" mark at register {min(words)}')
        return {}
    raw = _first_known(pair for m in models for pair in model_values(m, words, {}).items())
    chain = [[model.id, model.address, model.length] for model in models]
    return {"models_id_address_length": chain, **_named(profile, raw)}


def _is_header(profile: SunSpecProfile, pair: tuple[int, int] | None) -> bool:
    layout = profile.layout(pair[0]) if pair else None
    if not (pair and layout):
        return False
    if layout.inputs:
        return pair[1] + 2 >= layout.inputs_start
    last = max(max(point.extent[1], point.factor or 0) for point in layout.points)
    return 0 <= pair[1] + 1 - last <= layout.most_unread


def _named(profile: SunSpecProfile, raw: Mapping[str, Value]) -> dict[str, object]:
    fields: dict[str, object] = {}
    inputs: dict[str, dict[str, Value]] = {}
    for name, value in raw.items():
        if match := re.fullmatch(r"string(\d+)_([avw])", name):
            inputs.setdefault(match[1], {})[_INPUT_KEYS[match[2]]] = value
        else:
            fields[profile.decoded_name(name)] = value
    return fields | ({"mppt": list(inputs.values())} if inputs else {})
