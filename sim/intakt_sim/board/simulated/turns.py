"""Lets a program that never returns take turns with its caller.

Ctrl-C can leave the caller between any two lines. So one flag says whose turn it is, and the queues
only wake the other side to look at it: a wake-up too many does no harm.
"""

import threading
from collections.abc import Callable
from queue import SimpleQueue

_LAST_TURN_S = 0.5


class Turns:
    """Runs `body` in a thread. Only one side runs at a time, so a run repeats exactly."""

    def __init__(self, body: Callable[[], None]) -> None:
        self._body = body
        self._failure: BaseException | None = None
        self._wake_body: SimpleQueue[None] = SimpleQueue()
        self._wake_caller: SimpleQueue[None] = SimpleQueue()
        self._body_has_turn = self._ending = self.finished = False
        self._thread = threading.Thread(target=self._run, name="simulated board", daemon=True)
        self._thread.start()

    def give(self) -> None:
        """Called by the caller. Returns when the body hands back or ends."""
        if self.finished:
            return
        self._body_has_turn = True
        self._wake_body.put(None)
        while self._body_has_turn and not self.finished:
            self._wake_caller.get()
        if self._failure:
            raise self._failure

    def hand_back(self) -> None:
        """Called by the body. Returns at its next turn."""
        self._body_has_turn = False
        self._wake_caller.put(None)
        while not (self._body_has_turn or self._ending):
            self._wake_body.get()

    def end(self) -> None:
        """Called by the caller, once it has told the body to stop. Every turn is now the body's."""
        if self.finished:
            return
        # A turn that Ctrl-C cut short may be stuck in the user's code. Its thread is left behind.
        cut_short = self._body_has_turn
        self._ending = True
        self._wake_body.put(None)
        self._thread.join(_LAST_TURN_S if cut_short else None)
        if self._failure and not cut_short:
            raise self._failure

    def _run(self) -> None:
        self._wake_body.get()
        try:
            self._body()
        except BaseException as failure:
            self._failure = failure
        self.finished = True
        self._wake_caller.put(None)
