"""The selftest's record serves for the handover, and for a bug report."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime

from sunward_core.i18n import ENGLISH, mark, sentences, speaking, tr, tr_in
from sunward_core.records import Mode
from sunward_core.web.report import Figure, Table
from sunward_edge.devices.base import Settings, Values
from sunward_edge.selftest.verdicts import Result

_SHOWN = ("grid_w", "battery_w", "pv_w", "load_w")
_MEANINGS = {
    "passed": mark(
        "Each mode had its measured effect, and the inverter has its own settings back."
    ),
    "incomplete": mark("Nothing failed, but not every mode could be shown. This is not a pass."),
    "failed": mark("Do not set control.apply = true until the selftest passes."),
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
            return [_reworded(self.problem)]
        return [
            tr(_MEANINGS[self.result]),
            tr("It was judged by the inverter's own readings. No outage was tried."),
        ]

    def title(self) -> str:
        return tr(
            "Selftest of the {model} at {site}, {time:short_date} {year}, {time:time} {zone}: "
            "{result}",
            model=self.model,
            site=self.site,
            time=self.time,
            year=self.time.year,
            zone=self.time.tzname() or "",
            result=_word_for(self.result),
        )

    def as_json(self) -> dict[str, object]:
        """Give the record in English, whatever the present language."""
        with speaking(ENGLISH):
            modes = [replace(trial, text=str(_reworded(trial.text))) for trial in self.modes]
            problem = self.problem and str(_reworded(self.problem))
            notes = [str(note) for note in self.notes]
        own = asdict(replace(self, modes=modes, problem=problem))
        own["time"] = self.time.isoformat(timespec="seconds")
        return {"version": 1, "result": self.result, **own, "notes": notes}

    def tables(self) -> Sequence[Table]:
        steps = [
            (_word_for(trial.mode), _word_for(trial.result), _reworded(trial.text))
            for trial in self.modes
        ]
        if self.modes and self.restored:
            text = tr("The inverter has its own settings back.")
            steps.append((_word_for("restore"), _word_for("passed"), text))
        elif self.modes:
            text = tr("The inverter still has Sunward's settings.")
            steps.append((_word_for("restore"), _word_for("failed"), text))
        powers = [
            [_word_for(trial.mode), *(_watts(trial.reading.get(name)) for name in _SHOWN)]
            for trial in self.modes
            if trial.reading
        ]
        tables = [
            Table(tr("Steps"), [tr("Mode"), tr("Result"), tr("What was seen")], steps, words=True),
            Table(
                tr("Power, W"),
                [tr("Mode"), tr("From the grid"), tr("From the battery"), tr("PV"), tr("Load")],
                powers,
            ),
            Table(
                tr("The owner's settings"),
                [tr("Setting"), tr("Value")],
                [*self.owner_settings.items()],
            ),
        ]
        return [table for table in tables if table.rows]

    def plots(self) -> Sequence[Figure]:
        return []


def _watts(power_w: float | None) -> int | None:
    return None if power_w is None else round(power_w)


def _reworded(text: str) -> str:
    """Word again in the present language what was worded during the test."""
    return sentences([text])


def _word_for(code: str) -> str:
    """Give the word for a step or a result."""
    words = {
        "passed": tr_in("selftest", "passed"),
        "failed": tr_in("selftest", "failed"),
        "incomplete": tr_in("selftest", "incomplete"),
        "not shown": tr_in("selftest", "not shown"),
        "left out": tr_in("selftest", "left out"),
        "battery": tr_in("selftest", "battery"),
        "bypass": tr_in("selftest", "bypass"),
        "charge": tr_in("selftest", "charge"),
        "restore": tr_in("selftest", "restore"),
    }
    return words.get(code, code)
