"""The selftest's record: for the handover, and for a bug report."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime

from sunward_core.records import Mode
from sunward_core.web.report import Figure, Table
from sunward_edge.devices.base import Settings, Values
from sunward_edge.selftest.verdicts import Result

_SHOWN = ("grid_w", "battery_w", "pv_w", "load_w")
_MEANINGS = {
    "passed": "Each mode had its measured effect, and the inverter has its own settings back.",
    "incomplete": "Nothing failed, but not every mode could be shown. This is not a pass.",
    "failed": "Do not set control.apply = true until the selftest passes.",
}


@dataclass
class ModeTrial:
    mode: Mode
    result: Result
    text: str
    writes: list[str] = field(default_factory=list)
    reading: Values = field(default_factory=dict)


@dataclass
class Frame:
    step: str
    request: str  # hex, as `sunward decode` takes it
    response: str | None  # None: damaged, and left out because it might hold a serial


@dataclass
class Record:
    site: str
    model: str
    family: str
    sunward: str
    time: datetime
    owner_settings: Settings = field(default_factory=dict)
    modes: list[ModeTrial] = field(default_factory=list)
    restored: bool = True
    problem: str | None = None  # why it did not run to its end
    frames: list[Frame] = field(default_factory=list)

    @property
    def result(self) -> str:
        results = {trial.result for trial in self.modes} - {"left out"}
        if self.problem or not self.restored or "failed" in results:
            return "failed"
        return "passed" if results == {"passed"} else "incomplete"

    @property
    def notes(self) -> Sequence[str]:
        if self.problem:
            return [self.problem]
        return [
            _MEANINGS[self.result],
            "It was judged by the inverter's own readings. No outage was tried.",
        ]

    def title(self) -> str:
        when = f"{self.time:%d %b %Y, %H:%M %Z}"
        return f"Selftest of the {self.model} at {self.site}, {when}: {self.result}"

    def as_json(self) -> dict[str, object]:
        own = asdict(self) | {"time": self.time.isoformat(timespec="seconds")}
        return {"version": 1, "result": self.result, **own, "notes": self.notes}

    def tables(self) -> Sequence[Table]:
        trials = [(trial.mode, trial.result, trial.text) for trial in self.modes]
        trials_and_restore: list[Sequence[object]] = [*trials]
        if self.modes:
            text = "has its own settings back" if self.restored else "still has Sunward's settings"
            result = "passed" if self.restored else "failed"
            trials_and_restore.append(("restore", result, f"The inverter {text}."))
        powers = [
            [trial.mode, *(_watts(trial.reading.get(name)) for name in _SHOWN)]
            for trial in self.modes
            if trial.reading
        ]
        tables = [
            Table("Steps", ["Mode", "Result", "What was seen"], trials_and_restore, words=True),
            Table("Power, W", ["Mode", "From the grid", "From the battery", "PV", "Load"], powers),
            Table("The owner's settings", ["Setting", "Value"], [*self.owner_settings.items()]),
        ]
        return [table for table in tables if table.rows]

    def plots(self) -> Sequence[Figure]:
        return []


def _watts(power_w: float | None) -> int | None:
    return None if power_w is None else round(power_w)
