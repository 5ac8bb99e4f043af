"""Keeps the heap in order while that harms nothing, so that a move finds it so.

A call with many locals puts its frame on the heap, and gives it back. That has two effects. The
search begins at the first free block, so one small hole far below any that holds a frame slows
every such call, by most of a millisecond on a Pico. And `gc.threshold` would count the frames as
garbage, and collect several times a second for nothing.
"""

import gc
import time

from intakt.compat import const

_FRAME_WORDS = const(30)
_SHORT_SEARCH_BYTES = const(12288)
_MOST_PLUGS = const(64)
_SLOW_CALL_US = const(300)
_SLOWISH_CALL_US = const(190)
_MOST_GARBAGE = const(16384)


def _call_with_a_large_frame() -> int:
    return max(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)


def _call_us() -> int:
    began_us = time.ticks_us()
    _call_with_a_large_frame()
    return time.ticks_diff(time.ticks_us(), began_us)


class Heap:
    def __init__(self) -> None:
        gc.threshold(-1)
        gc.collect()
        self._plugs: object = None
        self.disturbed = False
        """Code has been loaded since start-up. The loop then has more to do, among more holes."""
        self.plug_holes()
        self._least_used = gc.mem_alloc()

    def collect_if_due(self) -> None:
        """Looking takes a few milliseconds too."""
        used = gc.mem_alloc()
        if used > self._least_used + _MOST_GARBAGE:
            gc.collect()
            self._least_used = gc.mem_alloc()
        elif used < self._least_used:
            self._least_used = used

    def plug_holes(self) -> bool:
        """Allocates only if calls have become slow. True if there are more holes to plug."""
        longest_us = _SLOWISH_CALL_US if self.disturbed else _SLOW_CALL_US
        # Twice, since one call may have met an interrupt.
        return _call_us() > longest_us and _call_us() > longest_us and self._plug()

    def _plug(self) -> bool:
        """It has few locals, or its own frame would keep a hole open."""
        floor, left = id((None,) * _FRAME_WORDS) - _SHORT_SEARCH_BYTES, _MOST_PLUGS
        while left:
            plugs = (self._plugs,)
            if id(plugs) > floor:
                return False
            self._plugs, left = plugs, left - 1
        return True
