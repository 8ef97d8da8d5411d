"""This module reads the settings back, to learn if a write arrived and who made each change."""

from dataclasses import dataclass
from typing import NamedTuple

from sunward_edge.actuation.holdings import Holdings, differences
from sunward_edge.actuation.messages import Write
from sunward_edge.devices.base import Layout, Settings

READ_BACKS = 3  # at once, as some units give their old settings for a read or two
SETTLE_S = 6  # and some give them for up to 5 s
SLOW_SETTLE_S = 60  # for a unit whose writes have been seen to arrive later than that
LATE_S = 120  # a lost write may still arrive for this long


class Finding(NamedTuple):
    by_hand: Settings  # changes that have just been taken as a person's
    write: Write | None = None  # the write that has just ended
    missing: Settings | None = None  # what of it has not arrived


@dataclass
class _Pending:
    write: Write
    sent_s: float
    settle_s: float
    is_fresh: bool = True  # it was sent in this poll, so a strange value is its own doing


class _Strange(NamedTuple):
    since_s: float
    locks: bool  # False if it was changed while Sunward had left the inverter alone


class ReadBack:
    def __init__(self, layout: Layout, holdings: Holdings) -> None:
        self._layout, self._holdings = layout, holdings
        self._pending: _Pending | None = None
        self._strange: dict[str, _Strange] = {}
        self._unsure_since_s: float | None = None
        self._settle_s = SETTLE_S
        self._late_s = LATE_S
        self._was_silent = False
        self.reads_owed = 0  # at once
        self.looked_s: float | None = None  # None while the inverter is not being watched

    @property
    def is_settled(self) -> bool:
        """No write is under way, and every change is known to be Sunward's or a person's."""
        return not (self._pending or self._strange)

    @property
    def is_sure(self) -> bool:
        """What is read is what the inverter has: no earlier write can still arrive."""
        return self._unsure_since_s is None

    def send(self, write: Write, now_s: float) -> Write:
        self._holdings.note_sent(write.batch)
        self._pending, self.reads_owed = _Pending(write, now_s, self._settle_s), READ_BACKS
        return write

    def take_back(self, write: Write) -> None:
        """The write has surely not been made."""
        self._holdings.note_not_sent(write.batch)
        self._end_write()

    def end_poll(self) -> None:
        if self._pending:
            self._pending.is_fresh = False

    def take_silence(self) -> None:
        self._was_silent = True
        self.end_poll()

    def hurry(self) -> None:
        """The process is about to end. So a write that does not show soon is taken as lost."""
        self._late_s = SETTLE_S
        if self._pending:
            self._pending.settle_s = SETTLE_S

    def take(self, present: Settings, order: int, now_s: float) -> Finding:
        if self._was_silent and self.looked_s is not None:
            self._skip(now_s - self.looked_s)
        self._was_silent = False
        if self.looked_s is None and self._holdings.owner:
            # The last process may have died in a write, or restored with no disk to note it on.
            self._unsure_since_s, self.reads_owed = now_s, READ_BACKS
            if not self._holdings.to_restore(present):
                self._holdings.known |= self._holdings.owner
        self.reads_owed = max(0, self.reads_owed - 1)
        by_hand = self._sort_changes(present, order, now_s)
        self.looked_s = now_s
        finding = self._check_pending(present, by_hand, now_s)
        self._check_unsure(now_s)
        return finding

    def _skip(self, silence_s: float) -> None:
        """A write cannot show while nothing is read, so that time is not held against it."""
        if self._pending:
            self._pending.sent_s += silence_s
        if self._unsure_since_s is not None:
            self._unsure_since_s += silence_s

    def _sort_changes(self, present: Settings, order: int, now_s: float) -> Settings:
        holdings, layout, by_hand = self._holdings, self._layout, {}
        holdings.known = present | holdings.known
        was_strange, self._strange = self._strange, {}
        for name, value in differences(present, holdings.known).items():
            if self._is_own(name, value):
                holdings.note_own(name, value)
                continue
            locks = self.looked_s is not None or name in holdings.owner
            strange = was_strange.get(name, _Strange(now_s, locks))
            if now_s - strange.since_s < SETTLE_S:
                self._strange[name] = strange
                continue
            by_hand[name], locked_by = value, order if strange.locks else None
            holdings.note_by_hand(
                name, value, layout.masks.get(name), name in layout.limits, locked_by
            )
        holdings.drop_settled()
        return by_hand

    def _is_own(self, name: str, value: int) -> bool:
        pending = self._pending
        is_sent = value in self._holdings.sent.get(name, ())
        if pending and name in pending.write.batch:
            return is_sent or pending.is_fresh
        if is_sent and self.looked_s is not None:
            self._settle_s = SLOW_SETTLE_S
        return is_sent

    def _check_pending(self, present: Settings, by_hand: Settings, now_s: float) -> Finding:
        if not (pending := self._pending):
            return Finding(by_hand)
        missing = differences(pending.write.batch, present)
        may_arrive = not missing.keys().isdisjoint(self._holdings.sent)
        if may_arrive and (self.reads_owed or now_s - pending.sent_s < pending.settle_s):
            return Finding(by_hand)
        if missing:
            self._unsure_since_s = pending.sent_s
        self._end_write()
        return Finding(by_hand, pending.write, missing)

    def _check_unsure(self, now_s: float) -> None:
        if self._unsure_since_s is None or self._pending or self.reads_owed:
            return
        if now_s - self._unsure_since_s >= (self._late_s if self._holdings.sent else SETTLE_S):
            self._unsure_since_s = None
            self._holdings.forget_sent()

    def _end_write(self) -> None:
        self._pending, self.reads_owed = None, 0
