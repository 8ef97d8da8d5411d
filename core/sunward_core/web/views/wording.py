"""A plan's codes in words, as of the moment when they are read."""

from datetime import datetime, tzinfo
from typing import NamedTuple

from sunward_core.phrases import Phrase
from sunward_core.records import Params


class Reader(NamedTuple):
    now: datetime
    zone: tzinfo

    def english(self, code: str, params: Params, stored: str) -> str:
        """A code comes off the wire. If it is unknown, or its parameters are wrong, `stored`."""
        try:
            return Phrase(code, params).english(self.now, self.zone)
        except (LookupError, ValueError, TypeError, OverflowError, OSError, RecursionError):
            return stored
