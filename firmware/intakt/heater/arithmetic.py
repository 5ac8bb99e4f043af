"""Products and quotients whose middle step would not fit in 31 bits."""

from intakt.compat import const, micropython
from intakt.kernels import known_answers

LARGEST = const(0x0FFFFFFF)
"""Four such numbers can be added."""


def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


@micropython.viper
def scaled(value: int, times: int, per: int) -> int:
    """value × times / per, rounded, and held within ±LARGEST. `times` ≥ 0; 0 < `per` ≤ LARGEST."""
    size = value if value > 0 else 0 - value
    if times == 0:
        return 0
    room = LARGEST // times
    if size <= room:
        size = (size * times + (per >> 1)) // per
    elif size // per > room:
        size = LARGEST
    else:
        # Long multiplication, with the product kept as a quotient and a remainder.
        rest = size % per
        quotient = remainder = 0
        bit = 1
        while bit <= times >> 1:
            bit <<= 1
        while bit:
            quotient <<= 1
            remainder <<= 1
            if times & bit:
                remainder += rest
            while remainder >= per:
                remainder -= per
                quotient += 1
            bit >>= 1
        size = size // per * times
        quotient += int(remainder >= per - remainder)
        size = size + quotient if quotient < LARGEST - size else LARGEST
    return size if value > 0 else 0 - size


@known_answers("scaled", -5, 15_241_358, LARGEST)
def _() -> "list[int]":
    return [scaled(-7, 2, 3), scaled(123_456_789, 123_455, 1_000_000), scaled(LARGEST, 9, 8)]
