"""A report is shown as English JSON, or as tables and plots in the present language."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from itertools import groupby

import numpy as np

from sunward_cloud.diagnostics.condition import Condition, State, assess
from sunward_cloud.diagnostics.exports.plant import Plant
from sunward_cloud.diagnostics.figures import evidence, heat_map, label
from sunward_cloud.diagnostics.findings import Finding, Kind, Trace
from sunward_cloud.diagnostics.strings import Channel, History, Report
from sunward_core.table.cells import counted
from sunward_core.web.report import Figure, Table

_MOST_PLOTTED = 12
_SHADOWS_PLOTTED = 3


@dataclass(frozen=True)
class View:
    plant: Plant
    report: Report
    price_per_kwh: float | None
    zone: tzinfo | None  # None keeps the files' own clock

    @property
    def faults(self) -> list[Finding]:
        return [found for found in self.report.findings if found.kind.is_fault]

    @property
    def shadows(self) -> list[Finding]:
        return [found for found in self.report.findings if found.kind is Kind.SHADE]

    @cached_property
    def conditions(self) -> dict[Channel, Condition]:
        return {condition.channel: condition for condition in assess(self.report)}

    def title(self) -> str:
        readings = self.plant.readings
        wired = len(readings.channels) - len(self.report.unused)
        known_s = readings.times_s[np.nansum(readings.values, 0) > 0]
        first, last = (
            self._day(int(s)) for s in (known_s if known_s.size else readings.times_s)[[0, -1]]
        )
        faults = counted(len(self.faults), "fault")
        return f"{faults} on {counted(wired, 'channel')}, {first} to {last}"

    @property
    def notes(self) -> list[str]:
        notes = list(self.report.notes)
        if any(found.lost_kwh is None for found in self.faults):
            is_current = any(channel.unit == "A" for channel in self.plant.readings.channels)
            option = "--column voltage=HEADER" if is_current else "--unit power=kW, or its unit"
            notes.append(f"The data have no scale for the energy lost. Give {option}.")
        return notes

    def as_json(self) -> dict[str, object]:
        unused, channels = set(self.report.unused), self.plant.readings.channels
        wired_somewhere = {channel.name for channel in channels if channel not in unused}
        names = dict.fromkeys(c.name for c in self.report.unused if c.name not in wired_somewhere)
        return {
            "findings": [self._finding(found) for found in self.report.findings],
            "unused": list(names),
            "unused_inputs": [self._where(channel) for channel in self.report.unused],
            "channels": [self._channel(history) for history in self.report.histories],
            "notes": self.notes,
        }

    def tables(self) -> list[Table]:
        """Give the tables that have rows."""
        priced = self.price_per_kwh is not None
        faults = Table(
            "Faults",
            ["Channel", "Kind", "Loss %", "From", "To", "Lost kWh", *["Money"] * priced],
            [
                [
                    label(found.inverter, found.channel),
                    found.kind.replace("_", " "),
                    f"{found.loss_pct:.0f}",
                    self._moment(found.start_s),
                    self._moment(found.end_s) if found.end_s else "lasts",
                    _amount(found.lost_kwh, 1),
                    *[_amount(self._money(found.lost_kwh), 2)] * priced,
                ]
                for found in self.faults
            ],
            words=True,
        )
        checks = [[label(f.inverter, f.channel), f"{f.summary} {f.check}"] for f in self.faults]
        shaded = [(f.inverter, f"{f.channel} {f.loss_pct:.0f} %") for f in self.shadows]
        unused = [(channel.inverter, channel.name) for channel in self.report.unused]
        tables = [
            faults,
            Table("On site", ["Channel", "What to check"], _distinct(checks), words=True),
            self._conditions_table(),
            _by_inverter("Recurring shade, which is no fault", "Channels, and loss", shaded),
            _by_inverter("Unused inputs", "Channels", unused),
        ]
        return [table for table in tables if table.rows]

    def plots(self) -> list[Figure]:
        shown = [*self.faults[:_MOST_PLOTTED], *self.shadows[:_SHADOWS_PLOTTED]]
        plots = [self._plot(found, trace) for found in shown for trace in found.evidence]
        return [heat_map(self.report, self._time), *plots] if self.report.histories else plots

    def _plot(self, found: Finding, trace: Trace) -> Figure:
        name = f"{label(found.inverter, found.channel)}, {found.kind.replace('_', ' ')}"
        return evidence(f"{name}: {trace.title.lower()}", trace, self._time)

    def _finding(self, found: Finding) -> dict[str, object]:
        files = self.plant.files.items()
        its = [file for c, file in files if c.inverter == found.inverter]
        own = [file for c, file in files if (c.inverter, c.name) == (found.inverter, found.channel)]
        return {
            "channel": found.channel,
            "inverter": found.inverter,
            "file": next(iter(own or its), None),
            "kind": found.kind.value,
            "loss_pct": found.loss_pct,
            "start": self._time(found.start_s).isoformat(),
            "end": found.end_s and self._time(found.end_s).isoformat(),
            "lost_kwh": found.lost_kwh,
            "lost_kwh_per_day": found.lost_kwh_per_day,
            "lost_money": self._money(found.lost_kwh),
            "summary": found.summary,
            "check": found.check,
            "indicators": found.indicators,
        }

    def _channel(self, history: History) -> dict[str, object]:
        condition = self.conditions.get(history.channel)
        return self._where(history.channel) | {
            "peers": history.peers,
            "indicators": _latest(history),
            "trend_per_month": history.trend_per_month,
            "condition": condition
            and {
                "state": condition.state.value,
                "index": condition.index,
                "weakest": condition.weakest,
                "next_state": condition.next_state,
                "next_date": condition.next_s and self._day(condition.next_s),
            },
        }

    def _conditions_table(self) -> Table:
        notable = [c for c in self.conditions.values() if c.state is not State.NORMAL or c.next_s]
        rows = [
            [
                label(each.channel.inverter, each.channel.name),
                each.state.label,
                f"{each.index:.2f}",
                each.weakest,
                self._outlook(each),
            ]
            for each in sorted(notable, key=lambda each: each.index)
        ]
        title = f"Condition; {len(self.conditions) - len(notable)} more are normal"
        return Table(title, ["Channel", "State", "Index", "Worst", "Outlook"], rows, words=True)

    def _outlook(self, condition: Condition) -> str | None:
        state, next_s = condition.next_state, condition.next_s
        return f"{state.label} by {self._day(next_s)}" if state and next_s else None

    def _where(self, channel: Channel) -> dict[str, object]:
        return {
            "channel": channel.name,
            "inverter": channel.inverter,
            "file": self.plant.files[channel],
        }

    def _money(self, kwh: float | None) -> float | None:
        return (
            None
            if kwh is None or self.price_per_kwh is None
            else round(kwh * self.price_per_kwh, 2)
        )

    def _time(self, time_s: int) -> datetime:
        return datetime.fromtimestamp(time_s, self.zone or UTC).replace(tzinfo=self.zone)

    def _day(self, time_s: int) -> str:
        return str(self._time(time_s).date())

    def _moment(self, time_s: int) -> str:
        return f"{self._time(time_s):%Y-%m-%d %H:%M}".removesuffix(" 00:00")


def _latest(history: History) -> dict[str, float]:
    """Give the indicators of the last day that was judged."""
    known = {
        name: [v for v in daily if v is not None] for name, daily in history.indicators.items()
    }
    return {name: values[-1] for name, values in known.items() if values}


def _amount(value: float | None, places: int) -> str | None:
    return None if value is None else f"{value:,.{places}f}"


def _distinct(rows: list[list[str]]) -> list[list[str]]:
    """Channels that need the same check share a row."""
    names: dict[str, dict[str, None]] = {}
    for name, text in rows:
        names.setdefault(text, {})[name] = None
    return [
        [next(iter(its)) + (f" and {len(its) - 1} more" if len(its) > 1 else ""), text]
        for text, its in names.items()
    ]


def _by_inverter(title: str, heading: str, items: list[tuple[str, str]]) -> Table:
    groups = groupby(sorted(items, key=lambda item: item[0]), lambda item: item[0])
    rows = [[inverter or None, ", ".join(text for _, text in its)] for inverter, its in groups]
    return Table(title, ["Inverter", heading], rows, words=True)
