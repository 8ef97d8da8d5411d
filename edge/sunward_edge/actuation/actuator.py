"""This is the only code that writes to an inverter. It carries out what `machine.py` decides."""

import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date

from sunward_core.clock import Clock, local_date, to_unix
from sunward_core.command import Command
from sunward_core.i18n import sentences, tr
from sunward_core.records import Event, Mode
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.budget import Budget
from sunward_edge.actuation.holdings import listed, listed_briefly
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.actuation.machine import Machine
from sunward_edge.actuation.messages import Look, Notice, Pause, Request, Write
from sunward_edge.devices.base import DeviceError, Inverter, NotSentError, RefusedError, Values

log = logging.getLogger(__name__)

_MOST_STEPS = 200  # in one poll; a profile that writes one register at a time takes about 80
_STOP_PAUSE_S = 1.0
_STOP_PATIENCE_S = 60.0
_STOP_TRIES = 3
_SAID_EACH_TIME = ("write", "restored")


class Actuator:
    """Drive it only from the thread that owns the inverter's port. Any thread may ask it."""

    def __init__(
        self,
        site: SiteSettings,
        inverter: Inverter,
        journal: InverterJournal,
        clock: Clock,
        report: Callable[[Event], None],
        *,
        is_budgeted: bool = True,
    ) -> None:
        """The few writes that a person at the inverter asks for need not be budgeted."""
        self._site, self.inverter, self._journal = site, inverter, journal
        self._clock, self._report = clock, report
        self._is_budgeted = is_budgeted
        budget = Budget.of(site, site.control.write_budget if is_budgeted else sys.maxsize)
        self._machine = Machine(inverter.layout, journal.holdings, budget, site.battery.min_soc_pct)
        self._said: tuple[date | None, set[str]] = None, set()
        self._is_silent = False
        self._resumes = False
        # Copied after each poll, so that other threads never see the machine halfway.
        self.problem: str | None = None
        self.confirmed: Command | None = None
        self.is_restored = not journal.holdings.owner
        self.is_held_back = False  # by a setting that was changed by hand

    @property
    def modes(self) -> tuple[Mode, ...]:
        return self.inverter.layout.modes

    def writes_left(self) -> int:
        """Return the writes that a policy may still spend today."""
        return self._machine.writes_left(self._journal.writes_on(self._today()))

    def resume(self) -> None:
        """Let Sunward set again what was changed by hand, from the next poll."""
        self._resumes = True

    def drive(self, request: Request, reading: Values | None = None) -> None:
        """Call it at every poll, with the inverter's reading if there is a new one."""
        machine = self._machine
        if self._resumes:
            self._resumes = False
            machine.resume()
        if not self._site.control.apply:
            request = Request(None, tr("control is switched off"))
        elif command := request.command:
            # Relays are none of the inverter's business.
            request = replace(request, command=Command(command.mode, command.until_soc_pct))
        machine.take_request(request)
        if reading:
            machine.take_reading(reading, self._clock.steady_s())
        self._poll()

    def restore(self, reason: str = "") -> bool:
        """Restore the owner's settings, whatever the budget. Return True once they are in force."""
        self._machine.stop(reason or tr("the agent stops"))
        started_s, silences = self._clock.steady_s(), 0
        while True:
            self._poll()
            silences = silences + 1 if self._is_silent else 0
            waited_s = self._clock.steady_s() - started_s
            if self.is_restored:
                return True
            if (
                max(silences, self._machine.restore_rounds) >= _STOP_TRIES
                or waited_s >= _STOP_PATIENCE_S * self._clock.speed
            ):
                self.problem = self.problem or tr("The inverter's settings do not settle.")
                return False
            if not self._is_silent:
                self._clock.sleep(_STOP_PAUSE_S)

    def _poll(self) -> None:
        machine, was_silent, self._is_silent = self._machine, self._is_silent, False
        try:
            if machine.is_due(self._clock.steady_s()):
                self._work()
        except DeviceError as error:
            self._is_silent = True
            machine.take_silence(error.text)
            if not was_silent:
                log.warning("%s", machine.problem)
        with suppress(OSError):  # Storage tells of the disk, and the next poll tries again
            self._journal.save()
        self._tell()
        self.problem, self.confirmed = machine.problem, machine.confirmed
        self.is_restored = not machine.holdings.owner
        self.is_held_back = machine.is_held_back

    def _work(self) -> None:
        inverter, machine, is_identified = self.inverter, self._machine, False
        for _ in range(_MOST_STEPS):
            settings = inverter.read_settings()
            # Another inverter on the cable must neither get a write, nor pass for a person.
            is_quiet = machine.confirmed is not None and settings == machine.holdings.known
            if not (is_identified or is_quiet):
                self._identify()
                is_identified = True
            look = Look(settings, inverter.settings_for, self._journal.writes_on(self._today()))
            step = machine.take_look(look, self._clock.steady_s())
            self._tell()
            if step is Pause.NEXT_POLL:
                return
            if isinstance(step, Write):
                self._write(step, is_identified)
                is_identified = True

    def _identify(self) -> None:
        identity, journal = self.inverter.identify(), self._journal
        if identity == journal.inverter:
            return
        if journal.holdings.owner:
            raise DeviceError(
                tr(
                    "the saved settings belong to inverter {saved}, but this is {found}. If it "
                    "was replaced, run `sunward edge restore --forget`",
                    saved=journal.inverter,
                    found=identity,
                )
            )
        journal.forget()
        journal.inverter = identity

    def _write(self, write: Write, is_identified: bool) -> None:
        machine, journal, day = self._machine, self._journal, self._today()
        if not is_identified:
            self._identify()
        count = int(write.is_counted and self._is_budgeted)
        journal.count_writes(day, count)
        try:
            journal.save()
        except OSError as error:
            if not write.is_restoring:
                journal.count_writes(day, -count)
                text = tr(
                    "The agent's disk takes no writes ({error}).", error=error.strerror or error
                )
                machine.take_rejection(write, text, self._clock.steady_s(), cost=0)
                return
        outcome: str = tr("It gave no answer.")
        try:
            self.inverter.write(write.batch, restoring=write.is_restoring)
            outcome = ""
        except NotSentError:
            outcome = tr("It was not sent, as the inverter did not answer.")
            journal.count_writes(day, -count)
            machine.take_back(write)
            raise
        except RefusedError as error:
            outcome = tr("It refused.")
            journal.count_writes(day, -count)  # a refused write wears nothing
            text = tr(
                "The inverter refused {settings}: {error}.",
                settings=listed_briefly(write.batch),
                error=error,
            )
            machine.take_rejection(write, text, self._clock.steady_s(), cost=1)
        finally:
            self._say(_write_notice(write, outcome))

    def _tell(self) -> None:
        notices, self._machine.notices = self._machine.notices, []
        for notice in notices:
            self._say(notice)

    def _say(self, notice: Notice) -> None:
        """What stays wrong is said once a day."""
        if (today := self._today()) != self._said[0]:
            self._said = today, set()
        if notice.kind in _SAID_EACH_TIME or notice.text not in self._said[1]:
            self._said[1].add(notice.text)
            values = {name: float(value) for name, value in notice.values.items()}
            time_s = to_unix(self._clock.now())
            self._report(
                Event(time_s, notice.kind, notice.text, notice.severity, notice.subject, values)
            )

    def _today(self) -> date:
        return local_date(self._clock.now(), self._site.zone)


def _write_notice(write: Write, outcome: str) -> Notice:
    settings = listed_briefly(write.batch)
    if write.is_restoring:
        action = tr("Restoring {settings} on the inverter.", settings=settings)
    else:
        action = tr("Setting {settings} on the inverter.", settings=settings)
    text = sentences([action, outcome, _reason_sentence(write.reason)])
    # Events of one second are told apart by their subject.
    return Notice("write", text, "info", listed(write.batch, most=1), write.batch)


def _reason_sentence(reason: str) -> str:
    if reason.endswith("."):
        return tr("Reason: {reason}", reason=reason)
    return tr("Reason: {reason}.", reason=reason)
