"""Setting and cancelling the owner's override."""

from datetime import datetime, timedelta
from typing import Literal

import msgspec

from sunward_core.clock import to_unix
from sunward_core.phrases import phrase
from sunward_core.records import Event, Mode
from sunward_edge.control.override import LONGEST, Override
from sunward_edge.panel.agent_side import AgentSide
from sunward_edge.panel.messages import RefusalError
from sunward_edge.snapshot import Snapshot

PAUSE = "pause"  # in the API, for an override with no mode

_MINUTE = timedelta(minutes=1)
_MOST_MINUTES = LONGEST // _MINUTE
_FORM = (
    f'Send {{"mode": "charge", "minutes": 120}}. The mode is {", ".join(Mode)} or {PAUSE}; '
    f"the minutes, 1 to {_MOST_MINUTES}."
)


class _Wish(msgspec.Struct, forbid_unknown_fields=True):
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
            wish = msgspec.json.decode(body, type=_Wish)
        except (msgspec.DecodeError, UnicodeDecodeError):
            raise RefusalError(422, _FORM) from None
        if not 1 <= wish.minutes <= _MOST_MINUTES:
            raise RefusalError(422, _FORM)
        if not self._agent.snapshot.clock_is_right:
            raise RefusalError(409, "The clock is wrong, so this could not end on time. Set it.")
        now = self._agent.clock.now()
        until = now + wish.minutes * _MINUTE
        override = Override(None if wish.mode == PAUSE else Mode(wish.mode), to_unix(until))
        self._write(override)
        asked = phrase("override", until_s=override.until_s, why=override.reason_code)
        text = f"{asked.english(now, self._agent.site.zone)} This was set on the panel."
        values: dict[str, float] = {"until_s": override.until_s}
        self._agent.report(Event(to_unix(now), "override", text, "info", wish.mode, values))

    def cancel(self) -> None:
        was_set = self.in_force(self._agent.snapshot)
        self._write(None)
        if was_set:
            text = "On the panel, you went back to the plan."
            self._agent.report(Event(to_unix(self._agent.clock.now()), "override_cancelled", text))

    def _write(self, override: Override | None) -> None:
        try:
            self._agent.overrides.write(override)
        except OSError as error:
            detail = f"This could not be saved: {error.strerror}. Check the agent's disk."
            raise RefusalError(507, detail) from None
        self._unseen = override, self._agent.clock.now()
