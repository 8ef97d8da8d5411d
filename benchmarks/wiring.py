"""Wiring under shade: the paper's sizes, and the maximum and the speed against PVMismatch."""

import time
from dataclasses import replace
from typing import Any, cast

import numpy as np
from common import print_table, run_peer

from sunward_cloud.design.wiring.band import passes
from sunward_cloud.design.wiring.circuit import peaks
from sunward_cloud.design.wiring.module import module_for
from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_cloud.design.wiring.study import study_shade

PAPER_GAINS_PCT = {
    (2, 4): 6.7, (2, 5): 5.6, (2, 6): 7.0, (2, 7): 6.4, (2, 8): 8.0, (2, 9): 7.0, (2, 10): 7.1,
    (2, 11): None, (2, 12): None, (3, 4): 5.8, (3, 6): 2.4, (3, 8): -0.2, (1, 16): None,
    (4, 4): None,
}  # fmt: skip
PEER = ["pvmismatch", "numpy<2", "setuptools<80"]
USUAL_POINTS, FINE_POINTS = 101, 1001


def sizes() -> None:
    rows: list[list[object]] = []
    total_s = wirings = 0.0
    for (count, cols), paper_pct in PAPER_GAINS_PCT.items():
        start_s = time.process_time()
        outcomes = study_shade(ShadeRequest(rows=count, cols=cols)).outcomes
        total_s, wirings = total_s + time.process_time() - start_s, wirings + len(outcomes)
        best, classic = outcomes[0], next(o for o in outcomes if o.wiring.name == "classic")
        speeds = max(np.ptp(o.power_by_speed_w) / o.mean_power_w for o in outcomes)
        figures = [f"{o.mean_power_w:.0f} W, {o.voltage_swing_v:.0f} V" for o in (classic, best)]
        gain = f"{100 * (best.mean_power_w / classic.mean_power_w - 1):.1f} %"
        paper = "" if paper_pct is None else f"{paper_pct} %"
        rows.append(
            [f"{count}×{cols}", *figures, best.wiring.name, gain, paper, f"{100 * speeds:.2f} %"]
        )
    print_table(
        ["Array", "Classic", "Best", "Which", "Gain", "The paper's", "Speed moves it by"], rows
    )
    print(f"{wirings:.0f} wirings took {total_s:.1f} s: {12 * total_s / wirings:.1f} s for 12.\n")


def against_pvmismatch() -> None:
    """Its first diode has an ideality of 1, so both get such a module."""
    request = ShadeRequest(rows=2, cols=8, fit="paper")
    module = replace(module_for(request), slope_v=72 * 0.025693)
    light = passes(request).light_w_m2.reshape(-1, 16)
    wirings = {o.wiring.name: o.wiring.trackers[0] for o in study_shade(request).outcomes}
    names = ["classic", "one string", "blocks", "searched ties"]
    cases = [(wirings[name], points) for name in names for points in (USUAL_POINTS, FINE_POINTS)]
    question = {"module": vars(module), "cases": cases, "suns": (light[::29] / 1000).tolist()}
    answers = cast(list[Any], run_peer("pvmismatch_maxima", PEER, question)["answers"])
    rows: list[list[object]] = []
    for name, usual, fine in zip(names, answers[::2], answers[1::2], strict=True):
        start_s = time.process_time()
        power_w = peaks(module, wirings[name], light).power_w
        frame_s = (time.process_time() - start_s) / len(light)
        off = [
            f"{100 * np.abs(power_w[::29] / each['power_w'] - 1).max():.2f} %"
            for each in (usual, fine)
        ]
        times = [f"{1000 * frame_s:.2f} ms", f"{1000 * usual['frame_s']:.0f} ms"]
        rows.append([name, *off, *times, f"1/{usual['frame_s'] / frame_s:.0f}"])
    header = ["Wiring", "Most off it", "Off it at 1001 points", "A frame", "PVMismatch's", "Ratio"]
    print_table(header, rows)


if __name__ == "__main__":
    sizes()
    against_pvmismatch()
