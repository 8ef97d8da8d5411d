"""What a controller asks of the plant."""

from dataclasses import dataclass

from sunward_core.records import Mode


@dataclass(frozen=True, slots=True)
class Command:
    mode: Mode
    # Discharging stops on falling to this level, and grid charging on rising to it.
    until_soc_pct: float | None = None
    pv_connected: bool = True
    essential_only: bool = False  # in an outage: shed every other circuit
