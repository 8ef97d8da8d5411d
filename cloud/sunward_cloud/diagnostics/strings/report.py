"""A report is the result of judging a run of days."""

from collections.abc import Iterable
from typing import Self

import msgspec
import numpy as np

from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_cloud.diagnostics.strings.channels import Channel
from sunward_core.arrays import Floats
from sunward_core.i18n import Message, all_shown, for_storing


class Norm(msgspec.Struct, frozen=True):
    """A norm is a wired channel's healthy level and voltage, as shares of its neighbours'."""

    channel: Channel
    level: float | None
    voltage: float | None
    since_s: int
    held_by: Kind | None  # a finding that still needs it


class History(msgspec.Struct, frozen=True):
    """A history follows a channel through the report's days. None is a day not judged."""

    channel: Channel
    peers: list[str]
    loss_pct: list[float | None]  # of its healthy energy, shade and voltage included
    indicators: dict[str, list[float | None]]  # k1 to k6: k3 and k4 in its unit squared, others %
    trend_per_month: dict[str, float]  # of k1, k2, k5 and k6; empty under ten days


class Report(msgspec.Struct, frozen=True):
    days_s: list[int] = []  # each day's start
    findings: list[Finding] = []  # faults before shade, lasting before ended, then by loss
    unused: list[Channel] = []
    histories: list[History] = []  # of the wired channels that have a peer
    norms: list[Norm] = []
    notes: list[str] = []  # in English
    note_messages: list[Message | None] = []  # one for each note

    @property
    def shown_notes(self) -> list[str]:
        """The notes are given in the present language, each with its message if it has one."""
        return all_shown(self.notes, self.note_messages)

    def with_notes(self, notes: Iterable[str]) -> Self:
        """Replace the notes, keeping the English and the message of each."""
        english, messages = for_storing(notes)
        return msgspec.structs.replace(self, notes=english, note_messages=messages)


def listed(values: Floats) -> list[float | None]:
    """Flatten and round the values, with None for NaN."""
    return [value if value == value else None for value in np.round(values, 3).ravel().tolist()]
