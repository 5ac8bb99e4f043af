"""Spreads calls over joblib's workers, which leave Ctrl-C to their parent and never outlive it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from joblib import Parallel, delayed

from intakt_sim.signals import postponing_interrupts

T = TypeVar("T")


def call_each(
    function: Callable[..., T],
    calls: Iterable[tuple[Any, ...]],
    jobs: int,
    progress: Callable[[int], None],
) -> list[T]:
    """The results in order. `jobs` is -1 for all cores, and `progress` hears how many are done."""
    workers = Parallel(jobs, return_as="generator", initializer=_adopt, initargs=_lifeline()[:1])
    results: list[T] = []
    coming = None
    try:
        # joblib cannot stop a worker that it has only half started.
        with postponing_interrupts(), _children_deaf_to_ctrl_c(jobs):
            coming = workers(delayed(function)(*arguments) for arguments in calls)
        for result in coming:
            results.append(result)
            progress(len(results))
    except BaseException as error:
        if coming is not None:
            coming.throw(error)  # joblib ends its workers, and raises this again.
        raise
    return results


@cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe that is never written to. Its readers see it close, however this process ends."""
    return multiprocessing.Pipe(duplex=False)


@contextmanager
def _children_deaf_to_ctrl_c(jobs: int) -> Iterator[None]:
    """A terminal signals the workers too, and a Python that is starting prints a traceback."""
    if sys.platform == "win32" or jobs == 1:
        yield
        return
    # It would be started with the first worker, and its start clears the mask.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _adopt(lifeline: Any) -> None:
    """Runs first in each worker process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)
