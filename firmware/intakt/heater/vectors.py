"""The kernels of a least-squares fit, on vectors whose items lie within ±32,767."""

from array import array

from intakt.compat import const, micropython, ptr32
from intakt.kernels import known_answers

ONE = const(0x4000)
"""Of a coefficient, and about the size of a vector's largest item at the start."""
MOST = const(0x3FFFFF)
"""Of a coefficient."""
SLOPE_BITS = const(6)

_EDGE = const(0x7FFF)
_WORST_ERROR = const(3_000)


@micropython.viper
def normalise(into: object, values: object, count: int, zero: int) -> int:
    """Takes `zero` off all, and shifts them within ±ONE. Returns by how many bits."""
    source, target = ptr32(values), ptr32(into)
    widest = bits = 0
    for at in range(count):
        apart = source[at] - zero
        widest |= apart if apart > 0 else 0 - apart
    while widest >> bits >= ONE:
        bits += 1
    for at in range(count):
        target[at] = (source[at] - zero) >> bits
    return bits


@micropython.viper
def integrate(into: object, values: object, count: int) -> int:
    """By trapezoids, over `count`."""
    source, target = ptr32(values), ptr32(into)
    total = 0
    for at in range(count):
        target[at] = (total + (source[at] >> 1)) // count
        total += source[at]
    return 0


@micropython.viper
def retard(into: object, values: object, count: int, delay: int, share: int) -> int:
    """Delays by 256ths of a sample. Then a lag goes `share` / ONE of its way in each sample."""
    items, target = ptr32(values), ptr32(into)
    whole, part = delay >> 8, delay & 255
    # A straight line between samples would round each corner off, and bias the time constant.
    bend = part * (256 - part)
    level = rest = 0
    for at in range(count):
        place = at - whole
        later = items[place] if place > 0 else 0
        earlier = items[place - 1] if place > 1 else 0
        before = items[place - 2] if place > 2 else 0
        after = items[place + 1] if place >= 0 and place < count - 1 else later
        bow = (later + earlier - before - after) * bend >> 18
        rest += (later + ((earlier - later) * part >> 8) + bow - level) * share
        level += rest >> 14
        rest &= ONE - 1
        target[at] = level
    return 0


@micropython.viper
def detrend(vector: object, count: int, bits: int) -> int:
    """Takes the best straight line off. Returns its slope for a sample, shifted up by `bits`."""
    items = ptr32(vector)
    total = moment = 0
    for at in range(count):
        total += items[at]
        moment += items[at] * (2 * at + 1 - count)
    spread = count * (count * count - 1) // 6
    slope = (moment // spread << bits) + (moment % spread << bits) // spread
    mean = total // count
    for at in range(count):
        item = items[at] - mean - (slope * (2 * at + 1 - count) >> bits + 1)
        items[at] = _EDGE if item > _EDGE else 0 - _EDGE if item < 0 - _EDGE else item
    return slope


@micropython.viper
def dot(first: object, second: object, count: int) -> int:
    """Over 512."""
    one, other = ptr32(first), ptr32(second)
    total = 0
    for at in range(count):
        total += (one[at] * other[at] + 256) >> 9
    return total


@micropython.viper
def subtract(into: object, vector: object, other: object, count: int, coefficient: int) -> int:
    """Takes `other` × coefficient / ONE off. Returns the sum of squares of what is left."""
    left, items, taken = ptr32(into), ptr32(vector), ptr32(other)
    high, low = coefficient >> 8, coefficient & 255
    total = 0
    for at in range(count):
        item = items[at] - ((high * taken[at] + (low * taken[at] >> 8) + 32) >> 6)
        left[at] = _EDGE if item > _EDGE else 0 - _EDGE if item < 0 - _EDGE else item
        is_near = item < _WORST_ERROR and item > 0 - _WORST_ERROR
        total += item * item if is_near else _WORST_ERROR * _WORST_ERROR
    return total


@known_answers(
    "vectors", 1, 0, 0, 0, 1250, 3750, 0, 0, -235, 1133, 5800, 256_000, -3312, 19_075_625
)
def _() -> "list[int]":
    line, area = array("i", (7, 7, 20_007, 20_007)), array("i", bytes(16))
    found = [normalise(line, line, 4, 7), integrate(area, line, 4)] + list(area)
    found += [retard(area, line, 4, 192, ONE // 2)] + list(area)
    found += [detrend(line, 4, SLOPE_BITS), dot(line, area, 4)]
    return found + [subtract(line, line, area, 4, -ONE // 8)]
