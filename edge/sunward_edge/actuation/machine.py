"""This is the actuator's state machine. It touches no port, file or clock; `actuator.py` does.

The inverter is always in one of four phases, and `TRANSITIONS` has every way between them:

    OWNER       It has its owner's settings. Nothing of Sunward's is in it.
    ENTERING    It is on its way to the commanded mode, or does not answer.
    CONFIRMED   The commanded mode has been read back.
    RESTORING   It is on its way back to the owner's settings.

Every failure leads to RESTORING, and the only way out of RESTORING is OWNER. So no failure leaves
the inverter in a mode that Sunward no longer wants, and no mode is entered while the way out of
the last one fails.

The rules, with the module that holds the details of each:

1. One write is under way at a time, and is read back before the next. A write that does not show
   within a few seconds is lost. It may still arrive for two minutes, and is then still Sunward's
   (`readback`).
2. The charge limit is set before the mode that needs it. On the way back it is lowered first, or
   raised last (`targets`).
3. A change that is not Sunward's is a person's, once it has lasted a few seconds. It becomes the
   owner's value, and the plan no longer writes that setting. A limit that a person set is never
   raised. Only what Sunward wrote is restored (`holdings`).
4. A confirmed mode is read again every minute, and the inverter's readings must fit it (`effect`).
5. A mode that failed is tried again after a wait that grows with the writes it wasted. A new
   override ends the wait (`retries`). The restore is tried every three minutes at least, for ever.
6. A mode is entered only if the day's budget holds it, the way back, and Keep full (`budget`).
7. The journal is on disk before each write, or the write is not made. The restore needs no disk.

All waits are in seconds of a steady clock, so setting the time changes none of them.
"""

import math
from dataclasses import replace
from enum import Enum, auto

from sunward_core.command import Command
from sunward_core.i18n import sentences, tr
from sunward_edge.actuation import targets
from sunward_edge.actuation.budget import Budget
from sunward_edge.actuation.effect import EffectCheck
from sunward_edge.actuation.holdings import Holdings, differences, listed_briefly
from sunward_edge.actuation.messages import (
    NOT_FOLLOWED,
    Look,
    Notice,
    Pause,
    RefusalError,
    Request,
    Write,
)
from sunward_edge.actuation.readback import Finding, ReadBack
from sunward_edge.actuation.retries import Retries
from sunward_edge.devices.base import Layout, Settings, Values


class Phase(Enum):
    OWNER = auto()
    ENTERING = auto()
    CONFIRMED = auto()
    RESTORING = auto()


class Signal(Enum):
    DIFFERS = auto()  # a mode is wanted and allowed, and the inverter is not in it
    MATCHES = auto()  # it is in it
    RELEASED = auto()  # no mode is wanted, or the wanted one is not allowed
    FAILED = auto()  # a write was refused or lost, or the readings do not fit the mode
    SILENT = auto()  # the settings cannot be read
    CLEAN = auto()  # nothing of Sunward's is left in the inverter


# A signal that a phase does not list leaves it as it is.
TRANSITIONS = {
    Phase.OWNER: {
        Signal.DIFFERS: Phase.ENTERING,
        Signal.MATCHES: Phase.CONFIRMED,
    },
    Phase.ENTERING: {
        Signal.MATCHES: Phase.CONFIRMED,
        Signal.RELEASED: Phase.RESTORING,
        Signal.FAILED: Phase.RESTORING,
    },
    Phase.CONFIRMED: {
        Signal.DIFFERS: Phase.ENTERING,
        Signal.SILENT: Phase.ENTERING,
        Signal.RELEASED: Phase.RESTORING,
        Signal.FAILED: Phase.RESTORING,
    },
    Phase.RESTORING: {
        Signal.CLEAN: Phase.OWNER,
    },
}

RECHECK_S = 60
RESTORE_WAITS_S = (20, 40, 80, 180)  # between its rounds; the last one is repeated
_USUAL_KEEP_FULL_WRITES = 3  # until the inverter has been read


