"""Loggers whose clocks disagree are put on one clock."""

from dataclasses import replace

import numpy as np

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.pipeline import peak_shares
from sunward_cloud.diagnostics.robust import median
from sunward_cloud.diagnostics.strings import Part, Readings
from sunward_core.arrays import Floats
from sunward_core.i18n import Text, tr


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
        reference = median(peak_shares(totals)[0], 0)
    if reference is None:
        return readings, []
    grid, moved = (readings.start_s, readings.step_s), []
    for (name, rows), total in zip(loggers.items(), totals, strict=True):
        found = quality.clock_shifts(total, *grid, irradiance_w_m2=reference)
        if shifts := [shift for shift in found if shift.sure]:
            moved.append(name or tr("the whole plant"))
            values[rows] = quality.unshifted(values[rows], *grid, shifts)
            if volts is not None:
                volts[rows] = quality.unshifted(volts[rows], *grid, shifts)
    notes: list[str] = [_note(moved, by_irradiance=readings.poa_w_m2 is not None)] if moved else []
    return replace(readings, values=values, voltage_v=volts), notes


def _note(names: list[str], by_irradiance: bool) -> Text:
    if by_irradiance:
        return tr(
            "A clock was hours off the irradiance's, and its readings were moved: {names:commas}.",
            names=names,
        )
    return tr(
        "A clock was hours off the other inverters', and its readings were moved: {names:commas}.",
        names=names,
    )


def _total(values: Floats) -> Floats:
    return np.where(np.isfinite(values).any(0), np.nansum(values, 0), np.nan)
