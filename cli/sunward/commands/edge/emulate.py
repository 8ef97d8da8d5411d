"""`sunward edge emulate`: an inverter and two meters to practise on."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from sunward.signals import stop_on_signal
from sunward_core.errors import InputError


def emulate(
    family: Annotated[
        Literal["pi30", "must", "deye"], typer.Option(help="The kind of inverter.")
    ] = "pi30",
    folder: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="Where to put the two ports.")
    ] = Path(),
) -> None:
    """Serve an emulated inverter and two meters on serial ports, until Ctrl-C."""
    from sunward_core.clock import SystemClock
    from sunward_sim.emulators.links import serve_pty
    from sunward_sim.emulators.practice import PracticePlant

    practice = PracticePlant(family, SystemClock())
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signal())
        for name, line in {"inverter": practice.inverter_line, "meters": practice.meters}.items():
            port = stack.enter_context(serve_pty(line))
            print(f"The {name}: {stack.enter_context(_linked(folder / name, port))}")
        print("3 kWp, 5.12 kWh of LiFePO4; meter 1 is on the grid, 2 on the load. Ctrl-C stops.")
        shown = ""
        while True:
            mode, writes = practice.plant.look().mode, len(practice.inverter.writes)
            if (state := f"Mode: {mode}. Writes so far: {writes}.") != shown:
                print(shown := state, flush=True)
            if stop.wait(0.5):
                return


@contextmanager
def _linked(link: Path, port: str) -> Iterator[Path]:
    """A name that is the same in every run, so that a site file can keep it."""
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
