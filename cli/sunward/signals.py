"""Stopping cleanly on Ctrl-C, on `systemctl stop` and when the terminal goes away."""

import contextlib
import signal
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    stop = threading.Event()

    def handle(*_: object) -> None:
        # From a thread: the handler may have interrupted this one inside the event's own lock.
        threading.Thread(target=stop.set).start()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # nohup means it
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def wait_until_stopped(stop: threading.Event) -> None:
    """Wait in short turns, as a signal that lands on another thread would not end a long wait."""
    while not stop.wait(0.1):
        pass
