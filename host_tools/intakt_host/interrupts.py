"""How Ctrl-C and SIGTERM end a command.

The first raises KeyboardInterrupt, so that the command tidies up on its way out, and more of them
do not cut that short. After a grace the process ends regardless: by itself, or at the next signal
if the command is patient, as one must be that has a board to leave in order.
"""

import _thread
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from intakt_sim.signals import ENDINGS

_GRACE_S = 1.5
_RAISE_AGAIN_S = 0.01
_SIGNAL_STATUS = 128
_SHOW_CURSOR = b"\x1b[?25h"


def _interrupt() -> None:
    raise KeyboardInterrupt


class _Ending:
    number = 0
    """The first signal that came."""
    came_at = 0.0
    delivered = False
    stop: Callable[[], None] = staticmethod(_interrupt)


_ending = _Ending()


def run(command: Callable[[], int], patient: bool) -> int:
    """The command's exit status, or the shell's for the signal. Takes the signals for good."""
    try:
        _take_signals(patient)
        status = command()
        _ending.delivered = True
    except KeyboardInterrupt:
        _ending.delivered = True
        print("intakt: stopped", file=sys.stderr)
        return _SIGNAL_STATUS + (_ending.number or signal.SIGINT)
    return status


def interrupted() -> bool:
    return bool(_ending.number)


@contextmanager
def stopping_by(stop: Callable[[], None]) -> Iterator[None]:
    """For a command that runs until it is stopped: a signal calls `stop`, and raises nothing."""
    _ending.stop = stop
    if signal.getsignal(signal.SIGTERM) is _on_signal:
        # A shell script starts its background jobs with SIGINT ignored, and may stop them by it.
        signal.signal(signal.SIGINT, _on_signal)
    try:
        yield
    finally:
        _ending.stop = _interrupt


def _take_signals(patient: bool) -> None:
    if not patient:
        # Python runs no handler during a long call into C, but it does write to this socket.
        reader, writer = socket.socketpair()
        writer.setblocking(False)
        signal.set_wakeup_fd(writer.detach(), warn_on_full_buffer=False)
        threading.Thread(target=_end_after_grace, args=(reader,), daemon=True).start()
    sys.unraisablehook = _raise_again
    for number in ENDINGS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _on_signal)


def _on_signal(number: int, _: object) -> None:
    if not _ending.number:
        _ending.number, _ending.came_at = number, time.monotonic()
    if not _ending.delivered:
        _ending.delivered = True
        _ending.stop()
    elif time.monotonic() > _ending.came_at + _GRACE_S:
        _end_now(_ending.number)


def _raise_again(lost: "sys.UnraisableHookArgs") -> None:
    """An interrupt that lands in a finaliser is dropped there, as often happens during imports."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        _ending.delivered = False
        threading.Timer(_RAISE_AGAIN_S, _thread.interrupt_main, [_ending.number]).start()
    elif not interrupted():
        sys.__unraisablehook__(lost)


def _end_after_grace(signals: socket.socket) -> None:
    while (number := signals.recv(1)[0]) not in ENDINGS:
        pass
    time.sleep(_GRACE_S)
    _end_now(number)


def _end_now(number: int) -> NoReturn:
    if os.isatty(2):
        os.write(2, _SHOW_CURSOR)  # A progress bar hides it.
    os._exit(_SIGNAL_STATUS + number)
