"""A report is shown as English JSON, or as tables and plots in the present language."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from itertools import groupby

import numpy as np

from sunward_cloud.diagnostics.condition import Condition, State, assess
from sunward_cloud.diagnostics.exports.plant import Plant
from sunward_cloud.diagnostics.figures import evidence, heat_map, label
from sunward_cloud.diagnostics.findings import Finding, Kind, Trace, kind_name
from sunward_cloud.diagnostics.strings import Channel, History, Part, Report
from sunward_core.i18n import ENGLISH, Text, sentences, speaking, tr, tr_count, tr_in
from sunward_core.i18n.wording import Wording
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
        first_s, last_s = (known_s if known_s.size else readings.times_s)[[0, -1]].tolist()
        return tr(
            "{faults} on {channels}, {first:numeric_date} to {last:numeric_date}",
            faults=tr_count("{count:,} fault", "{count:,} faults", len(self.faults)),
            channels=tr_count("{count:,} channel", "{count:,} channels", wired),
            first=self._time(first_s),
            last=self._time(last_s),
        )

    @property
    def notes(self) -> list[str]:
        notes = self.report.shown_notes
        if all(found.lost_kwh is not None for found in self.faults):
            return notes
        if any(channel.unit == "A" for channel in self.plant.readings.channels):
            advice = tr("Give --column voltage=HEADER.")
        else:
            advice = tr("Give --unit power=kW, or its unit.")
        return [*notes, sentences([tr("The data have no scale for the energy lost."), advice])]

    def as_json(self) -> dict[str, object]:
        unused, channels = set(self.report.unused), self.plant.readings.channels
        wired_somewhere = {channel.name for channel in channels if channel not in unused}
        names = dict.fromkeys(c.name for c in self.report.unused if c.name not in wired_somewhere)
        with speaking(ENGLISH):
            notes = [str(note) for note in self.notes]
        return {
            "findings": [self._finding(found) for found in self.report.findings],
            "unused": list(names),
            "unused_inputs": [self._where(channel) for channel in self.report.unused],
            "channels": [self._channel(history) for history in self.report.histories],
            "notes": notes,
        }

    def tables(self) -> list[Table]:
        """Give the tables that have rows."""
        checks = [
            (label(f.inverter, f.channel), f"{f.shown_summary} {f.shown_check}")
            for f in self.faults
        ]
        shaded = [
            (f.inverter, tr("{channel} {loss:.0f} %", channel=f.channel, loss=f.loss_pct))
            for f in self.shadows
        ]
        unused = [(channel.inverter, channel.name) for channel in self.report.unused]
        on_site = [tr_in("plant", "Channel"), tr("What to check")]
        tables = [
            self._faults_table(),
            Table(tr("On site"), on_site, _distinct(checks), words=True),
            self._conditions_table(),
            _by_inverter(
                tr("Recurring shade, which is no fault"), tr("Channels, and loss"), shaded
            ),
            _by_inverter(tr("Unused inputs"), tr_in("plant", "Channels"), unused),
        ]
        return [table for table in tables if table.rows]

    def plots(self) -> list[Figure]:
        shown = [*self.faults[:_MOST_PLOTTED], *self.shadows[:_SHADOWS_PLOTTED]]
        plots = [self._plot(found, trace) for found in shown for trace in found.evidence]
        return [heat_map(self.report, self._time), *plots] if self.report.histories else plots

    def _plot(self, found: Finding, trace: Trace) -> Figure:
        title = tr(
            "{channel}, {kind}: {quantity}",
            channel=label(found.inverter, found.channel),
            kind=self._kind(found),
            quantity=trace.shown_title,
        )
        return evidence(title, trace, self._time)

    def _kind(self, found: Finding) -> Text:
        of_string = any(
            (c.inverter, c.name, c.part) == (found.inverter, found.channel, Part.STRING)
            for c in self.plant.readings.channels
        )
        return kind_name(found.kind, of_string=of_string)

    def _faults_table(self) -> Table:
        is_priced = self.price_per_kwh is not None
        header = [
            tr_in("plant", "Channel"),
            tr_in("faults", "Kind"),
            tr_in("faults", "Loss %"),
            tr_in("faults", "From"),
            tr_in("faults", "To"),
            tr_in("faults", "Lost kWh"),
            *[tr_in("faults", "Money")] * is_priced,
        ]
        rows = [
            [
                label(found.inverter, found.channel),
                self._kind(found),
                f"{found.loss_pct:.0f}",
                self._moment(found.start_s),
                self._moment(found.end_s) if found.end_s else tr_in("faults", "lasts"),
                _amount(found.lost_kwh, 1),
                *[_amount(self._money(found.lost_kwh), 2)] * is_priced,
            ]
            for found in self.faults
        ]
        return Table(tr_in("faults", "Faults"), header, rows, words=True)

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
                _amount(each.index, 2),
                each.shown_weakest,
                self._outlook(each),
            ]
            for each in sorted(notable, key=lambda each: each.index)
        ]
        title = tr_count(
            "Condition; {count} more is normal",
            "Condition; {count} more are normal",
            len(self.conditions) - len(notable),
        )
        header = [
            tr_in("plant", "Channel"),
            tr_in("condition", "State"),
            tr_in("condition", "Index"),
            tr_in("condition", "Worst"),
            tr_in("condition", "Outlook"),
        ]
        return Table(title, header, rows, words=True)

    def _outlook(self, condition: Condition) -> str | None:
        state, next_s = condition.next_state, condition.next_s
        if not (state and next_s):
            return None
        return tr("{state} by {day:numeric_date}", state=state.label, day=self._time(next_s))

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
        moment = self._time(time_s)
        is_midnight = moment.hour == moment.minute == 0
        return Wording().format_field(
            moment, "numeric_date" if is_midnight else "numeric_date_time"
        )


def _latest(history: History) -> dict[str, float]:
    """Give the indicators of the last day that was judged."""
    known = {
        name: [v for v in daily if v is not None] for name, daily in history.indicators.items()
    }
    return {name: values[-1] for name, values in known.items() if values}


def _amount(value: float | None, places: int) -> str | None:
    return None if value is None else Wording().format_field(float(value), f",.{places}f")


def _distinct(rows: list[tuple[str, str]]) -> list[list[str]]:
    """Channels that need the same check share a row."""
    names: dict[str, dict[str, None]] = {}
    for name, text in rows:
        names.setdefault(text, {})[name] = None
    return [[_first_and_more(list(its)), text] for text, its in names.items()]


def _first_and_more(names: list[str]) -> str:
    first, *others = names
    return tr("{name} and {more} more", name=first, more=len(others)) if others else first


def _by_inverter(title: str, heading: str, items: Sequence[tuple[str, str]]) -> Table:
    groups = groupby(sorted(items, key=lambda item: item[0]), lambda item: item[0])
    rows = [[inverter or None, ", ".join(text for _, text in its)] for inverter, its in groups]
    return Table(title, [tr("Inverter"), heading], rows, words=True)
