"""A home's measured load and PV, on an even time grid."""

import csv
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import day_bounds, from_unix, local_date, to_unix
from sunward_core.errors import InputError


@dataclass(frozen=True)
class Series:
    """Mean values of equal steps. NaN in `pv_kw` or `load_kw` is a gap in the measurements."""

    start_s: int
    step_s: int
    pv_kw: Floats
    load_kw: Floats
    pv_forecast_kw: Floats | None = None
    grid_present: Floats | None = None
    price: Floats | None = None  # per kWh; NaN where the file has none
    export_price: Floats | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def times_s(self) -> Ints:
        return self.start_s + self.step_s * np.arange(self.pv_kw.size)

    def window(self, zone: ZoneInfo, first_day: date | None, last_day: date | None) -> range:
        """The steps of these local days, both included."""
        times_s = self.times_s
        covered = [local_date(from_unix(int(times_s[i])), zone) for i in (0, -1)]
        start = day_bounds(first_day or covered[0], zone)[0]
        end = day_bounds(last_day or covered[1], zone)[1]
        steps = range(*np.searchsorted(times_s, [to_unix(start), to_unix(end)]).tolist())
        if not steps:
            raise InputError(
                f"no rows between --from and --to. Choose days from {covered[0]} to {covered[1]}."
            )
        return steps


def read_series(path: Path, zone: ZoneInfo) -> Series:
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        moments = [datetime.fromisoformat(row["time"]) for row in rows]
        times_s = np.array([to_unix(m if m.tzinfo else m.replace(tzinfo=zone)) for m in moments])
        pv_kw, load_kw = (
            np.array([float(row[name] or "nan") for row in rows]) for name in ("pv_kw", "load_kw")
        )
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path}: {error}. Give a CSV with time, load_kw and pv_kw.") from None
    if np.unique(np.diff(times_s)).size != 1:
        raise InputError(f"{path}: the rows are not evenly spaced. Give one row to each step.")
    return Series(int(times_s[0]), int(times_s[1] - times_s[0]), pv_kw, load_kw)
