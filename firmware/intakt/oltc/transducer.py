"""Voltage and current from DC transducers: the mean of a burst of samples, less a live zero."""

from array import array

from intakt.compat import const, micropython, ptr16
from intakt.kernels import known_answers
from intakt.oltc.meter import Raw
from intakt.parameters import NO_VALUE

_TOP = const(40950)


@micropython.viper
def _mean(buffer: object, pairs: int, channel: int) -> int:
    """In tenths of a code."""
    samples = ptr16(buffer)
    total = 0
    for n in range(pairs):
        total += samples[2 * n + channel]
    return (total * 10 + (pairs >> 1)) // pairs


class Transducer:
    def __init__(self, pairs: int, zero_bp: int) -> None:
        """A transducer gives `zero_bp` of the ADC's range when it measures nothing."""
        self._pairs = pairs
        self._zero = zero_bp * 4096 // 1000

    def read(self, samples: "array[int]", raw: Raw) -> None:
        raw.voltage = self._above_zero(_mean(samples, self._pairs, 0))
        raw.current = self._above_zero(_mean(samples, self._pairs, 1))
        raw.power = NO_VALUE

    def _above_zero(self, mean: int) -> int:
        if mean >= _TOP or mean < self._zero >> 1:
            return NO_VALUE
        return max(0, mean - self._zero)


@known_answers("transducer", 15, 20_525)
def _() -> "list[int]":
    samples = array("H", [1, 10, 2, 4095])
    return [_mean(samples, 2, 0), _mean(samples, 2, 1)]
