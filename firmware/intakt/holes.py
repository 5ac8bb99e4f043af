"""Keeps calls quick on a full heap.

A call with many locals puts its frame on the heap, and searches from the first free block. So one
small hole far below any that holds a frame slows every such call, by most of a millisecond on a
Pico. Such holes are plugged at start-up, and again if a later collection opens one.
"""

import gc
import time

from intakt.compat import const

_FRAME_WORDS = const(30)
_SHORT_SEARCH_BYTES = const(12288)
_MOST_PLUGS = const(64)
_SLOW_CALL_US = const(300)


def _call_with_a_large_frame() -> int:
    return max(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)


class Holes:
    def __init__(self) -> None:
        gc.collect()
        self._floor = id((None,) * _FRAME_WORDS) - _SHORT_SEARCH_BYTES
        self._plugs: object = None
        self._plug()
        gc.collect()

    def mend(self) -> None:
        """Allocates only if calls have become slow."""
        began_us = time.ticks_us()
        _call_with_a_large_frame()
        if time.ticks_diff(time.ticks_us(), began_us) > _SLOW_CALL_US:
            self._plug()

    def _plug(self) -> None:
        for _ in range(_MOST_PLUGS):
            plugs = (self._plugs,)
            if id(plugs) > self._floor:
                break
            self._plugs = plugs
