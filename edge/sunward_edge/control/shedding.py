"""In an outage, circuits are switched off so that the essential load lasts."""

from datetime import datetime, timedelta

from sunward_core.phrases import Phrase, phrase
from sunward_core.settings import SiteSettings
from sunward_edge.control.outage import OutageBudget

_NEAR_ESSENTIAL = 1.2
_RESTORE_MARGIN = 1.15
_LEAST_OFF = timedelta(minutes=15)


class Shedding:
    """It sheds at once, but restores only with energy to spare and after a pause."""

    def __init__(self, site: SiteSettings, step_s: int) -> None:
        self._circuits = sorted(site.circuits, key=lambda circuit: circuit.priority)
        self._essential_w = site.load.essential_w
        self._listed_w = sum(circuit.power_w for circuit in self._circuits)
        self._step_hours = step_s / 3600
        self._depth = 0  # how many circuits are off; one more than all means essential only
        self._is_too_little = False  # even with every circuit off
        self._changed_at: datetime | None = None

    @property
    def shed(self) -> frozenset[str]:
        return frozenset(circuit.name for circuit in self._circuits[: self._depth])

    @property
    def essential_only(self) -> bool:
        return self._depth > len(self._circuits)

    @property
    def advice(self) -> Phrase | None:
        if self.essential_only:
            return phrase("shed_all")
        names = ", ".join(circuit.name for circuit in self._circuits[: self._depth])
        code = "shed_too_little" if self._is_too_little else "shed"
        return phrase(code, circuits=names) if names else None

    def update(self, now: datetime, budget: OutageBudget | None) -> None:
        """`budget` is None while the grid is present."""
        if budget is None:
            self._depth = 0
            return
        allowed_w = max(budget.sustainable_w, budget.spare_sun_w)
        self._is_too_little = self._essential_w + self._unlisted_w(budget) > allowed_w
        depth = self._depth_for(budget, allowed_w)
        if depth < self._depth:
            if self._changed_at and abs(now - self._changed_at) < _LEAST_OFF:
                return
            depth = min(self._depth, self._depth_for(budget, allowed_w / _RESTORE_MARGIN))
        if depth != self._depth:
            self._depth, self._changed_at = depth, now

    def _unlisted_w(self, budget: OutageBudget) -> float:
        return max(0.0, budget.usual_w - self._essential_w - self._listed_w)

    def _depth_for(self, budget: OutageBudget, allowed_w: float) -> int:
        unlisted_w = self._unlisted_w(budget)
        # What cannot be switched goes on for at least another step before it is looked at again.
        step_share = min(1.0, self._step_hours / budget.hours_to_go)
        if budget.open_ended_night or (
            allowed_w <= _NEAR_ESSENTIAL * self._essential_w + unlisted_w * step_share
        ):
            return len(self._circuits) + 1
        load_w = self._essential_w + unlisted_w + self._listed_w
        for depth, circuit in enumerate(self._circuits):
            if load_w <= allowed_w:
                return depth
            load_w -= circuit.power_w
        return len(self._circuits)
