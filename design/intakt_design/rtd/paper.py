"""Shakhkamyan's hand procedure of 1977, for a divider that a decoder on its counter controls.

1. A chord of length h strays from the curve by h² |N″| / (8 N′). Setting that equal to the
   tolerance at its far end gives the node equation, whose root is rounded down to ten degrees.
2. The tolerance at a segment's far node, seen from where the last one really ended, leaves a window
   of ratios. The one of the smallest integers is taken, if it holds between the nodes too.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from intakt_design.divider.synthesis import UnreachableError
from intakt_design.divider.table import Segment
from intakt_design.errors import InputError
from intakt_design.rtd.sensors import Floats
from intakt_design.rtd.specification import Specification

_NODE_CELSIUS = 10
_MOST_CODES = 1 << 18
_LARGEST_Q = 1000
_RATIOS_A_WINDOW = 40
_MOST_TRIES = 5000


def finest_decimals(celsius: Floats) -> int:
    """The most for which no code is worth more than one count: a divider cannot add pulses."""
    return min(4, max(0, math.floor(-math.log10(np.diff(celsius).max()))))


def hand_procedure(
    wish: Specification, first: int, celsius: Floats, allowed: Floats | float, scale: int
) -> list[Segment]:
    if len(celsius) > _MOST_CODES:
        raise InputError(f"the paper's method takes up to {_MOST_CODES:,} codes; use 'fewest'")
    if np.diff(celsius).max() * scale > 1:
        raise InputError(
            "the paper's divider cannot add pulses, and one code is worth more than one count; "
            "lower decimals, or use the method 'fewest'"
        )
    counts = [node * scale for node in _inner_nodes(wish, celsius)]
    if len(counts) >= wish.max_segments:
        raise UnreachableError
    search = _Search(wish, celsius * scale, np.broadcast_to(allowed * scale, celsius.shape))
    if not (segments := search.onwards(0, round(celsius[0] * scale), counts)):
        raise UnreachableError
    return [segment._replace(start=segment.start + first) for segment in segments]


def _inner_nodes(wish: Specification, celsius: Floats) -> list[int]:
    low, high = wish.span()
    grid = np.linspace(low, high, 25)
    # Differenced over a few dozen points, so that the spacing of the codes does not show.
    codes = np.interp(grid, celsius, np.arange(len(celsius)))
    slopes = np.diff(codes) / (grid[1] - grid[0])
    bend = np.abs(np.diff(slopes)).max() / (grid[1] - grid[0])

    def chord_fits(start: float, end: float) -> bool:
        return bool((end - start) ** 2 * bend <= 8 * slopes.max() * wish.allowed(end))

    nodes: list[int] = []
    start = low
    while not chord_fits(start, high):
        tens = range(
            (int(start // _NODE_CELSIUS) + 1) * _NODE_CELSIUS, math.ceil(high), _NODE_CELSIUS
        )
        if not (fitting := [end for end in tens if chord_fits(start, end)]):
            raise UnreachableError
        nodes.append(fitting[-1])
        start = nodes[-1]
    return nodes


class _Search:
    """Fits the segments in order. A ratio that strands a later segment gives way to the next."""

    def __init__(self, wish: Specification, wanted: Floats, allowed: Floats) -> None:
        self._max_p, self._max_q = wish.max_p or _LARGEST_Q, min(wish.max_q or math.inf, _LARGEST_Q)
        self._wanted, self._allowed = wanted, allowed
        self._dead_ends: set[tuple[int, int]] = set()
        self._tries = 0

    def onwards(self, start: int, base: int, nodes: list[int]) -> list[Segment] | None:
        """The segments from input `start`, at which the counter reads `base`."""
        if (start, base) in self._dead_ends:
            return None
        size = len(self._wanted)
        for p, q in islice(self._window(start, base, nodes), _RATIOS_A_WINDOW):
            self._tries += 1
            if self._tries > _MOST_TRIES:
                return None
            # The decoder switches on the pulse that brings the counter to the node.
            end = min(size, start - (base - nodes[0]) * q // p) if nodes else size
            errors = base + np.arange(end - start) * p // q - self._wanted[start:end]
            if (np.abs(errors) <= self._allowed[start:end]).all():
                segment = Segment(start, base, p, q, 0)
                if end == size:
                    return [segment]
                if rest := self.onwards(end, nodes[0], nodes[1:]):
                    return [segment, *rest]
        self._dead_ends.add((start, base))
        return None

    def _window(self, start: int, base: int, nodes: list[int]) -> Iterator[tuple[int, int]]:
        """The ratios that end within tolerance at the far node, smallest integers first."""
        size = len(self._wanted)
        end = min(size - 1, int(np.searchsorted(self._wanted, nodes[0]))) if nodes else size - 1
        run, rise, slack = max(1, end - start), self._wanted[end] - base, self._allowed[end]
        for q in range(1, int(self._max_q) + 1):
            least = max(1, math.ceil((rise - slack) * q / run))
            most = min(q, self._max_p, math.floor((rise + slack + 1) * q / run))
            yield from ((p, q) for p in range(least, most + 1) if math.gcd(p, q) == 1)
