"""Several files are joined into one plant, on one clock."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import msgspec
import numpy as np

from sunward_cloud.diagnostics.exports.clocks import on_one_clock
from sunward_cloud.diagnostics.exports.columns import (
    FIELDS,
    IRRADIANCE,
    SNOW,
    TEMPERATURE,
    matching,
)
from sunward_cloud.diagnostics.exports.series import ColumnSeries, Source, read_sources
from sunward_cloud.diagnostics.robust import filled, largest
from sunward_cloud.diagnostics.strings import Channel, Part, Readings
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.table import Field, Table
from sunward_core.table.cells import quoted
from sunward_core.table.fields import listed
from sunward_core.table.steps import grid

_SHORT_STEPS_S = (60, 180, 300, 900)  # that fill a quarter hour
_MOST_READINGS = 100_000_000
_MOST_STRING_A = 45
_SAME_READINGS = 0.002  # two files that differ by less are copies of one inverter's data


@dataclass(frozen=True)
class Plant:
    readings: Readings
    air_c: Floats | None
    snowfall_mm: Floats | None  # in each step
    files: dict[Channel, str]
    notes: list[str]


def read_plant(tables: Sequence[Table], sizes: Mapping[str, float] | None = None) -> Plant:
    """Times without an offset keep their clock, as if it were UTC, unless the options give a zone.

    `sizes` are by channel name, and "*" is that of all the others.
    """
    if not tables:
        raise InputError(tr("Give at least one table of strings or inverters."))
    _share_out_options(tables)
    sources, notes = list[Source](), list[str]()
    weather: dict[Field, list[ColumnSeries]] = defaultdict(list)
    for table in tables:
        its_sources, its_weather, its_notes = read_sources(table)
        sources += its_sources
        notes += [tr("{file}: {note}", file=table.origin.path, note=note) for note in its_notes]
        for field, series in its_weather.items():
            weather[field] += series
    if not sources:
        raise tables[0].origin.error(
            tr(
                "it has only weather. Add the file with the strings or inverters, or name their "
                "columns with --column current=HEADER or --column power=HEADER."
            )
        )
    by_channel: dict[Channel, list[Source]] = defaultdict(list)
    for source in _sized(_by_magnitude(_told_apart(sources)), sizes or {}):
        by_channel[source.channel].append(source)
    times_s, step_s = _grid(sources, len(by_channel))

    def joined(parts: Sequence[ColumnSeries | None]) -> Floats:
        values = np.full(times_s.size, np.nan)
        for part in filter(None, parts):
            values = filled(values, part.on(times_s, step_s))
        return values

    light, air_c = (joined(weather[f]) if weather[f] else None for f in (IRRADIANCE, TEMPERATURE))
    if light is not None and np.isnan(light).all():
        notes.append(tr("The weather is of other days than the plant's data, and was not used."))
        light = None
    falls = [replace(each, values=each.values * step_s / each.step_s) for each in weather[SNOW]]
    readings = Readings(
        channels=list(by_channel),
        start_s=int(times_s[0]),
        step_s=step_s,
        values=np.array([joined([s.values for s in its]) for its in by_channel.values()]),
        voltage_v=np.array([joined([s.volts for s in its]) for its in by_channel.values()]),
        poa_w_m2=light,
    )
    readings, moved = on_one_clock(readings)
    files = {channel: its[0].file for channel, its in by_channel.items()}
    return Plant(readings, air_c, joined(falls) if falls else None, files, notes + moved)


def _share_out_options(tables: Sequence[Table]) -> None:
    """A --column counts in the files that have it, and one of them must."""
    tables[0].check_names(FIELDS)
    given = tables[0].origin.options.columns
    for name, header in given.items():
        if header and not any(matching(table, header) for table in tables):
            raise tables[0].origin.error(
                tr(
                    "there is no column {header}, or more than one. Give --column {name}= "
                    "one of: {headers}, or a place such as '#3'.",
                    header=quoted(header),
                    name=name,
                    headers=listed(tables[0].headers),
                )
            )
    for table in tables:
        own = {name: text for name, text in given.items() if not text or matching(table, text)}
        table.origin.options = replace(table.origin.options, columns=own)


def _told_apart(sources: list[Source]) -> list[Source]:
    """Files with the same columns are one inverter's if they follow each other in time. If they
    cover the same days, each is an inverter, which takes the file's name."""
    alike: dict[Channel, list[Source]] = defaultdict(list)
    for source in sources:
        alike[source.channel].append(source)
    clashing = {
        source.file
        for same in alike.values()
        for pair in combinations(same, 2)
        if _disagree(*pair)
        for source in pair
    }
    stems = {file: Path(file).name.split(".")[0] for file in clashing}
    names = stems if len(set(stems.values())) == len(stems) else {file: file for file in clashing}
    renamed = []
    for source in sources:
        channel, name = source.channel, names.get(source.file)
        if (
            name
            and channel.part is Part.INVERTER
            and sum(s.file == source.file for s in sources) < 2
        ):
            channel = msgspec.structs.replace(channel, name=name)
        elif name:
            channel = msgspec.structs.replace(
                channel, inverter=f"{name} {channel.inverter}".strip()
            )
        renamed.append(replace(source, channel=channel))
    return renamed


