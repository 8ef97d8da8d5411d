"""Loggers whose clocks disagree are put on one clock."""

from dataclasses import replace

import numpy as np

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.robust import median, quantile, ratio
from sunward_cloud.diagnostics.strings import Part, Readings
from sunward_core.arrays import Floats


def on_one_clock(readings: Readings) -> tuple[Readings, list[str]]:
    """Set each inverter's clock by the irradiance, or else by the others. Note what was moved."""
    loggers: dict[str, list[int]] = {}
    for row, channel in enumerate(readings.channels):
        name = channel.name if channel.part is Part.INVERTER else channel.inverter
        loggers.setdefault(name, []).append(row)
    values = readings.values.copy()
    volts = None if readings.voltage_v is None else readings.voltage_v.copy()
    totals = np.array([_total(values[rows]) for rows in loggers.values()])
    reference = readings.poa_w_m2
    if reference is None and len(loggers) > 2:
        reference = median(ratio(totals, quantile(totals, 0.99)[:, None]), 0)
    if reference is None:
        return readings, []
    grid, moved = (readings.start_s, readings.step_s), []
    for (name, rows), total in zip(loggers.items(), totals, strict=True):
        found = quality.clock_shifts(total, *grid, irradiance_w_m2=reference)
        if shifts := [shift for shift in found if shift.sure]:
            moved.append(name or "the plant")
            values[rows] = quality.unshifted(values[rows], *grid, shifts)
            if volts is not None:
                volts[rows] = quality.unshifted(volts[rows], *grid, shifts)
    others = "the other inverters'" if readings.poa_w_m2 is None else "the irradiance's"
    note = f"A clock was hours off {others}, and its readings were moved: {', '.join(moved)}."
    return replace(readings, values=values, voltage_v=volts), [note] if moved else []


def _total(values: Floats) -> Floats:
    return np.where(np.isfinite(values).any(0), np.nansum(values, 0), np.nan)
