"""Sums two sensors against one order of a shaft's angle. Runs on the board."""

from intakt.controller import Part, state

PEAK = 127
# PEAK times the sine, rounded, for the first 65 of the 256 parts of a cycle.
_RISING = (
    0, 3, 6, 9, 12, 16, 19, 22, 25, 28, 31, 34, 37, 40, 43, 46, 49, 51, 54, 57, 60, 63, 65, 68, 71,
    73, 76, 78, 81, 83, 85, 88, 90, 92, 94, 96, 98, 100, 102, 104, 106, 107, 109, 111, 112, 113,
    115, 116, 117, 118, 120, 121, 122, 122, 123, 124, 125, 125, 126, 126, 126, 127, 127, 127, 127,
)  # fmt: skip
_HALF = list(_RISING) + [_RISING[64 - part] for part in range(1, 64)]
SINE = _HALF + [-value for value in _HALF]

_FINE = 4  # The root is taken in quarters, which is as fine as its square can be in 31 bits.


class Whirl(Part):
    """Four products give both whirls: I = xc ± ys and Q = yc ∓ xs, forward and backward."""

    xc = state("xc")
    xs = state("xs")
    yc = state("yc")
    ys = state("ys")

    def add(self, x: int, y: int, part: int) -> None:
        """`part` is the order's phase, in 256ths of a cycle."""
        sine, cosine = SINE[part & 255], SINE[part + 64 & 255]
        self.xc += x * cosine
        self.xs += x * sine
        self.yc += y * cosine
        self.ys += y * sine

    def in_phase(self, way: int) -> int:
        return self.xc + way * self.ys

    def quadrature(self, way: int) -> int:
        return self.yc - way * self.xs

    def radius(self, way: int, samples: int) -> int:
        """Of the whirl that goes this way, 1 or -1, in the sensors' unit."""
        scale = PEAK * samples // _FINE
        i, q = abs(self.in_phase(way)) // scale, abs(self.quadrature(way)) // scale
        # Newton's root, from above.
        square, root = i * i + q * q, i + q
        while root * root > square:
            root = (root + square // root) // 2
        return (root + _FINE // 2) // _FINE

    def clear(self) -> None:
        self.xc = self.xs = self.yc = self.ys = 0
