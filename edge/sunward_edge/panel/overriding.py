"""The owner sets and cancels an override here."""

from datetime import datetime, timedelta
from typing import Literal

import msgspec

from sunward_core.clock import to_unix
from sunward_core.i18n import sentences, tr
from sunward_core.phrases import phrase
from sunward_core.records import Event, Mode
from sunward_edge.control.override import LONGEST, Override
from sunward_edge.panel.agent_side import AgentSide
from sunward_edge.panel.messages import RefusalError
from sunward_edge.snapshot import Snapshot

PAUSE = "pause"  # in the API, for an override with no mode

_MINUTE = timedelta(minutes=1)
_MOST_MINUTES = LONGEST // _MINUTE


class _OverrideRequest(msgspec.Struct, forbid_unknown_fields=True):
    mode: Literal["battery", "bypass", "charge", "pause"]
    minutes: int


class Overriding:
    def __init__(self, agent: AgentSide) -> None:
        self._agent = agent
        self._unseen: tuple[Override | None, datetime] | None = None  # and when it was written

    def in_force(self, snapshot: Snapshot) -> Override | None:
        """What was just asked for counts at once, though the agent reads it at its next turn."""
        if self._unseen:
            override, written_at = self._unseen
            if snapshot.override != override and snapshot.time <= written_at:
                return override
            self._unseen = None
        return snapshot.override

    def set(self, body: bytes) -> None:
        try:
            asked = msgspec.json.decode(body, type=_OverrideRequest)
        except (msgspec.DecodeError, UnicodeDecodeError):
            raise _malformed() from None
        if not 1 <= asked.minutes <= _MOST_MINUTES:
            raise _malformed()
        if not self._agent.snapshot.clock_is_right:
            raise RefusalError(
                409, tr("The clock is wrong, so this could not end on time. Set the clock.")
            )
        now = self._agent.clock.now()
        until = now + asked.minutes * _MINUTE
        override = Override(None if asked.mode == PAUSE else Mode(asked.mode), to_unix(until))
        self._write(override)
        summary = phrase("override", until_s=override.until_s, why=override.reason_code)
        text = sentences(
            [summary.worded(now, self._agent.site.zone), tr("This was set on the panel.")]
        )
        values: dict[str, float] = {"until_s": override.until_s}
        self._agent.report(Event(to_unix(now), "override", text, "info", asked.mode, values))

    def cancel(self) -> None:
        was_set = self.in_force(self._agent.snapshot)
        self._write(None)
        if was_set:
            text = tr("On the panel, you went back to the plan.")
            self._agent.report(Event(to_unix(self._agent.clock.now()), "override_cancelled", text))

    def _write(self, override: Override | None) -> None:
        try:
            self._agent.overrides.write(override)
        except OSError as error:
            detail = tr(
                "This could not be saved: {error}. Check the agent's disk.", error=error.strerror
            )
            raise RefusalError(507, detail) from None
        self._unseen = override, self._agent.clock.now()


def _malformed() -> RefusalError:
    detail = tr(
        "Send {example}. The mode is {modes:either}. The minutes are 1 to {most}.",
        example='{"mode": "charge", "minutes": 120}',
        modes=[*Mode, PAUSE],
        most=_MOST_MINUTES,
    )
    return RefusalError(422, detail)
