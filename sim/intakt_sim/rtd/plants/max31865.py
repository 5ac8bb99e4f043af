"""A MAX31865's registers and timing, which note each way a driver departs from the data sheet."""

from collections.abc import Callable

from intakt_sim.rtd.plants.probe import Probe
from intakt_sim.rtd.plants.spi_chip import SpiChip

BIAS_V = 2.0
CONVERSION_S = {50: 0.066, 60: 0.055}
_CONTINUOUS_S = {50: 0.021, 60: 0.0176}
_DETECTION_S = 600e-6
_SELF_TIMED_S = 100e-6

_BIAS, _CONTINUOUS, _ONE_SHOT, _THREE_WIRES, _CYCLE, _CLEAR, _50_HZ = 128, 64, 32, 16, 12, 2, 1
_AUTOMATIC, _FIRST_HALF, _SECOND_HALF = 4, 8, 12
_HIGH, _LOW, _NO_CURRENT, _GROUNDED = 0x80, 0x40, 0x20, 0x18
_STATUS = 7
_AT_POWER_ON = (0, 0, 0, 0xFF, 0xFF, 0, 0, 0)


class Max31865(SpiChip):
    NAME = "MAX31865"
    MODES = (1, 3)
    FASTEST_HZ = 5_000_000

    def __init__(
        self,
        probe: Probe,
        rref: float,
        wires: int,
        time_constant_s: float,
        complain: Callable[[str], None],
        drive_not_ready: Callable[[int], None] = lambda level: None,
    ) -> None:
        self._rref, self._wires, self._time_constant_s = rref, wires, time_constant_s
        super().__init__(probe, complain, drive_not_ready)

    def power_on(self) -> None:
        super().power_on()
        self.registers = bytearray(_AT_POWER_ON)
        self._written: int | None = None
        self._first_half_at_s = 0.0

    def _answer(self, frame: bytearray) -> int:
        if len(frame) == 1:
            return 0
        address = (frame[0] + len(frame) - 2) & 0x7F
        if frame[0] & 0x80:
            if address == 0:
                self._written = frame[-1]
            elif 3 <= address <= 6:
                self.registers[address] = frame[-1]
            return 0
        if address in (1, 2):
            if self.registers[0] & _ONE_SHOT and self.busy:
                self._complain("the result was read before the conversion had finished")
            self._drive_not_ready(1)
        if address == 2:
            return self.registers[2] | bool(self.registers[_STATUS])
        return self.registers[address] if address <= _STATUS else 0xFF

    def _deselected(self) -> None:
        """A conversion starts when chip select rises."""
        if (value := self._written) is None:
            return
        self._written = None
        before = self.registers[0]
        if before & _CONTINUOUS and (before ^ value) & _50_HZ:
            self._complain("the notch was changed in continuous mode")
        if value & _CLEAR and not value & (_ONE_SHOT | _CYCLE):
            self.registers[_STATUS] = 0
        if value & _ONE_SHOT and value & _CYCLE:
            self._complain("a one-shot and a fault cycle were written together, and are ignored")
            value &= ~(_ONE_SHOT | _CYCLE)
        self.registers[0] = value & ~_CLEAR
        biased = value & (_BIAS | _CONTINUOUS)
        self._probe.excite(BIAS_V / (self._rref + self._probe.ohms(2)) if biased else 0.0)
        self._cancel()
        if value & (_ONE_SHOT | _CONTINUOUS):
            if value & _ONE_SHOT and not self._settled(10.5 * self._time_constant_s + 1e-3):
                self._complain("a one-shot began before the bias had settled")
            self._after(CONVERSION_S[self._notch], self._convert)
        elif value & _CYCLE:
            self._start_cycle(value & _CYCLE, before & _CYCLE)

    @property
    def _notch(self) -> int:
        return 50 if self.registers[0] & _50_HZ else 60

    def _convert(self) -> None:
        probe, registers = self._probe, self.registers
        # Three wires are cancelled only if the chip is told of them.
        wires = 2 if self._wires == 3 and not registers[0] & _THREE_WIRES else self._wires
        code = 0
        if probe.amps:
            hum_v = probe.hum_volts(probe.env.now, CONVERSION_S[self._notch], [self._notch])
            ohms = probe.ohms(wires)
            ohms += hum_v * (self._rref + ohms) / BIAS_V
            code = min(32767, max(0, round(ohms / self._rref * 32768 + probe.noise())))
        registers[1:3] = (code << 1).to_bytes(2)
        registers[_STATUS] |= _HIGH * (code >= int.from_bytes(registers[3:5]) >> 1)
        registers[_STATUS] |= _LOW * (code <= int.from_bytes(registers[5:7]) >> 1)
        registers[0] &= ~_ONE_SHOT
        self._drive_not_ready(0)
        if registers[0] & _CONTINUOUS:
            self._after(_CONTINUOUS_S[self._notch], self._convert)

    def _start_cycle(self, cycle: int, before: int) -> None:
        now_s, five_constants_s = self._probe.env.now, 5 * self._time_constant_s
        if not self._settled(five_constants_s):
            self._complain("a fault cycle began before the bias had settled")
        if cycle == _FIRST_HALF:
            self._first_half_at_s = now_s
            return
        if cycle == _AUTOMATIC and self._time_constant_s > _SELF_TIMED_S:
            self._complain("the input filter is too slow for an automatic fault cycle")
        if cycle == _SECOND_HALF and (
            before != _FIRST_HALF or now_s - self._first_half_at_s < five_constants_s
        ):
            self._complain("a manual fault cycle was finished too soon")
        self._after(_DETECTION_S, self._finish_cycle)

    def _finish_cycle(self) -> None:
        faults = self._probe.faults
        self.registers[_STATUS] |= _NO_CURRENT * ("open" in faults)
        self.registers[_STATUS] |= _GROUNDED * ("wiring" in faults)
        self.registers[0] &= ~_CYCLE
