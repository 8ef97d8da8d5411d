"""This module holds what goes into the actuator's state machine, and what comes out of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from sunward_core.command import Command
from sunward_core.i18n import mark
from sunward_core.records import Severity
from sunward_edge.devices.base import Settings

NOT_FOLLOWED = mark("The plan is not followed.")
NOT_FOLLOWED_BECAUSE = mark("The plan is not followed: {reason}.")


@dataclass(frozen=True)
class Request:
    """A request is what the control loop wants of the inverter."""

    command: Command | None  # None: the owner's own settings
    reason: str = ""  # plain words that follow "because"
    order: int = 0  # tells each of the owner's overrides from the one before; 0 for the plan
    is_keep_full: bool = False
    soc_pct: float | None = None


@dataclass(frozen=True)
class Look:
    """A look is one read of the inverter's settings."""

    settings: Settings
    settings_for: Callable[[Command, Mapping[str, int]], Settings]
    writes_today: int


@dataclass(frozen=True)
class Write:
    """A write is one request to send. The journal must be saved first, unless it restores."""

    batch: Settings
    reason: str
    is_restoring: bool = False
    is_counted: bool = True


class Pause(Enum):
    READ_AGAIN = auto()  # at once
    NEXT_POLL = auto()


@dataclass(frozen=True)
class Notice:
    """A notice is an event that has no time yet."""

    kind: str
    text: str
    severity: Severity = "warning"
    subject: str = ""
    values: Mapping[str, int] = field(default_factory=dict)


class RefusalError(Exception):
    """A command is not carried out. The text tells the owner why, in whole sentences."""

    def __init__(self, kind: str, text: str) -> None:
        super().__init__(text)
        self.kind = kind  # of the event that tells of it
        self.text = text  # `str(error)` would lose its message
