"""The only code that writes to an inverter. It holds every rule of control safety."""

import logging
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta

from sunward_core.clock import local_date, to_unix
from sunward_core.command import Command
from sunward_core.records import Event
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.budget import LEFT_ALONE, writes_between
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.devices.base import (
    BatchInverter,
    DeviceError,
    Inverter,
    RefusedError,
    Settings,
    UnsafeError,
)

log = logging.getLogger(__name__)

_RECHECK = timedelta(minutes=5)  # someone may change a setting on the inverter's own panel
_TRIES = 3  # a day, for a value that does not stick
_WAY_BACK_RETRY = timedelta(minutes=30)  # but the way back is never given up
_BUDGET_SPENT = "Today's write budget is spent: the inverter runs on its own settings."


class Actuator:
    """Use it only from the thread that owns the inverter's port."""

    def __init__(
        self,
        site: SiteSettings,
        inverter: Inverter,
        journal: InverterJournal,
        report: Callable[[Event], None],
    ) -> None:
        self._site = site
        self._inverter = inverter
        self._journal = journal
        self._report = report
        self._day: date | None = None
        self._failures: Counter[str] = Counter()  # by what was written
        self._tried_at: dict[str, datetime] = {}
        self._undone: Counter[str] = Counter()  # by setting: changes that were not ours
        self._unforeseen_writes = 0
        self._said: set[tuple[str, str]] = set()
        self._out_of_budget = False
        self._settled: tuple[Command | None, datetime] | None = None
        self._expected: Settings | None = None
        self.problem: str | None = None  # why the plan is not being followed

    def drive(self, command: Command | None, now: datetime) -> None:
        """Bring the inverter to `command`, or with None to its owner's settings.

        Call it at every poll: what fails with a DeviceError is taken up again by the next call.
        """
        self._reset_daily(now)
        if not self._site.control.apply or self._out_of_budget:
            command = None
        settled, since = self._settled or (None, None)
        if since and settled == command and timedelta() <= now - since < _RECHECK:
            return
        self._settled = None
        done = self._restore(now) if command is None else self._follow(command, now)
        if done:
            self._settled = command, now
            if command is None:
                self.problem = _BUDGET_SPENT if self._out_of_budget else None

    def restore(self, now: datetime) -> bool:
        """Put the owner's settings back, whatever the budget. True once they are in force."""
        self._reset_daily(now)
        self._failures.clear()
        self._settled = None
        for _ in range(_TRIES):
            try:
                if self._restore(now):
                    return True
            except (DeviceError, OSError) as error:
                log.error("restoring the inverter's settings: %s", error)
        return False

    def writes_left(self, now: datetime) -> int:
        """For a policy to spend. What the way back needs beyond its reckoning is kept from it."""
        return max(0, self._unspent(now) - self._unforeseen_writes)

    def _unspent(self, now: datetime) -> int:
        used = self._journal.writes_on(local_date(now, self._site.zone))
        return self._site.control.write_budget - used

    def _follow(self, command: Command, now: datetime) -> bool:
        present = self._read(now)
        try:
            wanted = self._inverter.settings_for(command, present)
        except (UnsafeError, RefusedError) as error:
            self._give_up("plan_refused", f"The plan is not followed: {error}", now)
            return self._restore(now)
        self.problem = None
        owner = self._journal.owner_settings or present
        there = self._batches(_differences(wanted, present))
        back = self._batches(_differences(owner, present | wanted))
        self._unforeseen_writes = max(
            0, len(back) - writes_between(self._site, command, LEFT_ALONE)
        )
        if not there:
            return True
        # Room is kept for the way back, so that even that stays within the budget.
        if len(there) + len(back) > self._unspent(now):
            self._out_of_budget = True
            self._give_up("write_budget", _BUDGET_SPENT, now)
            return self._restore(now)
        identity = self._identify()
        if self._journal.owner_settings is None:
            self._journal.keep(identity, present)
        return all(self._write(batch, now, restoring=False) for batch in there)

    def _restore(self, now: datetime) -> bool:
        owner = self._journal.owner_settings
        if owner is None:
            return True
        self._identify()
        changes = _differences(owner, self._read(now))
        # Unlike a change of mode, a restore goes on past a setting that fails.
        results = [self._write_back(batch, now) for batch in self._batches(changes)]
        if not all(results):
            return False
        self._unforeseen_writes, self._expected = 0, None
        try:
            self._journal.keep("", None)
        except OSError as error:
            log.warning("the inverter is restored, but that cannot be noted: %s", error)
        else:
            self._report(Event(to_unix(now), "restored", "The inverter has its own settings back."))
        return True

    def _write_back(self, batch: Settings, now: datetime) -> bool:
        try:
            return self._write(batch, now, restoring=True)
        except DeviceError as error:
            log.warning("putting back %s: %s", _listed(batch), error)
            return False

    def _identify(self) -> str:
        identity = self._inverter.identify()
        if self._journal.owner_settings is not None and identity != self._journal.inverter:
            raise DeviceError(
                f"the saved settings belong to inverter {self._journal.inverter}, but this is "
                f"{identity}. If it was replaced, run `sunward edge restore --forget`"
            )
        return identity

    def _read(self, now: datetime) -> Settings:
        present = self._inverter.read_settings()
        changed = _differences(self._expected or {}, present)
        self._undone.update(list(changed))
        for name in (next(iter(batch)) for batch in self._batches(changed)):
            text = f"The inverter's {name} was changed to {present.get(name)} outside Sunward."
            self._warn_once("outside_change", name, text, now)
        self._expected = present
        return present

    def _batches(self, changes: Settings) -> list[Settings]:
        """Each is one request to the inverter, and counts as one write."""
        if isinstance(self._inverter, BatchInverter):
            return self._inverter.batches(changes)
        return [{name: value} for name, value in changes.items()]

    def _write(self, batch: Settings, now: datetime, *, restoring: bool) -> bool:
        what = _listed(batch)
        if not self._is_worth_trying(batch, now, restoring):
            self.problem = f"The inverter does not accept {_listed(batch, most=3)}."
            self._warn_once("write_failed", next(iter(batch)), self.problem, now)
            return False
        try:
            self._journal.count_write(local_date(now, self._site.zone))
        except OSError:
            if not restoring:  # any other write that cannot be counted is not made
                raise
        self._failures[what] += 1
        self._tried_at[what] = now
        self._expected = None
        try:
            if isinstance(self._inverter, BatchInverter):
                self._inverter.write_batch(batch)
            else:
                self._inverter.write_setting(*next(iter(batch.items())))
        except RefusedError as error:
            log.warning("the inverter refused %s: %s", what, error)
            return False
        self._expected = self._inverter.read_settings()
        if _differences(batch, self._expected):
            return False
        del self._failures[what], self._tried_at[what]
        log.info("inverter: %s", what)
        return True

    def _is_worth_trying(self, batch: Settings, now: datetime, restoring: bool) -> bool:
        what = _listed(batch)
        if restoring:
            return (
                self._failures[what] < _TRIES or abs(now - self._tried_at[what]) >= _WAY_BACK_RETRY
            )
        # A value may also stick at first and be reset later, by a BMS or another controller.
        return max(self._failures[what], *(self._undone[name] for name in batch)) < _TRIES

    def _give_up(self, kind: str, text: str, now: datetime) -> None:
        self.problem = text
        self._warn_once(kind, "", text, now)

    def _warn_once(self, kind: str, subject: str, text: str, now: datetime) -> None:
        if (kind, subject) not in self._said:
            self._said.add((kind, subject))
            self._report(Event(to_unix(now), kind, text, "warning", subject))

    def _reset_daily(self, now: datetime) -> None:
        if (today := local_date(now, self._site.zone)) != self._day:
            self._day, self._out_of_budget = today, False
            for record in (self._failures, self._tried_at, self._undone, self._said):
                record.clear()


def _differences(wanted: Mapping[str, int], present: Mapping[str, int]) -> Settings:
    return {name: value for name, value in wanted.items() if present.get(name) != value}


def _listed(settings: Settings, most: int | None = None) -> str:
    shown = [f"{name} = {value}" for name, value in settings.items()][:most]
    rest = len(settings) - len(shown)
    return ", ".join(shown) + (f" and {rest} more" if rest else "")
