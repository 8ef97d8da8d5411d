"""This module finds out, by queries alone, which kind of PI30 inverter is on a port, if any."""

from collections.abc import Mapping
from dataclasses import dataclass

from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.frames import Fields, FrameError
from sunward_edge.devices.pi30.client import Pi30Client
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.pi30.replies import number
from sunward_edge.devices.profile import Profile
from sunward_edge.devices.transport import Transport

_USUAL_MODEL = "pi30"
_FIVE_DIGITS = 10_000


@dataclass(frozen=True)
class Recognition:
    model: str  # the profile to use; a suggestion, as no query tells the command forms
    reason: str
    name: str | None  # as the unit gives it; a clone may name another rating
    serial: str | None
    rated_w: float | None
    battery_nominal_v: float | None


def recognise(
    transport: Transport, profiles: Mapping[str, Profile], timeout_s: float = 2.0
) -> Recognition:
    """Recognise a PI30 inverter, or raise DeviceError to say what was found instead."""
    client = Pi30Client(transport, timeout_s)
    try:
        replies = {query: client.query(query) for query in ("QPIGS", "QPIRI")}
    except FrameError as error:
        raise DeviceError(
            f"something answers, but not as a PI30 inverter does; it may be a UPS ({error})"
        ) from error
    model, reason = _suggest(profiles, _optional(client, "QGMN", "model_number"), replies)
    return Recognition(
        model,
        reason,
        name=_optional(client, "QMN", "model"),
        serial=_optional(client, "QID", "serial"),
        rated_w=_rated_w(replies["QPIRI"]),
        battery_nominal_v=number(replies["QPIRI"], "battery_nominal_voltage_v"),
    )


def _rated_w(ratings: Fields) -> float | None:
    """Clones of over 10 kW keep only the last four digits. Their rated current gives the rest."""
    watts, volts, amperes = (
        number(ratings, name)
        for name in ("rated_power_w", "output_rated_voltage_v", "output_rated_current_a")
    )
    if watts is None or volts is None or amperes is None:
        return watts
    return watts + _FIVE_DIGITS * max(0, round((volts * amperes - watts) / _FIVE_DIGITS))


def _optional(client: Pi30Client, query: str, field: str) -> str | None:
    """Older units refuse these queries, or ignore them."""
    try:
        return str(client.query(query)[field])
    except DeviceError:
        return None


def _suggest(
    profiles: Mapping[str, Profile], model_number: str | None, replies: Mapping[str, Fields]
) -> tuple[str, str]:
    ours = {name: one for name, one in profiles.items() if isinstance(one, Pi30Profile)}
    for name, profile in ours.items():
        if model_number in profile.model_numbers:
            return name, f"its model number is {model_number}"
    for name, profile in ours.items():
        for query, count in profile.field_counts.items():
            reply = replies[query]
            has_fields = all(reply.get(field) is not None for field in profile.given_fields)
            if reply["field_count"] == count and has_fields:
                return name, f"its answer to {query} has {count} fields"
    return _USUAL_MODEL, "it answers as most PI30 inverters do"