class Machine:
    """In each poll call `take_request`, `take_reading` and, if `is_due`, `take_look` to a pause."""

    def __init__(
        self, layout: Layout, holdings: Holdings, budget: Budget, min_soc_pct: float
    ) -> None:
        self.phase = Phase.ENTERING if holdings.owner else Phase.OWNER
        self.holdings = holdings
        self.notices: list[Notice] = []  # the caller takes them out
        self.restore_rounds = 0  # that have failed
        self._layout, self._new_day = layout, budget
        self._read_back = ReadBack(layout, holdings)
        self._retries = Retries()
        self._effect = EffectCheck(min_soc_pct, layout.if_not_charging)
        self._request, self._is_request_new = Request(None), True
        self._has_changed = bool(holdings.owner)  # any setting, since the last restore
        self._is_first_sight = not (holdings.known or holdings.owner)
        self._mode_writes = 0  # that this try of the mode has made
        self._not_restored: set[str] = set()  # in this round
        self._restore_waits_s: tuple[float, ...] = RESTORE_WAITS_S
        self._next_round_s = -math.inf
        self._keep_full_writes, self._writes_back = _USUAL_KEEP_FULL_WRITES, 0
        self._refusal: Notice | None = None
        self._silence = self._stuck = self._capped = ""

    @property
    def confirmed(self) -> Command | None:
        is_sure = self._read_back.is_settled and not self._is_request_new
        return self._request.command if self.phase is Phase.CONFIRMED and is_sure else None

    @property
    def problem(self) -> str | None:
        """Tell why the plan is not being followed, in whole sentences."""
        parts = [self._refusal.text if self._refusal else "", self._stuck, self._capped]
        return self._silence or sentences([*parts, self._effect.warning]) or None

    @property
    def is_held_back(self) -> bool:
        """Tell whether a person's change holds the plan back, so that `resume` would help."""
        return bool(self._capped or (self._refusal and self._refusal.kind == "by_hand"))

    def writes_left(self, writes_today: int) -> int:
        return self._budget(writes_today).offer(self._writes_back)

    def take_request(self, request: Request) -> None:
        old, self._request = self._request, request
        old_mode, mode = (each.command and each.command.mode for each in (old, request))
        if request.order != old.order:
            self._renew()
        if request.command != old.command:
            self._is_request_new = True
        if mode != old_mode:
            if old_mode and self.phase is Phase.CONFIRMED:
                self._retries.succeeded(old_mode)
            self._mode_writes, self._refusal, self._capped = 0, None, ""
            self._effect.reset()

    def take_reading(self, reading: Values, now_s: float) -> None:
        if command := self.confirmed:
            limit_a = self._layout.charge_limit_a(self.holdings.known)
            self._effect.take(reading, command, limit_a, self._request.soc_pct, now_s)
            if self._effect.warning:
                self.notices.append(Notice("no_charge", self._effect.warning))

    def is_due(self, now_s: float) -> bool:
        """Tell whether the settings should be read in this poll."""
        read_back = self._read_back
        if self.phase is Phase.OWNER and self._request.command is None:
            read_back.looked_s, self._silence = None, ""
            return False
        if self.phase in (Phase.ENTERING, Phase.RESTORING) or read_back.looked_s is None:
            return True
        is_doubted = not read_back.is_settled or self._effect.is_suspect or bool(self._silence)
        return is_doubted or self._is_request_new or now_s - read_back.looked_s >= RECHECK_S

    def take_look(self, look: Look, now_s: float) -> Write | Pause:
        self._silence = ""
        self._take_finding(self._read_back.take(look.settings, self._request.order, now_s), now_s)
        if not self._read_back.is_settled:
            return self._pause()
        self._measure_budget(look)
        target, self._is_request_new = self._target(look, now_s), False
        if target is None:
            self._fire(Signal.RELEASED)
        elif differences(target, look.settings) or self.holdings.sent:
            self._fire(Signal.DIFFERS)
        else:
            if self._is_first_sight:
                self.notices.append(targets.takeover_notice(look, self._layout))
            self._fire(Signal.MATCHES)
            self._check_effect(now_s)
        self._is_first_sight = False
        if self.phase is Phase.RESTORING:
            return self._restore(look, now_s)
        if target and self.phase is Phase.ENTERING and self._read_back.is_sure:
            return self._enter(target, look, now_s)
        return self._pause()

    def take_silence(self, text: str) -> None:
        """The settings could not be read, or a write got no answer."""
        self._silence = tr("The inverter cannot be set: {error}.", error=text)
        self._read_back.take_silence()
        self._fire(Signal.SILENT)

    def take_back(self, write: Write) -> None:
        """The write never left, so a change to its value would be a person's."""
        self._read_back.take_back(write)

    def take_rejection(self, write: Write, text: str, now_s: float, *, cost: int) -> None:
        """The write has surely not been made. `cost` is 1 if the inverter refused it, else 0."""
        self._read_back.take_back(write)
        self._fail_write(write, text, now_s, cost)

    def resume(self) -> None:
        """The owner hands back the settings and limits that were changed by hand."""
        self.holdings.locked.clear()
        self.holdings.caps.clear()
        self._renew()

    def stop(self, reason: str) -> None:
        """Restore as quickly as is safe, because the process is about to end."""
        self.take_request(Request(None, reason))
        self._renew()
        self._read_back.hurry()
        self._restore_waits_s, self.restore_rounds = (0,), 0

    def _fire(self, signal: Signal) -> None:
        self.phase = TRANSITIONS[self.phase].get(signal, self.phase)
        if self.phase is not Phase.CONFIRMED:
            self._effect.reset()

    def _pause(self) -> Pause:
        if self._read_back.reads_owed:
            return Pause.READ_AGAIN
        self._read_back.end_poll()
        return Pause.NEXT_POLL

    def _renew(self) -> None:
        self._retries.renew()
        self._next_round_s, self._is_request_new = -math.inf, True

    def _take_finding(self, finding: Finding, now_s: float) -> None:
        for batch in self._layout.batches(finding.by_hand):
            text = tr(
                "The inverter was set to {settings} outside Sunward. That stays.",
                settings=listed_briefly(batch),
            )
            self.notices.append(Notice("outside_change", text, "warning", min(batch), batch))
        if finding.write and finding.missing:
            text = tr(
                "The inverter does not accept {settings}.", settings=listed_briefly(finding.missing)
            )
            self._fail_write(finding.write, text, now_s, cost=1)
        elif finding.write:
            self._has_changed = True
            self._mode_writes += not finding.write.is_restoring

    def _target(self, look: Look, now_s: float) -> Settings | None:
        """Return the settings that are wanted and allowed now."""
        request, layout, holdings = self._request, self._layout, self.holdings
        self._refusal, self._capped = None, ""
        if request.command is None:
            return None
        try:
            if bar := self._retries.bar_on(request.command.mode, now_s):
                raise RefusalError(bar.kind, bar.text)
            target, self._capped = targets.target_for(
                request.command, request.order, look, layout, holdings
            )
            there, back = targets.count_writes(target, look, layout, holdings)
            self._budget(look.writes_today).check(there, back, is_keep_full=request.is_keep_full)
        except RefusalError as refusal:
            self._refuse(refusal.kind, refusal.text)
            return None
        return target

    def _refuse(self, kind: str, text: str) -> None:
        self._refusal, self._capped = Notice(kind, text), ""
        self.notices.append(self._refusal)

    def _budget(self, writes_today: int) -> Budget:
        return replace(self._new_day, used=writes_today, keep_full=self._keep_full_writes)

    def _measure_budget(self, look: Look) -> None:
        layout, holdings = self._layout, self.holdings
        owners = look.settings | holdings.owner
        full = targets.keep_full_target(look, layout, holdings)
        self._keep_full_writes = len(targets.writes_there(full, owners, layout))
        self._writes_back = len(targets.writes_there(owners, look.settings, layout))
        if layout.charge_limit in full:
            holdings.site_limit = full[layout.charge_limit]

    def _enter(self, target: Settings, look: Look, now_s: float) -> Write:
        if not self.holdings.owner:
            self.notices.append(targets.takeover_notice(look, self._layout))
        batch = targets.writes_there(target, look.settings, self._layout)[0]
        return self._read_back.send(Write(batch, self._request.reason), now_s)

    def _check_effect(self, now_s: float) -> None:
        fault, command = self._effect.lasting, self._request.command
        if command and fault and not self._effect.warning:
            text = sentences([tr(fault.text), tr(NOT_FOLLOWED), tr(fault.advice)])
            self._fail_mode("plan_refused", text, now_s, cost=1)
            if fault.is_harmful:
                self._retries.forbid(command.mode, "plan_refused", text, now_s)

    def _fail_write(self, write: Write, text: str, now_s: float, cost: int) -> None:
        if not write.is_restoring:
            self._fail_mode("write_failed", sentences([text, tr(NOT_FOLLOWED)]), now_s, cost)
            return
        waits_s = self._restore_waits_s
        self._next_round_s = now_s + waits_s[min(self.restore_rounds, len(waits_s) - 1)]
        self._not_restored.update(write.batch)
        self._stuck = sentences([text, tr("The owner's settings are not all back.")])
        self.notices.append(Notice("write_failed", self._stuck, subject="restore"))

    def _fail_mode(self, kind: str, text: str, now_s: float, cost: int) -> None:
        if command := self._request.command:
            # Each write that the try made takes another to undo.
            self._retries.failed(command.mode, kind, text, 2 * self._mode_writes + cost, now_s)
        self._mode_writes = 0
        self._refuse(kind, text)
        self._fire(Signal.FAILED)

    def _restore(self, look: Look, now_s: float) -> Write | Pause:
        holdings = self.holdings
        if not holdings.owner:
            self._fire(Signal.CLEAN)
            if self._has_changed:
                text = tr("The inverter has its own settings back.")
                self.notices.append(Notice("restored", text, "info"))
            self._has_changed = False
            self._not_restored, self.restore_rounds, self._stuck = set(), 0, ""
            return Pause.READ_AGAIN if self._request.command else self._pause()
        if batches := targets.writes_back(
            look.settings, self._layout, holdings, self._not_restored
        ):
            reason = self._refusal.text if self._refusal else self._request.reason
            # Repeats are not counted, or a long fault would spend the writes of Keep full.
            write = Write(batches[0], reason, is_restoring=True, is_counted=not self.restore_rounds)
            return self._read_back.send(write, now_s)
        if self._not_restored and now_s >= self._next_round_s:
            self._not_restored, self.restore_rounds = set(), self.restore_rounds + 1
        return self._pause()
