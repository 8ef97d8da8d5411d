"""A plan's codes are worded here, in the reader's language and as of the moment of reading."""

from datetime import datetime, tzinfo
from typing import NamedTuple

from sunward_core.i18n import shown
from sunward_core.phrases import Phrase
from sunward_core.records import Advice, Params


class Reader(NamedTuple):
    now: datetime
    zone: tzinfo

    def worded(self, code: str, params: Params, stored: str) -> str:
        """Fall back on the `stored` English if the code is unknown or its parameters are wrong."""
        try:
            return str(Phrase(code, params).worded(self.now, self.zone))
        except (LookupError, ValueError, TypeError, OverflowError, OSError):
            return stored

    def advice(self, advice: Advice) -> str:
        # The code of an outage alarm is only that of its first sentence.
        if advice.message or is_outage_alarm(advice):
            return str(shown(advice.message, advice.text))
        return self.worded(advice.code, {**advice.values}, advice.text)


def is_outage_alarm(advice: Advice) -> bool:
    return (advice.kind, advice.severity) == ("outage", "alarm")
