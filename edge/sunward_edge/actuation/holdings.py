"""This module tracks which of the inverter's settings are the owner's, and which are Sunward's."""

from collections.abc import Mapping

import msgspec

from sunward_core.i18n import tr
from sunward_edge.devices.base import Settings


class Holdings(msgspec.Struct):
    """All of it is kept in the journal."""

    owner: Settings = {}  # the owner's values of the settings that Sunward has written
    known: Settings = {}  # every setting, as it was last seen
    sent: dict[str, list[int]] = {}  # values that were sent and not yet seen, the oldest first
    caps: Settings = {}  # limits as a person set them. Sunward never goes above these
    # Settings that a person changed, each with the override that was in force then, or 0.
    locked: dict[str, int] = {}
    site_limit: int | None = None  # a charge limit that is known to be within the site's

    def note_sent(self, batch: Mapping[str, int]) -> None:
        for name, value in batch.items():
            self.owner.setdefault(name, self.known[name])
            self.sent.setdefault(name, []).append(value)

    def note_not_sent(self, batch: Mapping[str, int]) -> None:
        for name in batch:
            self.sent[name].pop()
        self.drop_settled()

    def note_own(self, name: str, value: int) -> None:
        """The setting has this value through a write of Sunward's."""
        sent = self.sent.get(name, [])
        # The inverter takes writes in their order, so older ones cannot still arrive.
        last = max((at for at, each in enumerate(sent) if each == value), default=len(sent))
        del sent[: last + 1]
        self.known[name] = value
        self.drop_settled()

    def note_by_hand(
        self, name: str, value: int, mask: int | None, is_limit: bool, order: int | None
    ) -> None:
        """A person chose this value. With `order` None, Sunward may still take the setting."""
        before, self.known[name] = self.known[name], value
        changed = before ^ value
        if name in self.owner:
            # In a word of flags, the person chose only the bits that have changed.
            merged = self.owner[name] & ~changed | value & changed
            self.owner[name] = value if mask is None else merged
        if is_limit:
            self.caps[name] = value
        if is_limit and value < before:
            self.locked.pop(name, None)  # a still lower limit is not against their wish
        elif order is not None and (mask is None or changed & mask):
            self.locked[name] = order
        self.sent.pop(name, None)
        self.drop_settled()

    def forget_sent(self) -> None:
        self.sent.clear()
        self.drop_settled()

    def to_restore(self, present: Mapping[str, int]) -> Settings:
        """Return the owner's values that must be written back, in the order of `present`."""
        return differences({n: self.owner[n] for n in present if n in self.owner}, present)

    def may_still_arrive(self) -> bool:
        """Tell whether a value that Sunward has sent, but not yet read back, may still appear."""
        return any(value != self.owner[name] for name, sent in self.sent.items() for value in sent)

    def drop_settled(self) -> None:
        """A setting that surely has the owner's value is no longer Sunward's."""
        self.sent = {name: sent for name, sent in self.sent.items() if sent}
        self.owner = {
            name: value
            for name, value in self.owner.items()
            if name in self.sent or value != self.known.get(name)
        }


def differences(wanted: Mapping[str, int], present: Mapping[str, int]) -> Settings:
    return {name: value for name, value in wanted.items() if present.get(name) != value}


def listed(settings: Mapping[str, int], most: int | None = None) -> str:
    pairs = [f"{name} = {value}" for name, value in settings.items()][:most]
    rest = len(settings) - len(pairs)
    return ", ".join(pairs) + (f" and {rest} more" if rest else "")


def listed_briefly(settings: Mapping[str, int]) -> str:
    """List the first three settings, in the present language."""
    first = dict(list(settings.items())[:3])
    if rest := len(settings) - len(first):
        return tr("{settings} and {rest} more", settings=listed(first), rest=rest)
    return listed(first)
