"""How soon and how rightly string faults are found, and how many alerts are false, in simulation.

    python benchmarks/string_faults.py               # seeds that are never used for tuning
    python benchmarks/string_faults.py 1 2 --strings 60 --list

Each seed is one plant for a year, in the next of three climates. It is judged every night on the
days so far, as the cloud does, and a finding counts from the night on which it first appears.

- A lasting fault is one of 10 % or more (of current, modules or time) that stands for three sunny
  days. Dirt counts from the day it reaches 10 %.
- A sunny day has 75 % of a clear day's light, no snow, and half of its readings.
- A fault is found by a fault finding on its string, or on its tracker if modules are shorted. Its
  kind is that of the third sunny night, or of the first finding if that is later. A missed fault
  has the wrong kind.
- An alert is a run of overlapping fault findings on one channel. It is false if nothing was
  injected there in the past week, and a repeat if it is not that fault's first.
"""

import argparse
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from common import print_table

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.findings import Finding
from sunward_cloud.diagnostics.strings import WINDOW_DAYS, Channel, Readings, judge, summarise_day
from sunward_core.clock import DAY_S
from sunward_sim.field import CLIMATES, Fault, FieldRun, build_plant, random_faults, simulate

STEPS = 96
HELD_OUT = [2000, 2001, 2002]
FAULTS_PER_STRING_YEAR = 0.5
GRACE_DAYS = 7


@dataclass
class Alert:
    latest: Finding
    kinds: dict[int, str] = field(default_factory=dict)  # by the day on whose night it was open

    @property
    def day(self) -> int:
        return min(self.kinds)


@dataclass
class Outcome:
    defect: str
    in_time: bool
    found: bool
    right_kind: bool
    right_at_last: bool


@dataclass
class Score:
    outcomes: list[Outcome] = field(default_factory=list)
    false: int = 0
    repeats: int = 0
    remarks: list[str] = field(default_factory=list)


def nightly_findings(run: FieldRun) -> Iterator[list[Finding]]:
    channels = [Channel(each.name, each.inverter) for each in run.plant.inputs]
    summaries, weather, norms = deque(maxlen=WINDOW_DAYS), deque(maxlen=WINDOW_DAYS), []
    for first in range(0, run.times_s.size, STEPS):
        today = slice(first, first + STEPS)
        amps, poa, air_c = run.amps[:, today], run.poa_w_m2[today], run.air_c[today]
        weather.append(snow_signs(amps, poa, air_c))
        snow = np.full(STEPS, quality.snow_days(*np.array(weather).T)[-1])
        start_s, volts = int(run.times_s[first]), run.volts[:, today]
        summaries.append(summarise_day(Readings(channels, start_s, 900, amps, volts, poa, snow)))
        report = judge(summaries, norms)
        norms = report.norms
        yield report.findings


def snow_signs(amps: np.ndarray, poa: np.ndarray, air_c: np.ndarray) -> list[float]:
    """The middle string's current for its light, and the day's lowest and mean temperature."""
    lit = (poa > 30) & np.isfinite(amps)
    if not (rows := lit.any(1)).any():
        return [np.nan] * 3
    gains = amps.sum(1, where=lit)[rows] / np.where(lit, poa, 0).sum(1)[rows]
    return [np.median(gains), np.nanmin(air_c), np.nanmean(air_c)]


def alerts_of(run: FieldRun) -> list[Alert]:
    by_channel: dict[tuple[str, str], list[Alert]] = {}
    for day, findings in enumerate(nightly_findings(run)):
        for found in sorted(findings, key=lambda found: found.start_s):
            if not found.kind.is_fault:
                continue
            known = by_channel.setdefault((found.inverter, found.channel), [])
            alert = next((a for a in reversed(known) if a.latest.overlaps(found)), None)
            if alert is None:
                known.append(alert := Alert(found))
            alert.latest = found
            if found.end_s is None or not alert.kinds:
                alert.kinds[day] = found.kind.value
    return [alert for known in by_channel.values() for alert in known]


def day_of(run: FieldRun, time_s: int) -> int:
    return int(time_s - run.times_s[0]) // DAY_S


def points_at(run: FieldRun, alert: Alert, fault: Fault, *, whole_tracker: bool) -> bool:
    found = alert.latest
    if fault.inverter != (found.inverter or found.channel):
        return False
    if fault.string is None:
        return True
    inputs = [each for each in run.plant.inputs if each.inverter == fault.inverter]
    own = inputs[fault.string - 1]
    near = [each for each in inputs if each.tracker == own.tracker and each.modules]
    return found.channel in [each.name for each in (near if whole_tracker else [own])]


def sunny_days(run: FieldRun, fault: Fault) -> np.ndarray:
    """Those on which it was 10 % or more from 08:00 to 16:00."""
    if (from_s := fault.reaches_s(0.1)) is None:
        return np.array([])
    row = [inverter.name for inverter in run.plant.inverters].index(fault.inverter)
    ghi, clear, snow, ac_w, times_s = (
        values.reshape(-1, STEPS)
        for values in (run.sky.ghi, run.sky.clear_ghi, run.sky.snow, run.ac_w[row], run.times_s)
    )
    sunny = (ghi.sum(1) >= 0.75 * clear.sum(1)) & ~snow[:, 32:64].any(1)
    sunny &= np.isfinite(ac_w[:, 32:64]).mean(1) >= 0.5
    return np.flatnonzero(sunny & (times_s[:, 32] >= from_s) & (times_s[:, 64] <= fault.end_s))


