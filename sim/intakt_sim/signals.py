"""The signals that end a program, and how to keep them from a stretch that must not be cut."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

ENDINGS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def postponing_interrupts() -> Iterator[None]:
    """Ctrl-C takes effect after the block. So does SIGTERM, if Python handles it."""
    arrived: list[int] = []
    handlers: dict[int, Callable[..., object]] = {}
    try:
        # Handlers run in the main thread alone.
        for number in ENDINGS if threading.current_thread() is threading.main_thread() else ():
            if callable(handler := signal.getsignal(number)):
                handlers[number] = handler
                signal.signal(number, lambda which, _: arrived.append(which))
        yield
    finally:
        for which, handler in handlers.items():
            signal.signal(which, handler)
        for which in arrived:
            handlers[which](which, None)
