"""The outages of a backtest: what was announced and when, and what really happened."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

from sunward_core.clock import DAY, day_bounds, from_unix, local_date, local_time, to_unix
from sunward_core.errors import InputError
from sunward_core.i18n import sentences, tr
from sunward_core.outages import merged
from sunward_core.records import Outage
from sunward_core.table import read_table
from sunward_edge.feeds import outage_table
from sunward_edge.feeds.schedule import unknown_group
from sunward_edge.feeds.source import FeedError
from sunward_sim.backtest.series import Series

DAY_AHEAD_MINUTE = 13 * 60  # markets publish tomorrow's prices at about 13:00


@dataclass(frozen=True)
class Announcement:
    outage: Outage
    told_s: int


def told_a_day_ahead(outages: Sequence[Outage], zone: tzinfo) -> list[Announcement]:
    """Each day's part of an outage is announced at 13:00 on the day before."""
    told = []
    for outage in outages:
        day = local_date(from_unix(outage.start_s), zone)
        while (start_s := to_unix(day_bounds(day, zone)[0])) < outage.end_s:
            end_s = to_unix(day_bounds(day, zone)[1])
            part = Outage(max(start_s, outage.start_s), min(end_s, outage.end_s), outage.certain)
            told.append(Announcement(part, to_unix(local_time(day - DAY, DAY_AHEAD_MINUTE, zone))))
            day += DAY
    return told


def read_schedule(
    path: Path, zone: tzinfo, group: str | None, *, needs_groups: bool = False
) -> list[Announcement]:
    """Read a schedule. An outage with no `announced_at` is announced a day ahead."""
    told = []
    for outage, told_s in _read(path, zone, group, is_for_all=not needs_groups):
        told += (
            told_a_day_ahead([outage], zone) if told_s is None else [Announcement(outage, told_s)]
        )
    return told


def read_outages(path: Path, zone: tzinfo, group: str | None) -> list[Outage]:
    return [outage for outage, _ in _read(path, zone, group, is_for_all=True)]


def remarks_on(
    series: Series,
    steps: range,
    schedule: Sequence[Announcement] | None,
    happened: Sequence[Outage] | None,
) -> list[str]:
    """Say what was read from the files of outages, and what was assumed."""
    start_s, end_s = (series.start_s + i * series.step_s for i in (steps.start, steps.stop))

    def scored(outages: Sequence[Outage]) -> list[Outage]:
        return [
            outage
            for outage in merged(outages)
            if outage.end_s > start_s and outage.start_s < end_s
        ]

    remarks: list[str] = []
    told = scored([each.outage for each in schedule or []])
    if schedule is not None:
        count = tr("Outages of the schedule in the scored days: {count}.", count=len(told))
        assumed = tr("They are taken to happen as listed.") if happened is None else None
        remarks.append(sentences([count, assumed]))
    if possible := sum(not outage.certain for outage in told):
        remarks.append(tr("Only possible, so not taken to happen: {count}.", count=possible))
    if schedule and not told:
        times_s = [each.outage.start_s for each in schedule]
        first, last = (from_unix(time_s).date() for time_s in (min(times_s), max(times_s)))
        remarks.append(
            tr(
                "The schedule runs from {first:numeric_date} to {last:numeric_date}.",
                first=first,
                last=last,
            )
        )
    real = told if happened is None else scored(happened)
    if happened is not None:
        remarks.append(
            tr("Outages that really happened in the scored days: {count}.", count=len(real))
        )
    if any(
        (s - series.start_s) % series.step_s
        for outage in real
        for s in (outage.start_s, outage.end_s)
    ):
        remarks.append(
            tr(
                "Outages are rounded to the series' steps of {minutes} min.",
                minutes=series.step_s // 60,
            )
        )
    return remarks


def _read(
    path: Path, zone: tzinfo, group: str | None, *, is_for_all: bool
) -> list[tuple[Outage, int | None]]:
    """A file with no groups is taken for any group only if it `is_for_all`."""
    if path.suffix.lower() == ".ics":
        raise InputError(f"{path}: this is a calendar. Name it as outages.file in the site file.")
    try:
        table = read_table(path, fields=outage_table.FIELDS)
        groups = outage_table.groups_in(table)
        told = outage_table.announcements_in(table, zone, group)
        if group and groups and group not in groups:
            raise unknown_group(group, groups)
    except FeedError as error:
        text = str(error).replace("Set outages.group", "Set --group")
        raise InputError(f"{path}: {text.rstrip('.')}.") from None
    except InputError as error:  # --column is for the series, so it is no help here
        raise InputError(
            re.sub(r"Name it with --column (\w+)=HEADER", r"Name it \1", str(error))
        ) from None
    if group and not groups and not is_for_all:
        raise InputError(
            f"{path}: it has no column of groups. Name that column group, or leave --group out."
        )
    return told