def outcome(run: FieldRun, fault: Fault, alerts: list[Alert], due: int) -> tuple[Outcome, str]:
    """An alert that was open before the fault counts only once it names the right kind."""
    first, last = day_of(run, fault.start_s), day_of(run, fault.end_s)
    kinds: dict[int, str] = {}
    for alert in alerts:
        if points_at(run, alert, fault, whole_tracker=fault.defect == "shorted"):
            for day, kind in alert.kinds.items():
                if first <= day <= last and (alert.day >= first or kind == fault.kind):
                    kinds[day] = kind if kind == fault.kind else kinds.get(day, kind)
    days = sorted(kinds)
    early = [day for day in days if day <= due]
    kind, final = (kinds[(early or days[:1])[-1]], kinds[days[-1]]) if days else (None, None)
    result = Outcome(fault.defect, bool(early), bool(days), kind == fault.kind, final == fault.kind)
    seen = f"{kind} on day {days[0]}, at last {final}" if days else "missed"
    where = f"{fault.inverter} string{fault.string or 's'}"
    return result, f"{fault.defect} {fault.size:.0%} {where} days {first}-{last} due {due}: {seen}"


def score(seed: int, strings: int, days: int) -> Score:
    plant = build_plant(seed, strings, list(CLIMATES)[seed % len(CLIMATES)])
    start_s = plant.climate.midnight_s("2025-01-01") + seed * 97 % 365 * DAY_S
    end_s = start_s + days * DAY_S
    count = round(FAULTS_PER_STRING_YEAR * strings * days / 365)
    run = simulate(plant, start_s, end_s, random_faults(plant, start_s, end_s, count))
    alerts, result = alerts_of(run), Score()
    for fault in run.faults:
        if fault.defect != "shade" and len(sunny := sunny_days(run, fault)) >= 3:
            verdict, remark = outcome(run, fault, alerts, sunny[2])
            result.outcomes.append(verdict)
            if not (verdict.in_time and verdict.right_kind):
                result.remarks.append(remark)
    count_needless(run, alerts, result)
    return result


def count_needless(run: FieldRun, alerts: list[Alert], result: Score) -> None:
    told: set[Fault] = set()
    for alert in sorted(alerts, key=lambda alert: alert.day):
        causes = {
            fault
            for fault in run.faults
            if day_of(run, fault.start_s) <= alert.day <= day_of(run, fault.end_s) + GRACE_DAYS
            and points_at(run, alert, fault, whole_tracker=fault.defect in ("shorted", "shade"))
        }
        if causes <= told:
            result.repeats += bool(causes)
            result.false += not causes
            found, kind = alert.latest, alert.kinds[alert.day]
            result.remarks.append(
                f"{'repeat' if causes else 'false'} {kind} {found.loss_pct:.0f}% "
                f"{found.inverter} {found.channel} days {alert.day}-{max(alert.kinds)}"
            )
        named = {fault for fault in causes - told if fault.kind in alert.kinds.values()}
        told |= named or causes


def shares(name: str, outcomes: list[Outcome]) -> list[object]:
    columns = np.mean([[o.in_time, o.found, o.right_kind, o.right_at_last] for o in outcomes], 0)
    return [name, len(outcomes), *(f"{100 * share:.1f} %" for share in columns)]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("seeds", nargs="*", type=int, default=HELD_OUT)
    parser.add_argument("--strings", type=int, default=200)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--jobs", type=int, default=1, help="plants to judge at once")
    parser.add_argument("--list", action="store_true", help="print every mistake")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        one = partial(score, strings=options.strings, days=options.days)
        scores = list(pool.map(one, options.seeds))
    for seed, each in zip(options.seeds, scores, strict=True):
        for remark in each.remarks if options.list else []:
            print(f"seed {seed}: {remark}")

    outcomes = [outcome for each in scores for outcome in each.outcomes]
    defects = sorted({outcome.defect for outcome in outcomes})
    groups = {name: [o for o in outcomes if o.defect == name] for name in defects}
    print_table(
        ["Fault", "Lasting", "Found in 3 sunny days", "At all", "Right kind", "By the repair"],
        [shares(name, group) for name, group in (groups | {"all": outcomes}).items() if group],
    )
    months = len(scores) * options.strings * options.days * 12 / 365

    def rate(count: int) -> str:
        return f"{100 * count / months:.2f}"

    false, repeats = sum(each.false for each in scores), sum(each.repeats for each in scores)
    print_table(
        ["String-months", "False alerts", "In 100 string-months", "Repeats", "With repeats"],
        [[round(months), false, rate(false), repeats, rate(false + repeats)]],
    )


if __name__ == "__main__":
    main()
