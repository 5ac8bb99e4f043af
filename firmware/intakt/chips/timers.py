"""A timer that may be started any number of times, on any chip."""

import sys

from machine import Timer

from intakt.compat import TYPE_CHECKING
from intakt.tasks import load

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def new_timer(which: "Any", mode: int, callback: "Callable[[Any], None]") -> "Any":
    """`which` is its number, or that and its registers. Each `init` repeats mode and callback."""
    if isinstance(which, int):
        return Timer(which)
    if sys.implementation.version[:2] >= (1, 29):
        return Timer(which[0])
    return load("intakt.chips.esp32_timer", "Esp32Timer")(which[0], which[1], mode, callback)
