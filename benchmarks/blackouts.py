"""`optimal` against a battery kept full, in real and made-up blackouts.

Give `vinnytsia`, `priorities`, `kyiv`, `patterns` or `verdicts` to run one part. The flat has no
panels and no relays, and its load is the Sydney home's, scaled to 9 kWh a day.
"""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache
from typing import Any

import numpy as np
from common import data_file, print_table
from homes import sydney

from sunward_core.clock import DAY, DAY_S, HOUR_S, day_bounds, to_unix
from sunward_core.outages import merged
from sunward_core.records import Outage
from sunward_core.settings import SiteSettings
from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from sunward_sim.backtest.replay import replay
from sunward_sim.backtest.schedule import Announcement, read_outages, read_schedule
from sunward_sim.backtest.score import Score, score
from sunward_sim.backtest.series import Series

_WINTER = date(2025, 12, 24), date(2026, 2, 28)
_HISTORY_DAYS = 28
_STEP_S = 1800
_GROUPS = ("1.1", "4.2")


def flat(kwh: float = 5.1, charger_kw: float = 1.5, **outages: object) -> SiteSettings:
    return SiteSettings.model_validate(
        {
            "site": {
                "id": "flat",
                "latitude": 49.23,
                "longitude": 28.47,
                "timezone": "Europe/Kyiv",
            },
            "inverter": {"coupling": "switched", "self_draw_w": 40},
            "battery": {
                "capacity_kwh": kwh,
                "max_charge_kw": 2.5,
                "max_discharge_kw": 3.0,
                "grid_charge_kw": charger_kw,
            },
            "tariff": {"preset": "ua-two-zone", "base_price": 4.32},
            "outages": outages,
        }
    )


