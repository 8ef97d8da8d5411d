"""What a controller asks of the plant."""

from dataclasses import dataclass

from sunward_core.records import Mode


@dataclass(frozen=True, slots=True)
class Command:
    mode: Mode
    # Discharging stops on falling to this level, and grid charging on rising to it.
    until_soc_pct: float | None = None
    pv_connected: bool = True
    shed: frozenset[str] = frozenset()  # in an outage: the circuits to switch off
    essential_only: bool = False  # and all else that is not essential, listed or not
