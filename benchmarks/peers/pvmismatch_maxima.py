"""PVMismatch's global maximum in each frame, and its CPU time for a frame."""

import json
import math
import sys
import time
from typing import Any

import numpy as np
from pvmismatch import pvcell, pvconstants, pvmodule, pvstring, pvsystem

THERMAL_V = 0.025693


def plain_w(system: Any, strings: list[list[list[int]]], suns: list[float]) -> float:
    system.setSuns(
        {s: {m: suns[tier[0]] for m, tier in enumerate(its)} for s, its in enumerate(strings)}
    )
    return float(system.Pmp)


def tied_w(system: Any, tiers: list[list[int]], suns: list[float], constants: Any) -> float:
    """It has no ties between modules, so its module curves are joined by its own two rules."""
    system.setSuns({0: dict(enumerate(suns))})
    modules, curves = system.pvmods[0], []
    for tier in tiers:
        amps, volts = (
            np.array([getattr(modules[m], name) for m in tier]) for name in ("Imod", "Vmod")
        )
        curves.append(constants.calcParallel(amps, volts, volts.max(), volts.min()))
    amps, volts = (np.array(each) for each in zip(*curves, strict=True))
    short_a = np.mean([np.interp(0, v, a) for a, v in zip(amps, volts, strict=True)])
    amps, volts = constants.calcSeries(amps, volts, short_a, amps.max())
    return float((amps * volts).max())


def main() -> None:
    asked = json.load(sys.stdin)
    about, answers = asked["module"], []
    for strings, points in asked["cases"]:
        constants = pvconstants.PVconstants(points)
        cell = pvcell.PVcell(
            Rs=about["series_ohm"] / 72,
            Rsh=about["shunt_ohm"] / 72,
            Isat1_T0=about["isc_a"] / math.expm1(about["voc_v"] / 72 / THERMAL_V),
            Isat2_T0=0,
            Isc0_T0=about["isc_a"],
            pvconst=constants,
        )
        module = pvmodule.PVmodule(pvmodule.STD72, pvcells=cell, pvconst=constants)
        is_tied = len(strings[0][0]) > 1
        count = sum(map(len, strings[0]))
        string = pvstring.PVstring(count, pvmods=module, pvconst=constants)
        system = pvsystem.PVsystem(constants, len(strings), pvstrs=string)
        start_s = time.process_time()
        powers_w = [
            tied_w(system, strings[0], suns, constants)
            if is_tied
            else plain_w(system, strings, suns)
            for suns in asked["suns"]
        ]
        answers.append(
            {"power_w": powers_w, "frame_s": (time.process_time() - start_s) / len(powers_w)}
        )
    print(json.dumps({"answers": answers}))


main()
