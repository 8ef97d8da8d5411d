"""This module decides when a mode that has failed may be tried again."""

from dataclasses import dataclass

from sunward_core.clock import DAY_S, HOUR_S
from sunward_core.records import Mode

_FIRST_WAIT_S = 60
_LONGEST_WAIT_S = 12 * HOUR_S
_MOST_DOUBLINGS = 16  # far past the longest wait; it only keeps the number small


@dataclass(frozen=True)
class Bar:
    kind: str  # of the event that tells of it
    text: str
    until_s: float
    wasted: int = 0  # writes that all the tries so far have cost
    is_renewable: bool = True


class Retries:
    """The wait doubles with each wasted write, so a lasting fault cannot wear the inverter."""

    def __init__(self) -> None:
        self._bars: dict[Mode, Bar] = {}

    def bar_on(self, mode: Mode, now_s: float) -> Bar | None:
        bar = self._bars.get(mode)
        return bar if bar and now_s < bar.until_s else None

    def failed(self, mode: Mode, kind: str, text: str, wasted: int, now_s: float) -> None:
        wasted += self._bars[mode].wasted if mode in self._bars else 0
        wait_s = _FIRST_WAIT_S * 2 ** min(max(wasted - 1, 0), _MOST_DOUBLINGS)
        self._bars[mode] = Bar(kind, text, now_s + min(wait_s, _LONGEST_WAIT_S), wasted)

    def forbid(self, mode: Mode, kind: str, text: str, now_s: float) -> None:
        """Bar the mode for a day, whatever the owner's overrides."""
        self._bars[mode] = Bar(kind, text, now_s + DAY_S, is_renewable=False)

    def succeeded(self, mode: Mode) -> None:
        self._bars.pop(mode, None)

    def renew(self) -> None:
        self._bars = {mode: bar for mode, bar in self._bars.items() if not bar.is_renewable}
