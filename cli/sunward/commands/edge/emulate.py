"""`sunward edge emulate`: an inverter and two meters to practise on."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from sunward.signals import stop_on_signal
from sunward_core.errors import InputError
from sunward_sim.emulators.troubles import Period, Troubles

_FLAT_PCT, _USUAL_PCT = 10.0, 50.0  # the practice inverter disconnects the battery at 10 %
_MOST_KWP = 5
_TIME = r"(\d{1,6}(?:\.\d+)?[smh]|0|now)"
_WHEN = re.compile(rf"{_TIME}(?:-{_TIME})?")
_UNIT_S = {"s": 1, "m": 60, "h": 3600}


def emulate(
    family: Annotated[
        Literal["pi30", "must", "deye"], typer.Option(help="Family of the emulated inverter.")
    ] = "pi30",
    folder: Annotated[
        Path,
        typer.Option(
            "--dir",
            metavar="DIR",
            help="Folder in which to create the two ports, `inverter` and `meters`.",
        ),
    ] = Path(),
    kwp: Annotated[
        float,
        typer.Option(
            metavar="KW", help="Rated power of the modules, in kWp, up to 5. Give 0 for none."
        ),
    ] = 3.0,
    outage: Annotated[
        str | None, typer.Option(metavar="WHEN", help="Time of a grid outage. Default: no outage.")
    ] = None,
    flat_battery: Annotated[
        bool, typer.Option("--flat-battery", help="Start with the battery at 10 %, not at 50 %.")
    ] = False,
    fault: Annotated[
        int | None,
        typer.Option(
            metavar="CODE",
            help="Fault that the inverter reports: the number on its display, or on a MUST the "
            "error bit (the first is 1). Default: no fault.",
        ),
    ] = None,
    fault_during: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN", help="Time during which --fault is reported. Default: all the time."
        ),
    ] = None,
    refuse_writes: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN",
            help="Time during which the inverter refuses every write. Default: never.",
        ),
    ] = None,
) -> None:
    """Serve an emulated inverter and two meters on serial ports, until Ctrl-C.

    WHEN counts from the start of the command. `now` and `90s` begin then and never end; `1m-5m`
    lasts from the first minute to the fifth.
    """
    from sunward_core.clock import SystemClock
    from sunward_sim.emulators.links import serve_pty
    from sunward_sim.emulators.practice import PracticePlant

    if fault_during is not None and fault is None:
        raise InputError("--fault-during: there is no fault. Give its code with --fault.")
    if not 0 <= kwp <= _MOST_KWP:
        raise InputError(f"--kwp: cannot use {kwp:g}. Give 0 to {_MOST_KWP}; 0 means no panels.")
    clock = SystemClock()
    start = clock.now()
    troubles = Troubles(
        outage=_period("--outage", outage, start),
        refusal=_period("--refuse-writes", refuse_writes, start),
        fault=None if fault is None else _period("--fault-during", fault_during or "now", start),
        fault_code=fault or 0,
    )
    practice = PracticePlant(
        family, clock, troubles, _FLAT_PCT if flat_battery else _USUAL_PCT, kwp
    )
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signal())
        for name, bus in {"inverter": practice.inverter_line, "meters": practice.meters}.items():
            port = stack.enter_context(serve_pty(bus))
            print(f"The {name}: {stack.enter_context(_linked(folder / name, port))}")
        panels = f"{kwp:g} kWp, " if kwp else ""
        print(f"{panels}5.12 kWh of LiFePO4; meter 1 is on the grid, 2 on the load. Ctrl-C stops.")
        shown = ""
        while True:
            seen, writes = practice.plant.look(), len(practice.inverter.writes)
            state = f"Mode: {seen.mode}. Writes so far: {writes}.{_in_words(troubles, seen.time)}"
            if state != shown:
                print(shown := state, flush=True)
            if stop.wait(0.5):
                return


def _period(flag: str, text: str | None, start: datetime) -> Period | None:
    def moment(word: str) -> datetime:
        seconds = float(word[:-1]) * _UNIT_S[word[-1]] if word[-1] in _UNIT_S else 0
        return start + timedelta(seconds=seconds)

    if text is None:
        return None
    match = _WHEN.fullmatch(text.replace(" ", "").lower())
    if not match or (match[2] and moment(match[2]) <= moment(match[1])):
        raise InputError(
            f"{flag}: cannot use {text!r}. Give when it starts, and a later end if it has one: "
            "now, 90s or 1m-5m."
        )
    return Period(moment(match[1]), moment(match[2]) if match[2] else None)


def _in_words(troubles: Troubles, now: datetime) -> str:
    code = troubles.fault_at(now)
    return (
        " The grid is down." * troubles.grid_is_down(now)
        + f" Fault {code}." * bool(code)
        + " Writes are refused." * troubles.refuses(now)
    )


@contextmanager
def _linked(link: Path, port: str) -> Iterator[Path]:
    """Link the port to a name that is the same in every run, so that a site file can keep it."""
    try:
        if link.is_symlink() and link.readlink().parent == Path(port).parent:
            link.unlink()  # left by a run that was killed
        link.symlink_to(port)
    except OSError as error:
        raise InputError(f"{link}: {error.strerror}. Give another --dir.") from None
    try:
        yield link.absolute()
    finally:
        link.unlink(missing_ok=True)
