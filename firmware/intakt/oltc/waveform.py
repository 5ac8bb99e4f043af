"""True RMS, power and frequency from a burst of 12-bit samples, voltage and current by turns.

The voltage's zero crossings give the period. The sums then run over a whole number of periods,
which is seldom a whole number of samples: the two end samples carry the fraction between them.
Reactive power is that of the fundamental, from each signal's sine and cosine parts.

At most 255 pairs, so that no sum passes 31 bits.
"""

from array import array

from intakt.compat import const, micropython, ptr16, ptr32
from intakt.kernels import known_answers
from intakt.oltc.meter import ONE, Raw, scaled
from intakt.parameters import NO_VALUE

_TOP_CODE = const(4095)
_FULL_RANGE = const(40960)
_NOISE_SWING = const(200)

# The kernels' work array.
_V_LOW = const(0)
_V_HIGH = const(1)
_I_LOW = const(2)
_I_HIGH = const(3)
_V = const(4)
_I = const(5)
_VV = const(6)
_II = const(7)
_VI = const(8)
_V_SIN = const(9)
_V_COS = const(10)
_I_SIN = const(11)
_I_COS = const(12)
_STAGGER = const(13)


@micropython.viper
def _extremes(buffer: object, pairs: int, into: object):  # type: ignore[no-untyped-def]  # noqa: ANN202
    samples = ptr16(buffer)
    work = ptr32(into)
    for channel in range(2):
        low = _TOP_CODE
        high = 0
        at = channel
        while at < pairs << 1:
            sample = samples[at]
            if sample < low:
                low = sample
            if sample > high:
                high = sample
            at += 2
        work[_V_LOW + 2 * channel] = low
        work[_V_HIGH + 2 * channel] = high


@micropython.viper
def _period(buffer: object, pairs: int, extremes: object, smoothing: int) -> int:
    """In 256ths of a sample, or 0. A moving sum takes the harmonics off the crossings."""
    samples = ptr16(buffer)
    work = ptr32(extremes)
    level = 0 - ((work[_V_LOW] + work[_V_HIGH]) >> 1) * smoothing
    arming = ((work[_V_LOW] - work[_V_HIGH]) >> 3) * smoothing
    armed = 0
    cycles = -1
    first = 0
    last = 0
    for n in range(smoothing):
        level += samples[n << 1]
    for n in range(smoothing, pairs):
        rise = samples[n << 1] - samples[(n - smoothing) << 1]
        level += rise
        if level < arming:
            armed = 1
        elif armed and level >= 0:
            armed = 0
            last = (n << 8) - (level << 8) // rise
            cycles += 1
            if cycles == 0:
                first = last
    if cycles < 1:
        return 0
    return (last - first) // cycles


@micropython.viper
def sums(buffer: object, length: int, into: object, turning: int):  # type: ignore[no-untyped-def]  # noqa: ANN201
    """Sums over `length` 64ths of a sample, against a sine that advances `turning` / 2**16."""
    samples = ptr16(buffer)
    work = ptr32(into)
    v_centre = (work[_V_LOW] + work[_V_HIGH]) >> 1
    i_centre = (work[_I_LOW] + work[_I_HIGH]) >> 1
    stagger = work[_STAGGER]
    end = (length >> 6) << 1
    sum_v = sum_i = vv = ii = vi = v_sin = v_cos = i_sin = i_cos = sine = at = 0
    cosine = 16384
    while at <= end:
        v = v_weighted = samples[at] - v_centre
        i = i_weighted = samples[at + 1] - i_centre
        if at == 0 or at == end:
            v_weighted = (v * (64 + (length & 63)) + 64) >> 7
            i_weighted = (i * (64 + (length & 63)) + 64) >> 7
        sum_v += v_weighted
        sum_i += i_weighted
        vv += v_weighted * v
        ii += i_weighted * i
        vi += i_weighted * ((v + samples[at + stagger] - v_centre) >> 1)
        v_sin += v_weighted * (sine >> 4)
        v_cos += v_weighted * (cosine >> 4)
        i_sin += i_weighted * (sine >> 4)
        i_cos += i_weighted * (cosine >> 4)
        sine += (turning * cosine + 32768) >> 16
        cosine -= (turning * sine + 32768) >> 16
        at += 2
    work[_V] = sum_v
    work[_I] = sum_i
    work[_VV] = vv
    work[_II] = ii
    work[_VI] = vi
    work[_V_SIN] = v_sin
    work[_V_COS] = v_cos
    work[_I_SIN] = i_sin
    work[_I_COS] = i_cos


