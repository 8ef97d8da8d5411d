"""The history is saved as one line of JSON to an interval, so that adding one writes little."""

import logging
import math
from pathlib import Path

import msgspec

from sunward_core.clock import DAY_S, from_unix
from sunward_core.files import write_atomically
from sunward_core.versions import check_version
from sunward_edge.forecast.history import KEPT_DAYS, History

log = logging.getLogger(__name__)

VERSION = 1


class _Versioned(msgspec.Struct):
    v: int


class HistoryRow(_Versioned, omit_defaults=True):
    time_s: int
    pv_w: float | None = None
    load_w: float | None = None
    forecast_w: float | None = None
    grid_lost: bool = False  # an outage that was not announced
    notice_h: float | None = None  # an outage that was announced, so long before this interval
    is_full: bool = False  # the battery


class HistoryArchive:
    def __init__(self, path: Path, history: History) -> None:
        self._path = path
        self._history = history
        self._most_lines = KEPT_DAYS * DAY_S // history.step_s
        self._can_save = True
        lines = _lines_in(path)
        self._lines = len(lines)
        for line in lines:
            try:
                check_version(path, msgspec.json.decode(line, type=_Versioned).v, VERSION)
                row = msgspec.json.decode(line, type=HistoryRow)
            except (msgspec.DecodeError, UnicodeDecodeError):
                continue  # torn by a loss of power
            self._learn(row)

    def add(self, row: HistoryRow) -> None:
        self._learn(row)
        try:
            self._append(row)
        except OSError as error:
            if self._can_save:
                log.warning("%s: %s. It is kept only in memory.", self._path, error.strerror)
            self._can_save = False
        else:
            self._can_save = True

    def _append(self, row: HistoryRow) -> None:
        with self._path.open("ab") as file:
            file.write(b"\n" + msgspec.json.encode(row))  # first, in case the last line is torn
        self._lines += 1
        if self._lines > 1.25 * self._most_lines:
            kept = self._path.read_bytes().splitlines()[-self._most_lines :]
            write_atomically(self._path, b"\n".join(kept))
            self._lines = len(kept)

    def _learn(self, row: HistoryRow) -> None:
        powers_w = (row.pv_w, row.load_w, row.forecast_w)
        pv_w, load_w, forecast_w = (math.nan if w is None else w for w in powers_w)
        notice_h = 0.0 if row.grid_lost else row.notice_h
        self._history.record(from_unix(row.time_s), pv_w, load_w, forecast_w, notice_h)
        if row.is_full:
            self._history.full_at_s = row.time_s


def _lines_in(path: Path) -> list[bytes]:
    try:
        return path.read_bytes().splitlines()
    except FileNotFoundError:
        return []
    except OSError as error:
        log.warning("%s: %s. Starting without it.", path, error.strerror)
        return []
