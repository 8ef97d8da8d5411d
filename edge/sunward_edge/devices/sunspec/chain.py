"""Walking a chain of models, and what their points come to."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from sunward_edge.devices.base import Values
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.modbus.fields import Value, Words, numbers_in
from sunward_edge.devices.sunspec.profile import Point, SunSpecProfile

MARK = (0x5375, 0x6E53)  # "SunS"
COMMON_ID = 1
_END_IDS = (0xFFFF, 0)  # some devices end with zeros
_MAX_MODELS = 200
_MAX_INPUTS = 160  # with three values each, they fill a row
_RESTING_STATES = (1, 2, 3, 8)  # off, asleep, starting, standby
_INPUT_KEYS = {"a": "current_a", "v": "voltage_v", "w": "power_w"}

Pair = Callable[[int], tuple[int, int] | None]  # two registers, or None if there are none there


@dataclass(frozen=True)
class Model:
    id: int
    address: int
    length: int
    points: tuple[Point, ...]  # at their wire addresses
    inputs: int


def walk(profile: SunSpecProfile, address: int, pair_at: Pair) -> Iterator[Model]:
    """The models from the header at `address` on. Inputs are numbered through all of them."""
    inputs = 0
    for _ in range(_MAX_MODELS):
        header = pair_at(address) if address < 0xFFFF else None
        if not header or header[0] in _END_IDS:
            return
        model = _model(profile, address, *header, inputs, pair_at)
        yield model
        inputs += model.inputs
        address += 2 + model.length


def _model(
    profile: SunSpecProfile, address: int, model_id: int, length: int, before: int, pair_at: Pair
) -> Model:
    if not (layout := profile.layout(model_id)):
        return Model(model_id, address, length, (), 0)
    points, count = [point.placed(address) for point in layout.points], 0
    if layout.inputs:
        room = (2 + length - layout.inputs_start) // layout.inputs_size
        stated, _ = pair_at(address + layout.inputs_count) or (room, 0)
        count = max(0, min(room, stated or room, _MAX_INPUTS - before))
    for n in range(count):
        start = layout.inputs_start + n * layout.inputs_size
        points += [point.placed(address, start, before + n + 1) for point in layout.inputs]
    end = min(address + 2 + length, 0x10000)
    own = tuple(point for point in points if max(point.extent[1], point.factor or 0) < end)
    return Model(model_id, address, length, own, count)


def model_values(model: Model, words: Words, scales: Mapping[str, float]) -> dict[str, Value]:
    return {p.name: p.value(words, scales.get(p.name)) for p in model.points if p.is_in(words)}


def reading(models: list[tuple[Model, dict[str, Value]]]) -> Values:
    """Where several models give a value, such as an inverter and its combiner, the first counts."""
    values: Values = {}
    for _, raw in reversed(models):
        values |= _with_strings(raw)
    if not any("pv_w" in raw for _, raw in models):  # no inverter: the DC side is all there is
        values |= _dc_power(values, sum(model.inputs for model, _ in models), len(models))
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


def _dc_power(values: Values, inputs: int, models: int) -> Values:
    strings_w = [w for name, w in values.items() if re.fullmatch(r"string\d+_w", name)]
    if models == 1 and "dc_w" in values:
        return {"pv_w": values["dc_w"]}
    if models == 1 and values.keys() >= {"dc_a", "dc_v"}:
        return {"pv_w": round(values["dc_a"] * values["dc_v"], 1), "pv_derived": 1}
    return {"pv_w": round(sum(strings_w), 1), "pv_derived": 1} if inputs and strings_w else {}


def is_asleep(values: Values, before: Values) -> bool:
    """Whether an inverter that gives no power is making none. At night some give no state."""
    if "pv_w" in values:
        return False
    if "state" in values:
        return values["state"] in _RESTING_STATES
    return "pv_total_wh" in values and values["pv_total_wh"] == before.get("pv_total_wh")


def decoded(profile: SunSpecProfile, words: Words) -> dict[str, object]:
    """The models that `words` hold, from the mark or from any known model's header on."""

    def pair_at(address: int) -> tuple[int, int] | None:
        return (
            (words[address], words[address + 1]) if {address, address + 1} <= words.keys() else None
        )

    models: list[Model] = []
    for address in sorted(words):
        if models and address < models[-1].address + 2 + models[-1].length:
            continue
        if pair_at(address) == MARK:
            models += walk(profile, address + 2, pair_at)
        elif address - 1 not in words and _is_header(profile, pair_at(address)):
            models += walk(profile, address, pair_at)
    if not models:
        if min(words) in profile.bases and len(words) > 1 and pair_at(min(words)) != MARK:
            raise FrameError("implausible", f'there is no "SunS" mark at register {min(words)}')
        return {}
    raw: dict[str, Value] = {}
    for model in models:
        raw |= {n: v for n, v in model_values(model, words, {}).items() if n not in raw}
    chain = [[model.id, model.address, model.length] for model in models]
    return {"models_id_address_length": chain, **_named(profile, raw)}


def _is_header(profile: SunSpecProfile, pair: tuple[int, int] | None) -> bool:
    layout = profile.layout(pair[0]) if pair else None
    if not (pair and layout):
        return False
    if layout.inputs:
        return pair[1] + 2 >= layout.inputs_start
    return 0 < pair[1] + 2 - max(point.extent[1] for point in layout.points) < 20


def _named(profile: SunSpecProfile, raw: Mapping[str, Value]) -> dict[str, object]:
    fields: dict[str, object] = {}
    inputs: dict[str, dict[str, Value]] = {}
    for name, value in raw.items():
        if match := re.fullmatch(r"string(\d+)_([avw])", name):
            inputs.setdefault(match[1], {})[_INPUT_KEYS[match[2]]] = value
        else:
            fields[profile.decoded_name(name)] = value
    return fields | ({"mppt": list(inputs.values())} if inputs else {})
