"""This module turns registers into a checked reading, or into the fields of a capture."""

import fnmatch
import re
from collections.abc import Iterable, Mapping

from sunward_core.i18n import tr
from sunward_edge.devices.base import DeviceError, Values
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.modbus.fields import RegisterField, Value, Words, numbers_in
from sunward_edge.devices.modbus.pdu import Table
from sunward_edge.devices.modbus.profile import RegisterProfile

_RATING_TIMES = 3
_TOO_FAR_TIMES = 5  # scales are wrong by ten; readings taken a moment apart differ far less
_IDLE_TIMES = 200  # more than two wrong scales of ten explain, so one value is about zero
_TELLING_W, _TELLING_A = 300, 0.5  # below these, rounding and offsets swamp the comparison
_SMALL_W = 16_000  # up to this rating, an inverter's powers fit one register with room to spare


def reading(profile: RegisterProfile, raw: Mapping[str, Value], nameplate: Values) -> Values:
    """Return the reading. Raise DeviceError if its values cannot be true."""
    trackers = int(nameplate.get("mppt_count", 0))
    raw = _without_absent_strings(raw, trackers)
    values = numbers_in(raw)
    for derived in profile.derived:
        if not derived.applies(values):
            continue
        if (value := derived.value(values, raw)) is None:
            values.pop(derived.name, None)
        else:
            values |= {derived.name: value} | ({derived.mark: 1} if derived.mark else {})
    if unread := _unread_trackers(profile, raw, trackers):
        values.pop("pv_w", None)  # a part must not pass for the whole
        values["trackers_unread"] = unread
    _check_powers(profile, values)
    profile.check_bounds(values)
    if rated_w := nameplate.get("rated_w"):
        for name in profile.within_rating:
            if abs(values.get(name, 0)) > _RATING_TIMES * rated_w:
                raise DeviceError(
                    tr(
                        "{name} = {value:g} is far over the rating of {rated_w:g} W, so the "
                        "reading is dropped. If this lasts, correct it in the device's scales",
                        name=name,
                        value=values[name],
                        rated_w=rated_w,
                    )
                )
    return values


def _check_powers(profile: RegisterProfile, values: Values) -> None:
    for name, (volts, amperes) in profile.powers.items():
        if not values.keys() >= {name, volts, amperes} or abs(values[amperes]) < _TELLING_A:
            continue
        product_w = values[volts] * values[amperes]
        low_w, high_w = sorted([abs(values[name]), abs(product_w)])
        if high_w > max(_TELLING_W, _TOO_FAR_TIMES * low_w) and low_w > high_w / _IDLE_TIMES:
            raise DeviceError(
                tr(
                    "{name} = {value:g}, but {volts} times {amperes} is {product_w:.0f}, so the "
                    "reading is dropped. If this lasts, the firmware counts one of them in "
                    "another unit: correct it in the device's scales",
                    name=name,
                    value=values[name],
                    volts=volts,
                    amperes=amperes,
                    product_w=product_w,
                )
            )


def _without_absent_strings(raw: Mapping[str, Value], trackers: int) -> Mapping[str, Value]:
    """Inputs that the model lacks read as zeros, which would pass for dead strings."""
    if not trackers:
        return raw
    return {
        name: value
        for name, value in raw.items()
        if not (match := re.fullmatch(r"string(\d+)_[avw]", name))
        or int(match[1]) <= trackers
        or raw.get(f"string{match[1]}_w")
    }


def _unread_trackers(profile: RegisterProfile, raw: Mapping[str, Value], trackers: int) -> int:
    """Return how many of the unit's trackers are missing from a `pv_w` that is the sum of them."""
    parts = [part for derived in profile.derived if derived.name == "pv_w" for part in derived.of]
    if "string*_w" not in parts:
        return 0
    powers = {*fnmatch.filter(raw, "string*_w"), *(f"string{n + 1}_w" for n in range(trackers))}
    return sum(raw.get(name) is None for name in powers)


def loose_pairs(profile: RegisterProfile, rated_w: float | None) -> list[RegisterField]:
    """Return the powers whose low word alone says enough, on an inverter of this size."""
    if not (profile.loose_high_words and rated_w and rated_w <= _SMALL_W):
        return []
    return [f for f in profile.fields.values() if f.type == "signed" and len(f.registers) == 2]


def correct_high_words(
    words: dict[int, int], pairs: Iterable[RegisterField], near_w: float
) -> None:
    """Give the low word's sign to a high word that is absent, or is only a sign and near zero."""
    for high, low in (field.registers for field in pairs):
        if low in words:
            size = min(words[low], 0x10000 - words[low])
            if high not in words or (words[high] in (0, 0xFFFF) and size <= near_w):
                words[high] = 0xFFFF if words[low] >= 0x8000 else 0


def check_not_blank(profile: RegisterProfile, words: Words, fields: list[RegisterField]) -> None:
    """Refuse a block of zeros, if it has no known field or one for which zero means no value."""
    is_blank = profile.answers_with_zeros and not any(words.values())
    if is_blank and (not fields or (len(words) > 1 and any(0 in f.missing for f in fields))):
        raise FrameError(
            "implausible",
            tr(
                "registers {first} to {last} are all zero, as when the device has another map "
                "than a {model}. Check its model",
                first=min(words),
                last=max(words),
                model=profile.title,
            ),
        )


def decoded(profile: RegisterProfile, table: Table, captured: Words) -> dict[str, object]:
    """Return every field that the registers hold, under the names of `sunward decode`."""
    words = dict(captured)
    correct_high_words(words, loose_pairs(profile, _SMALL_W), near_w=-1)
    blocks = [block for block in profile.blocks if block.table == table]
    fields = [field for block in blocks for field in block.fields if field.is_in(words)]
    check_not_blank(profile, captured, fields)
    values = {field.name: field.value(words) for field in fields}
    result: dict[str, object] = {}
    lists: dict[str, dict[str, dict[str, Value]]] = {}
    for name, value in values.items():
        for key, stem in profile.decoded_lists.items():
            if match := re.fullmatch(rf"{re.escape(stem)}(\d+)_(\w+)", name):
                lists.setdefault(key, {}).setdefault(match[1], {})[match[2]] = value
                break
        else:
            result[profile.decoded_name(name)] = value
    for key, items in lists.items():
        last = max(map(int, items))
        result[key] = [items.get(str(number), {}) for number in range(1, last + 1)]
    return result