@micropython.viper
def _root(square: int) -> int:
    root = 0
    bit = 16384
    while bit:
        if (root + bit) * (root + bit - 1) < square:
            root += bit
        bit >>= 1
    return root


class Waveform:
    def __init__(self, pairs: int, rate_hz: int, staggered: bool) -> None:
        """If `staggered`, each current sample was taken midway between two voltage samples."""
        self._pairs = pairs
        self._rate_hz = rate_hz
        self._work = array("i", bytes(4 * (_STAGGER + 1)))
        self._work[_STAGGER] = 2 if staggered else 0

    def read(self, samples: "array[int]", raw: Raw) -> None:
        work = self._work
        rate_hz = self._rate_hz
        _extremes(samples, self._pairs, work)
        period = _period(samples, self._pairs, work, rate_hz // 250)
        silent = work[_V_HIGH] - work[_V_LOW] < _NOISE_SWING
        periodic = not silent and 44 * period <= rate_hz << 8 <= 66 * period
        raw.frequency_mhz = rate_hz * 256_000 // period if periodic else NO_VALUE
        if not periodic:
            period = (rate_hz << 8) // 50

        length = (((self._pairs - 2) << 8) // period * period + 2) >> 2
        angle = 105_414_357 // period  # of one sample, in 2**-16 radians
        squared = angle * angle >> 18  # in 2**-14
        sums(samples, length, work, angle - (squared * angle >> 14) // 24)
        for at in range(_V, _STAGGER):
            total = work[at]  # becomes a hundred times its mean
            work[at] = total // length * 6400 + total % length * 6400 // length

        mean_v = work[_V] // 10
        mean_i = work[_I] // 10
        raw.voltage = _root(work[_VV] - mean_v * mean_v)
        raw.current = _root(work[_II] - mean_i * mean_i)
        raw.power = work[_VI] - mean_v * mean_i
        cross = (work[_V_COS] + 2560) // 5120 * ((work[_I_SIN] + 2560) // 5120) >> 1
        cross -= (work[_V_SIN] + 2560) // 5120 * ((work[_I_COS] + 2560) // 5120) >> 1
        # Three things are off by half a sample's angle: the kernel's cosine always, and with
        # staggered samples the mean of two voltages and the current. The first and last cancel.
        if work[_STAGGER]:
            raw.power = scaled(raw.power, ONE + (squared + 4 >> 3))
            raw.reactive = cross + scaled(raw.power, angle + 4 >> 3)
        else:
            raw.reactive = scaled(cross, ONE - (squared + 4 >> 3))

        if not (periodic or silent) or work[_V_LOW] == 0 or work[_V_HIGH] == _TOP_CODE:
            raw.voltage = NO_VALUE
        if work[_I_LOW] == 0 or work[_I_HIGH] == _TOP_CODE:
            # A swing out of range is a fault current. Resting on one end is a broken input.
            swinging = work[_I_HIGH] - work[_I_LOW] > _TOP_CODE >> 1
            raw.current = _FULL_RANGE if swinging else NO_VALUE


@known_answers("waveform", 50_000, 10_000, 5_000, -50_000_000, 0)
def _() -> "list[int]":
    """Square waves of 1,000 and 500 codes, in opposition."""
    samples, raw = array("H", range(128)), Raw()
    for at in range(64):
        level = 500 if at % 20 < 10 else -500
        samples[2 * at], samples[2 * at + 1] = 2048 + 2 * level, 2048 - level
    Waveform(64, 1000, False).read(samples, raw)
    return [raw.frequency_mhz, raw.voltage, raw.current, raw.power, abs(raw.reactive) >> 18]
