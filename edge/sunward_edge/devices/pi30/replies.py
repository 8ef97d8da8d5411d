"""This module parses PI30 replies.

A reply does not name its request, so each parser also checks that the text has the shape of its
own kind. Widths and the number of fields vary between firmwares, and further fields are ignored.
"""

import re
from collections.abc import Callable, Sequence

from sunward_core.i18n import tr
from sunward_edge.devices.frames import Fields, FrameError

ACK: Fields = {"result": "ack"}
NAK: Fields = {"result": "nak"}

# Some 1-3 kVA units put a raw sensor count, in the hundreds, where the temperature belongs.
_HOTTEST_C = 150

_Column = Callable[[str], int | float | str | None]
_NUMBER = re.compile(r"[-+]?\d{1,9}(\.\d{1,9})?")
_DASHES = re.compile(r"-[-.]*")


class UnknownReplyError(FrameError):
    """An intact reply answers no query that is known here, so it is not a late reply either."""


def _matching(pattern: str, text: str) -> str:
    if not re.fullmatch(pattern, text):
        raise ValueError(text)
    return text


def _number(text: str) -> int | float | None:
    if match := _NUMBER.fullmatch(text):
        return float(text) if match[1] else int(text)
    if _DASHES.fullmatch(text):
        return None
    raise ValueError(text)


def _shaped_number(pattern: str) -> _Column:
    return lambda text: _number(_matching(rf"{pattern}|{_DASHES.pattern}", text))


def _digits(pattern: str) -> _Column:
    return lambda text: None if _DASHES.fullmatch(text) else _matching(pattern, text)


def _temperature(text: str) -> int | float | None:
    value = _number(text)
    return None if value is None or value > _HOTTEST_C else value


def _bits(text: str) -> str:
    return _matching("[01]{8}", text)


_code = _shaped_number(r"\d{1,2}")

_QPIGS: Sequence[tuple[str, _Column]] = (
    ("grid_voltage_v", _number),
    ("grid_frequency_hz", _number),
    ("output_voltage_v", _number),
    ("output_frequency_hz", _number),
    ("output_apparent_power_va", _number),
    ("output_power_w", _number),
    ("load_pct", _number),
    ("bus_voltage_v", _number),
    ("battery_voltage_v", _number),
    ("battery_charge_current_a", _number),
    ("battery_capacity_pct", _number),
    ("heatsink_temp_c", _temperature),
    ("pv_current_a", _number),
    ("pv_voltage_v", _number),
    ("scc_battery_voltage_v", _number),
    ("battery_discharge_current_a", _number),
    ("status_bits", _bits),
    ("fan_offset_raw", _number),
    ("eeprom_version", _number),
    ("pv_power_w", _number),
    ("status2_bits", _digits(r"\d+")),
    ("exporting", _number),
    ("country_code", _number),
    ("export_power_w", _number),
)

_QPIGS2: Sequence[tuple[str, _Column]] = (
    ("pv2_current_a", _number),
    ("pv2_voltage_v", _shaped_number(r"\d+\.\d+")),
    ("pv2_power_w", _shaped_number(r"\d+")),
)

# Units with up to three chargers, such as the PIP-4048MST. Currents are on the battery's side.
_QPIGS2_LONG: Sequence[tuple[str, _Column]] = (
    ("pv2_current_a", _number),
    ("pv2_voltage_v", _number),
    ("scc2_battery_voltage_v", _number),
    ("pv2_power_w", _number),
    ("status_bits", _bits),
    ("grid_charge_current_a", _number),
    ("grid_charge_power_w", _number),
    ("pv3_current_a", _number),
    ("pv3_voltage_v", _number),
    ("scc3_battery_voltage_v", _number),
    ("pv3_power_w", _number),
    ("pv_total_power_w", _number),
)

_QPGS: Sequence[tuple[str, _Column]] = (
    ("exists", lambda text: int(_matching("[01]", text))),
    ("serial", str),
    ("mode", lambda text: _matching("[A-Z]", text)),
    ("fault_code", _number),
    ("grid_voltage_v", _number),
    ("grid_frequency_hz", _number),
    ("output_voltage_v", _number),
    ("output_frequency_hz", _number),
    ("output_apparent_power_va", _number),
    ("output_power_w", _number),
    ("load_pct", _number),
    ("battery_voltage_v", _number),
    ("battery_charge_current_a", _number),
    ("battery_capacity_pct", _number),
    ("pv_voltage_v", _number),
    ("total_charge_current_a", _number),
    ("total_output_apparent_power_va", _number),
    ("total_output_power_w", _number),
    ("total_load_pct", _number),
    ("status_bits", _bits),
    ("output_mode", _number),
    ("charger_priority", _number),
    ("max_charge_current_a", _number),
    ("max_charge_range_a", _number),
    ("max_grid_charge_current_a", _number),
    ("pv_current_a", _number),
    ("battery_discharge_current_a", _number),
    ("pv2_voltage_v", _number),
    ("pv2_current_a", _number),
)

