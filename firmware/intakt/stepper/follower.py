"""Makes a slave's moves from its master's, through a divider table.

The slave's path is the table's output, joined by straight lines from one master step to the next.
It is looked up afresh at the end of every millisecond, so the slave cannot drift.
"""

from array import array

from intakt.compat import const, micropython, ptr32
from intakt.divider import divide
from intakt.kernels import known_answers
from intakt.parameters import NO_VALUE

_STEP = const(1_000_000)
_INT_MAX = const(0x3FFFFFFF)
_NO_VALUE = const(-0x3FFFFFFF - 1)
# The most steps whose millionths fit in 31 bits, with some to spare.
_MOST_STEPS = const(1_010)


class Follower:
    def __init__(self, table: "array[int]", master_origin: int = 0, slave_origin: int = 0) -> None:
        self._table = table
        self._master_origin = master_origin
        self._slave_origin = slave_origin
        # Made here, because a new attribute in `begin` would allocate.
        self._master = self._master_fraction = self._slave = self._slave_fraction = 0
        self._longest = 0

    def position_for(self, master: int) -> int:
        """Where the slave belongs, or NO_VALUE off the table."""
        output = divide(self._table, master - self._master_origin)
        return NO_VALUE if output == NO_VALUE else self._slave_origin + output

    def begin(self, master: int, top_speed: int) -> None:
        """Both axes are at rest on the table."""
        self._master = master - self._master_origin
        self._slave = divide(self._table, self._master)
        self._master_fraction = self._slave_fraction = 0
        # Rounding in the table can add one step to a millisecond.
        self._longest = top_speed * 1000 + _STEP

    @micropython.viper
    def follow(self, master_moves: object, moves: object, count: int) -> bool:
        """Write the slave's next `count` moves. False if they are off the table, or too fast."""
        given = ptr32(master_moves)
        out = ptr32(moves)
        table = self._table
        master = int(self._master)
        fraction = int(self._master_fraction)
        slave = int(self._slave)
        slave_fraction = int(self._slave_fraction)
        longest = int(self._longest)
        index = 0
        while index < count:
            move = given[index]
            # On a 64-bit port, viper loads a word without its sign.
            if move > _INT_MAX:
                move |= _NO_VALUE
            fraction += move
            master += fraction // _STEP
            fraction %= _STEP
            low = int(divide(table, master))
            high = int(divide(table, master + 1)) if fraction else low
            if low == _NO_VALUE or high > low + _MOST_STEPS or high < low - _MOST_STEPS:
                return False
            part = (high - low) * fraction
            low += part // _STEP
            part %= _STEP
            if low > slave + _MOST_STEPS or low < slave - _MOST_STEPS:
                return False
            move = (low - slave) * _STEP + part - slave_fraction
            if move > longest or move < 0 - longest:
                return False
            out[index] = move
            index += 1
            slave = low
            slave_fraction = part
        self._master = master
        self._master_fraction = fraction
        self._slave = slave
        self._slave_fraction = slave_fraction
        return True


@known_answers("follower", 1, 3 * _STEP, -_STEP)
def _() -> "list[int]":
    """Three steps for every two: the table goes 0, 1, 3."""
    follower = Follower(array("i", [0, 9, 0, 0, 1, 0, 0, 3, 2, 0]))
    moves = array("i", [2 * _STEP, -_STEP // 2])
    follower.begin(0, 9000)
    return [follower.follow(moves, moves, 2)] + list(moves)
