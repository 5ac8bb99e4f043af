"""A controlled frequency divider in closed form: so many pulses in, so many pulses out.

Each segment of a table passes p pulses for every q that arrive:

    output = base + ((input - start) * p + phase) // q

The output depends on the input alone, so it never drifts, however the input got there. A table is
one array("i"): a header, then (start, base, p, q, phase) for each segment. `divider_table.pack`
makes one, and refuses any that could overflow here.

A table that does not repeat may end in an index, which spares most of the search. Its header then
has `place << 5 | shift` for RISE. Each 2**shift inputs have one word from that place on:
`further segments among them << 16 | the place of the first`.
"""

from array import array

from intakt.compat import const, micropython, ptr32
from intakt.kernels import known_answers

LOWEST = const(0)
HIGHEST = const(1)
PERIOD = const(2)
RISE = const(3)
COUNT = const(4)
HEADER = const(5)
ROW = const(5)

# Viper needs its own module's constant: an imported one would be looked up at run time.
_NO_VALUE = const(-0x3FFFFFFF - 1)
# Viper knows this cast by its spelling.
uint = int


@micropython.viper
def divide(words: ptr32, pulses: int) -> int:
    """The output for an input of `pulses`, or NO_VALUE outside the table that `words` holds."""
    # Viper keeps its first three variables in registers, and up to 1.27 spoils an index there.
    left = words[RISE]
    # On a 64-bit PC viper loads a word without its sign. A shift up and down restores it.
    spare = 32 if int(uint(-1) >> 31) > 1 else 0
    if pulses < words[LOWEST] << spare >> spare or pulses > words[HIGHEST] << spare >> spare:
        return _NO_VALUE
    output = 0
    if words[PERIOD]:
        turns = ((pulses - words[HEADER]) << spare >> spare) // words[PERIOD]
        pulses -= turns * words[PERIOD]
        output = turns * left
        left = 0
    if left:
        left = words[(left >> 5) + ((pulses - words[LOWEST]) << spare >> spare >> (left & 31))]
        row = left & 0xFFFF
        left >>= 16
    else:
        row = HEADER
        left = words[COUNT] - 1
    while left:
        middle = row + ((left + 1) >> 1) * ROW
        if (pulses - words[middle]) << spare >= 0:
            row = middle
        left >>= 1
    left = ((pulses - words[row]) * words[row + 2] + words[row + 4]) << spare >> spare
    return (output + (words[row + 1] + left // words[row + 3])) << spare >> spare


@known_answers("divide", -7, 10, _NO_VALUE, -7, 10, 24)
def _() -> "list[int]":
    # Lists, since a board would keep a tuple of constants for good.
    rows = [-4, -9, 5, 2, 0, 2, 12, -7, 3, 1]
    plain = array("i", [-4, 5, 0, 0, 2] + rows)
    indexed = array("i", [-4, 5, 0, 15 << 5 | 2, 2] + rows + [5, 1 << 16 | 5, 10])
    periodic = array("i", [-99, 99, 9, 14, 2] + rows)
    answers = [divide(plain, -3), divide(plain, 3), divide(plain, 6)]
    return answers + [divide(indexed, -3), divide(indexed, 3), divide(periodic, 12)]