_QPIRI: Sequence[tuple[str, _Column]] = (
    ("grid_rated_voltage_v", _number),
    ("grid_rated_current_a", _number),
    ("output_rated_voltage_v", _number),
    ("output_rated_frequency_hz", _number),
    ("output_rated_current_a", _number),
    ("rated_apparent_power_va", _number),
    ("rated_power_w", _number),
    ("battery_nominal_voltage_v", _number),
    ("back_to_grid_voltage_v", _number),
    ("cutoff_voltage_v", _number),
    ("bulk_voltage_v", _number),
    ("float_voltage_v", _number),
    ("battery_type", _number),
    ("max_grid_charge_current_a", _number),
    ("max_charge_current_a", _number),
    ("input_range", _code),
    ("output_priority", _code),
    ("charger_priority", _code),
    ("parallel_max", _number),
    ("machine_type", _digits(r"\d+")),
    ("topology", _number),
    ("output_mode", _number),
    ("back_to_battery_voltage_v", _number),
    ("pv_ok_condition", _number),
    ("pv_power_balance", _number),
)
# A MAX goes on with these whole numbers. Clones have two voltages around a code in their place.
_QPIRI_MAX = ("cv_time_min", "operation_logic", "max_discharge_current_a")


def _columns(columns: Sequence[tuple[str, _Column]], fewest: int, text: str) -> Fields:
    words = text.split()
    if len(words) < fewest:
        raise ValueError(text)
    return {name: read(word) for (name, read), word in zip(columns, words, strict=False)}


def _counted(columns: Sequence[tuple[str, _Column]], fewest: int, text: str) -> Fields:
    return {"field_count": len(text.split()), **_columns(columns, fewest, text)}


def _ratings(text: str) -> Fields:
    rest = dict(zip(_QPIRI_MAX, text.split()[len(_QPIRI) :], strict=False))
    is_max = all(word.isdecimal() or _DASHES.fullmatch(word) for word in rest.values())
    more: Fields = {name: _number(word) if is_max else None for name, word in rest.items()}
    return _counted(_QPIRI, 18, text) | more


def _more_trackers(text: str) -> Fields:
    try:
        return _columns(_QPIGS2_LONG, len(_QPIGS2_LONG), text)
    except ValueError:
        return _columns(_QPIGS2, 3, text)


def _parallel_unit(text: str) -> Fields:
    """The rest of the reply for an empty place has no fixed shape."""
    try:
        return _columns(_QPGS, 20, text)
    except ValueError:
        _matching(r"0( +\S+){3,}", text)
        return {"exists": 0}


def _currents(text: str) -> Fields:
    words = _matching(r"\d{3}( +\d{3})*", text).split()
    return {"allowed_currents_a": [int(word) for word in words]}


def _warnings(text: str) -> Fields:
    bits = _matching("[01]{25,48}", text)
    return {"length": len(bits), "set_positions": [i for i, bit in enumerate(bits) if bit == "1"]}


_QUERIES: dict[str, Callable[[str], Fields]] = {
    "QPI": lambda text: {"protocol": _matching(r"PI\d\d", text)},
    "QID": lambda text: {"serial": _matching(r"[\w-]{5,24}", text)},
    "QMN": lambda text: {"model": _matching(r"(?!PI\d\d$)(?=.*[A-Za-z]).{2,32}", text)},
    "QGMN": lambda text: {"model_number": _matching(r"\d{3}", text)},
    "QMOD": lambda text: {"mode": _matching("[A-Z]", text)},
    "QPIGS": lambda text: _counted(_QPIGS, 17, text),
    "QPIGS2": _more_trackers,
    "QPIRI": _ratings,
    **{f"QPGS{unit}": _parallel_unit for unit in range(10)},
    "QPIWS": _warnings,
    "QMCHGCR": _currents,
    "QMUCHGCR": _currents,
}


def parse_reply(command: str, text: str) -> Fields:
    """Raise FrameError unless `text` can be the answer to `command`."""
    text = text.strip()
    is_query = command.startswith("Q")
    if text == "NAK":
        return dict(NAK)
    if text == "ACK" and not is_query:
        return dict(ACK)
    if text != "ACK" and is_query:
        try:
            return _QUERIES[command](text) if command in _QUERIES else {"text": text}
        except ValueError:
            pass
    is_known = text == "ACK" or any(_can_parse(parse, text) for parse in _QUERIES.values())
    error = FrameError if is_known else UnknownReplyError
    raise error(
        "wrong_reply",
        tr(
            "the reply {reply} is not an answer to {command}",
            reply=repr(text[:40]),
            command=command,
        ),
    )


def _can_parse(parse: Callable[[str], Fields], text: str) -> bool:
    try:
        parse(text)
    except ValueError:
        return False
    return True


def number(fields: Fields, name: str) -> float | None:
    value = fields.get(name)
    return value if isinstance(value, int | float) else None


def numbers(fields: Fields, name: str) -> list[int]:
    value = fields.get(name)
    return value if isinstance(value, list) else []
