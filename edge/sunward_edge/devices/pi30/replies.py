"""The meaning of PI30 replies.

A reply does not name its request, so each parser also checks that the text has the shape of its
own kind. Widths and the number of fields vary between firmwares, and further fields are ignored.
"""

import re
from collections.abc import Callable, Sequence

from sunward_edge.devices.frames import Fields, FrameError

ACK: Fields = {"result": "ack"}
NAK: Fields = {"result": "nak"}

# Some 1-3 kVA units put a raw sensor count, in the hundreds, where the temperature belongs.
_HOTTEST_C = 150

_Column = Callable[[str], int | float | str | None]
_NUMBER = re.compile(r"[-+]?\d{1,9}(\.\d{1,9})?")
_DASHES = re.compile(r"-[-.]*")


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
    ("status_bits", lambda text: _matching("[01]{8}", text)),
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
    ("cv_time_min", _number),
    ("operation_logic", _number),
    ("max_discharge_current_a", _number),
)


def _columns(columns: Sequence[tuple[str, _Column]], fewest: int, text: str) -> Fields:
    words = text.split()
    if len(words) < fewest:
        raise ValueError(text)
    return {name: read(word) for (name, read), word in zip(columns, words, strict=False)}


def _counted(columns: Sequence[tuple[str, _Column]], fewest: int, text: str) -> Fields:
    return {"field_count": len(text.split()), **_columns(columns, fewest, text)}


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
    "QPIGS2": lambda text: _columns(_QPIGS2, 3, text),
    "QPIRI": lambda text: _counted(_QPIRI, 18, text),
    "QPIWS": _warnings,
    "QMCHGCR": _currents,
    "QMUCHGCR": _currents,
}


def parse_reply(command: str, text: str) -> Fields:
    """Raises FrameError unless `text` can be the answer to `command`."""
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
    raise FrameError("wrong_reply", f"the reply {text[:40]!r} is not an answer to {command}")


def number(fields: Fields, name: str) -> float | None:
    value = fields.get(name)
    return value if isinstance(value, int | float) else None


def numbers(fields: Fields, name: str) -> list[int]:
    value = fields.get(name)
    return value if isinstance(value, list) else []