def _disagree(one: Source, other: Source) -> bool:
    a, b = one.values, other.values
    if one.file == other.file:
        raise InputError(
            tr(
                "{file}: two columns are called {name}. Rename one of them.",
                file=one.file,
                name=quoted(one.channel.name),
            )
        )
    step_s = max(a.step_s, b.step_s)
    times_s = np.arange(max(a.start_s, b.start_s), min(a.end_s, b.end_s), step_s)
    if times_s.size < 3:
        return False
    own, its = a.on(times_s, step_s), b.on(times_s, step_s)
    return bool(np.nansum(np.abs(own - its)) > _SAME_READINGS * np.nansum(np.abs(own)))


def _by_magnitude(sources: list[Source]) -> list[Source]:
    """Strings that name no unit are in amperes if they can be. Larger currents are boxes'."""
    tops: dict[tuple[str, Part, str], list[float]] = defaultdict(list)
    for source in sources:
        top = float(largest(source.values.values))
        tops[source.file, source.channel.part, source.channel.unit] += [top] if top > 0 else []
    settled = []
    for source in sources:
        channel = source.channel
        is_small = np.median(tops[source.file, channel.part, channel.unit] or 0) < _MOST_STRING_A
        if channel.part is Part.STRING and channel.unit == "A" and not is_small:
            channel = msgspec.structs.replace(channel, part=Part.BOX)
        elif channel.part is Part.STRING and not channel.unit and source.values.step_s <= 3600:
            channel = msgspec.structs.replace(channel, unit="A" if is_small else "")
        settled.append(replace(source, channel=channel))
    return settled


def _sized(sources: list[Source], sizes: Mapping[str, float]) -> list[Source]:
    names = list(dict.fromkeys(source.channel.name for source in sources))
    if unknown := [name for name in sizes if name != "*" and name not in names]:
        raise InputError(
            tr(
                "--size: {name} is not a channel. Use {names} or *.",
                name=quoted(unknown[0]),
                names=listed(names),
            )
        )
    if sizes and "*" not in sizes and (lacking := [name for name in names if name not in sizes]):
        raise InputError(
            tr(
                "--size: {name} has no size. Add --size '*=SIZE' for the other channels.",
                name=quoted(lacking[0]),
            )
        )
    return [
        replace(s, channel=msgspec.structs.replace(s.channel, size=size))
        for s in sources
        for size in [sizes.get(s.channel.name, sizes.get("*"))]
    ]


def _grid(sources: list[Source], channels: int) -> tuple[Ints, int]:
    """Make a grid at the longest of the files' steps."""
    slowest = max(sources, key=lambda source: source.values.step_s)
    step_s = next((s for s in _SHORT_STEPS_S if s >= slowest.values.step_s), slowest.values.step_s)
    gaps = np.diff(np.flatnonzero(np.isfinite(slowest.values.values)))
    if step_s == DAY_S and gaps.size and np.median(gaps) > 6:
        raise InputError(
            tr(
                "{file}: its rows are a week or more apart. Give at least one row a day.",
                file=slowest.file,
            )
        )
    first = min(sources, key=lambda source: source.values.start_s)
    last = max(sources, key=lambda source: source.values.end_s)
    if (last.values.end_s - first.values.start_s) / step_s * channels > _MOST_READINGS:
        raise InputError(
            tr(
                "{first} to {last}: over {most:,} steps of all channels together. "
                "Check the dates, or give a shorter period.",
                first=first.file,
                last=last.file,
                most=_MOST_READINGS,
            )
        )
    phase_s = slowest.values.start_s % step_s if step_s >= _SHORT_STEPS_S[-1] else 0
    return grid(first.values.start_s, last.values.end_s, step_s, phase_s), step_s