@cache
def days_of(first: date, last: date) -> tuple[Series, range]:
    zone, start = flat().zone, first - _HISTORY_DAYS * DAY
    load_kw = sydney().load_kw[: ((last - start).days + 1) * DAY_S // _STEP_S]
    load_kw = load_kw * 9 / 24 / np.nanmean(load_kw)
    series = Series(to_unix(day_bounds(start, zone)[0]), _STEP_S, 0 * load_kw, load_kw)
    return series, series.window(zone, first, last)


def run(site: SiteSettings, policy: str, days: tuple[date, date], **options: Any) -> Score:
    series, steps = days_of(*days)
    return score(replay(series, site, policy, steps, **options), site)


def side_by_side(site: SiteSettings, days: tuple[date, date], **options: Any) -> list[object]:
    ours, full = (run(site, policy, days, **options) for policy in ("optimal", "keep-full"))
    return [
        f"{ours.outage_hours:.0f}",
        f"{ours.dark_hours:.1f} / {full.dark_hours:.1f}",
        f"{ours.net_cost_per_day:.1f} / {full.net_cost_per_day:.1f}",
        f"{100 * (1 - ours.net_cost_per_day / full.net_cost_per_day):.1f} %",
    ]


_COLUMNS = ["Hours off", "Dark hours, `optimal` / `keep-full`", "UAH a day", "Saved"]


def schedule_of(group: str) -> list[Announcement]:
    return read_schedule(data_file("outages/vinnytsia_planned.csv"), flat().zone, group)


def vinnytsia() -> None:
    rows = [
        [group, kwh, *side_by_side(flat(kwh), _WINTER, schedule=schedule_of(group))]
        for group in _GROUPS
        for kwh in (5.1, 10)
    ]
    print_table(["Group", "kWh", *_COLUMNS], rows)


def priorities() -> None:
    rows = [
        [name, *side_by_side(flat(10, priority=name), _WINTER, schedule=schedule_of("4.2"))]
        for name in ("never dark", "light first", "balanced", "cheapest")
    ]
    print_table(["`outages.priority`", *_COLUMNS], rows)


def kyiv() -> None:
    zone, days = flat().zone, (date(2026, 2, 9), date(2026, 2, 21))
    options = {
        "schedule": read_schedule(data_file("outages/kyiv_planned.csv"), zone, None),
        "happened": read_outages(data_file("outages/kyiv_observed.csv"), zone, None),
    }
    rows = [[kwh, *side_by_side(flat(kwh), days, **options)] for kwh in (5.1, 10)]
    print_table(["kWh", *_COLUMNS], rows)


class Pattern:
    """Fourteen made-up days after calm ones. The schedule is told at 20:00 on the eve."""

    days = date(2026, 1, 12), date(2026, 1, 25)

    def __init__(self, seed: int, hours: Sequence[tuple[int, int]] = ()) -> None:
        self._chance = np.random.default_rng(seed)
        start_s = to_unix(day_bounds(self.days[0], flat().zone)[0])
        self._midnights_s = range(start_s, start_s + 14 * DAY_S, DAY_S)
        self.schedule = [
            Announcement(Outage(s + start * HOUR_S, s + end * HOUR_S), s - 4 * HOUR_S)
            for s in self._midnights_s
            for start, end in hours
        ]
        self.happened = [each.outage for each in self.schedule]

    def with_wrong_edges(self) -> "Pattern":
        self.happened = [
            Outage(*(s + int(self._chance.choice([-2, -1, 1, 2])) * _STEP_S for s in edges_s))
            for edges_s in ((outage.start_s, outage.end_s) for outage in self.happened)
        ]
        return self

    def with_more(self, share: float, hours: range, notice_s: int | None = None) -> "Pattern":
        for midnight_s in self._midnights_s:
            start_s = midnight_s + int(self._chance.integers(48)) * _STEP_S
            outage = Outage(start_s, start_s + int(self._chance.choice(hours)) * HOUR_S)
            if self._chance.random() < share:
                self.happened.append(outage)
                self.schedule += [Announcement(outage, start_s - notice_s)] if notice_s else []
        return self

    def told_as_possible(self) -> "Pattern":
        self.schedule = [
            Announcement(Outage(s, s + DAY_S, certain=False), s - 4 * HOUR_S)
            for s in self._midnights_s
        ]
        return self


def patterns() -> None:
    two = [(8, 12), (17, 21)]
    four_two, eight_four = [(h, h + 4) for h in range(1, 24, 6)], [(1, 9), (13, 21)]

    def untold(seed: int) -> Pattern:
        return Pattern(seed).with_more(0.7, range(3, 7))

    cases: list[tuple[str, SiteSettings, Callable[[int], Pattern]]] = [
        ("Two of 4 h, as announced", flat(), lambda s: Pattern(s, two)),
        (
            "The same, each edge 30-60 min wrong",
            flat(),
            lambda s: Pattern(s, two).with_wrong_edges(),
        ),
        (
            "One of 4 h, and one added at an hour's notice",
            flat(),
            lambda s: Pattern(s, two[1:]).with_more(1, range(2, 4), HOUR_S),
        ),
        ("Unannounced, 3-6 h, on 7 days in 10", flat(), untold),
        ("The same, `reserve_hours = 6`", flat(reserve_hours=6), untold),
        (
            "The same, each day announced as a possible outage",
            flat(),
            lambda s: untold(s).told_as_possible(),
        ),
        ("4 h off and 2 on, as announced", flat(), lambda s: Pattern(s, four_two)),
        ("The same, edges wrong", flat(), lambda s: Pattern(s, four_two).with_wrong_edges()),
        (
            "8 h off and 4 on, edges wrong",
            flat(),
            lambda s: Pattern(s, eight_four).with_wrong_edges(),
        ),
        (
            "2.4 kWh, two of 4 h, edges wrong",
            flat(2.4),
            lambda s: Pattern(s, two).with_wrong_edges(),
        ),
        (
            "One of 6 h; a cold battery takes 0.5 kW",
            flat(charger_kw=0.5),
            lambda s: Pattern(s, [(15, 21)]),
        ),
    ]
    rows = []
    for name, site, make in cases:
        figures = [
            [
                (found.outage_hours, found.dark_hours, found.net_cost_per_day)
                for found in (
                    run(site, policy, made.days, schedule=made.schedule, happened=made.happened)
                    for policy in ("optimal", "keep-full")
                )
            ]
            for made in map(make, range(3))
        ]
        (off, dark, cost), (_, full_dark, full_cost) = np.mean(figures, axis=0)
        saved = f"{100 * (1 - cost / full_cost):.1f} %"
        both = f"{dark:.1f} / {full_dark:.1f}", f"{cost:.1f} / {full_cost:.1f}"
        rows.append([name, f"{off:.0f}", *both, saved])
    print_table(["Outages (the mean of three seeds)", *_COLUMNS], rows)


def verdict_counts(site: SiteSettings, group: str) -> Counter[tuple[str, bool, bool]]:
    """By when the verdict was given, whether it said "should last", and whether it did."""
    series, steps = days_of(*_WINTER)
    schedule = schedule_of(group)
    outages = merged(each.outage for each in schedule)
    looks_s = {s // _STEP_S for each in schedule for s in (each.told_s + _STEP_S - 1,)}
    looks_s |= {outage.start_s // _STEP_S - 1 for outage in outages}
    said: dict[Outage, list[bool]] = {}

    def watch(control: Controller, seen: Observation) -> None:
        if to_unix(seen.time) // _STEP_S in looks_s:
            for verdict in (plan := control.plan(seen)).verdicts:
                outage = next(outage for outage in plan.cuts if outage.start_s == verdict.start_s)
                if outage.certain and outage.start_s > plan.made_s:
                    said.setdefault(outage, []).append(verdict.lasts is True)

    done = replay(series, site, "optimal", steps, schedule=schedule, watch=watch)
    counts: Counter[tuple[str, bool, bool]] = Counter()
    for outage in outages:
        if not done.times_s[0] < outage.start_s < outage.end_s <= done.times_s[-1]:
            continue
        is_in_it = (done.times_s >= outage.start_s) & (done.times_s < outage.end_s)
        lasted = not done.dark_hours[is_in_it].any()
        # A cut may have been shorter when it was announced. It is judged by what really came.
        given = [
            v
            for told, vs in said.items()
            if outage.start_s <= told.start_s < outage.end_s
            for v in vs
        ]
        for when, verdict in zip(
            ("first", "last"), given[:1] + given[-1:] or [False] * 2, strict=True
        ):
            counts[when, verdict, lasted] += 1
    return counts


def verdicts() -> None:
    rows = []
    for group in _GROUPS:
        for kwh in (5.1, 10):
            counts, row = verdict_counts(flat(kwh), group), [group, str(kwh)]
            for when in ("first", "last"):
                right, wrong = counts[when, True, True], counts[when, True, False]
                lasted = right + counts[when, False, True]
                row += [f"{right} of {right + wrong}", f"{100 * right / lasted:.0f} %"]
            rows.append([*row, f"{lasted} of {counts.total() // 2}"])
    kept = ["Promises kept", "Promised, of those that lasted"]
    header = [
        f"{when}: {what.lower()}" for when in ("When announced", "Just before") for what in kept
    ]
    print_table(["Group", "kWh", *header, "Lasted"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (vinnytsia, priorities, kyiv, patterns, verdicts)}
    for part in sys.argv[1:] or parts:
        parts[part]()
