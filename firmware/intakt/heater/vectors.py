"""The kernels of a least-squares fit, on vectors whose items lie within ±32,767.

Viper reads no signed words on a 64-bit chip, so a vector holds each item with _MIDDLE added.
"""

from array import array

from intakt.compat import const, micropython, ptr16, ptr32
from intakt.kernels import known_answers

ONE = const(0x4000)
"""Of a coefficient, and about the size of a vector's largest item at the start."""
MOST = const(0x3FFFFF)
"""Of a coefficient."""
SLOPE_BITS = const(6)

_MIDDLE = const(0x8000)
_TOP = const(0xFFFF)
_WORST_ERROR = const(3_000)


def vector(count: int) -> "array[int]":
    return array("H", bytes(2 * count))


@micropython.viper
def normalise(into: object, values: object, count: int, zero: int) -> int:
    """Takes `zero` off words that are not negative, and shifts them within ±ONE. Says how far."""
    source, target = ptr32(values), ptr16(into)
    widest = bits = 0
    for at in range(count):
        apart = source[at] - zero
        widest |= apart if apart > 0 else 0 - apart
    while widest >> bits >= ONE:
        bits += 1
    for at in range(count):
        target[at] = ((source[at] - zero) >> bits) + _MIDDLE
    return bits


@micropython.viper
def integrate(into: object, values: object, count: int) -> int:
    """By trapezoids, over `count`."""
    source, target = ptr16(values), ptr16(into)
    total = 0
    for at in range(count):
        item = source[at] - _MIDDLE
        target[at] = (total + (item >> 1)) // count + _MIDDLE
        total += item
    return 0


@micropython.viper
def retard(into: object, values: object, count: int, delay: int, share: int) -> int:
    """Delays by 256ths of a sample. Then a lag goes `share` / ONE of its way in each sample."""
    items, target = ptr16(values), ptr16(into)
    whole, part = delay >> 8, delay & 255
    # A straight line between samples would round each corner off, and bias the time constant.
    bend = part * (256 - part)
    level = _MIDDLE
    rest = 0
    for at in range(count):
        place = at - whole
        later = items[place] if place >= 0 else _MIDDLE
        earlier = items[place - 1] if place >= 1 else _MIDDLE
        before = items[place - 2] if place >= 2 else _MIDDLE
        after = items[place + 1] if place >= 0 and place < count - 1 else later
        bow = (later + earlier - before - after) * bend >> 18
        rest += (later + ((earlier - later) * part >> 8) + bow - level) * share
        level += rest >> 14
        rest &= ONE - 1
        target[at] = level
    return 0


@micropython.viper
def detrend(values: object, count: int, bits: int) -> int:
    """Takes the best straight line off. Returns its slope for a sample, shifted up by `bits`."""
    items = ptr16(values)
    total = moment = 0
    for at in range(count):
        total += items[at]
        moment += items[at] * (2 * at + 1 - count)
    spread = count * (count * count - 1) // 6
    slope = (moment // spread << bits) + (moment % spread << bits) // spread
    mean = total // count - _MIDDLE
    for at in range(count):
        item = items[at] - mean - (slope * (2 * at + 1 - count) >> bits + 1)
        items[at] = _TOP if item > _TOP else 1 if item < 1 else item
    return slope


@micropython.viper
def dot(first: object, second: object, count: int) -> int:
    """Over 512."""
    one, other = ptr16(first), ptr16(second)
    total = 0
    for at in range(count):
        total += ((one[at] - _MIDDLE) * (other[at] - _MIDDLE) + 256) >> 9
    return total


@micropython.viper
def subtract(into: object, values: object, other: object, count: int, coefficient: int) -> int:
    """Takes `other` × coefficient / ONE off. Returns the sum of squares of what is left."""
    left, items, others = ptr16(into), ptr16(values), ptr16(other)
    high, low = coefficient >> 8, coefficient & 255
    total = 0
    for at in range(count):
        taken = others[at] - _MIDDLE
        item = items[at] - ((high * taken + (low * taken >> 8) + 32) >> 6)
        left[at] = _TOP if item > _TOP else 1 if item < 1 else item
        size = item - _MIDDLE if item > _MIDDLE else _MIDDLE - item
        total += size * size if size < _WORST_ERROR else _WORST_ERROR * _WORST_ERROR
    return total


@known_answers("vectors", 1, 0, 0, 1250, 3750, 0, -235, 1133, 5800, 256_000, -3312, 19_075_625)
def _() -> "list[int]":
    line, area = vector(4), vector(4)
    found = [normalise(line, array("i", (7, 7, 20_007, 20_007)), 4, 7)]
    integrate(area, line, 4)
    found += [item - _MIDDLE for item in area]
    retard(area, line, 4, 192, ONE // 2)
    found += [item - _MIDDLE for item in area] + [detrend(line, 4, SLOPE_BITS), dot(line, area, 4)]
    return found + [subtract(line, line, area, 4, -ONE // 8)]
