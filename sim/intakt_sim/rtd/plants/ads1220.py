"""An ADS1220's commands and timing, which note each way a driver departs from the data sheet.

It is wired as docs/thermometer.md shows: the sensor between AIN1 and AIN0, the reference resistor
below it on REFP0 and REFN0, and the currents from AIN3, or for three wires from AIN2 and AIN3.
"""

import math
from collections.abc import Callable

from intakt_design.rtd.ads1220 import (
    CURRENTS_A,
    HEADROOM_V,
    INTERNAL_REFERENCE_V,
    LEAST_REFERENCE_V,
    SUPPLY_V,
)
from intakt_sim.rtd.plants.probe import Probe
from intakt_sim.rtd.plants.spi_chip import SpiChip

_SLOWEST_CLOCK_HZ = 4.096e6 * 0.98
_OSCILLATOR_START_S = 50e-6
_RESET_S = 50e-6 + 32 / _SLOWEST_CLOCK_HZ
_SOURCES_START_S = 200e-6
_RATES_SPS = (20, 45, 90, 175, 330, 600, 1000, 1000)
_CLOCKS_AT_20_SPS = 204_850
_NOTCHES = ((), (50, 60), (50,), (60,))
_FULL_SCALE = 1 << 23

_AIN1_AIN0, _AIN0_AIN1, _REFERENCE_MONITOR = 6, 0, 12
_FROM_REFP0 = 1
_TO_AIN2, _TO_AIN3 = 3, 4


class Ads1220(SpiChip):
    NAME = "ADS1220"
    MODES = (1,)
    FASTEST_HZ = 6_666_666

    def __init__(
        self,
        probe: Probe,
        rref: float,
        wires: int,
        complain: Callable[[str], None],
        drive_not_ready: Callable[[int], None],
    ) -> None:
        self._rref, self._wires = rref, wires
        super().__init__(probe, complain, drive_not_ready)

    def power_on(self) -> None:
        super().power_on()
        self.registers = bytearray(4)
        self._result = 0
        self._reset_at_s = -math.inf
        self._outgoing: list[int] = []
        self._incoming: list[int] = []
        self._asked = False

    def _answer(self, frame: bytearray) -> int:
        self._drive_not_ready(1)
        if self._probe.env.now - self._reset_at_s < _RESET_S:
            self._complain("a command came too soon after a reset")
        answer = self._outgoing.pop(0) if self._outgoing else 0
        if self._incoming:
            self.registers[self._incoming.pop(0)] = frame[-1]
            self._excite()
            if self.busy:
                self._start(asked=self._asked)
        else:
            self._obey(frame[-1])
        return answer

    def _deselected(self) -> None:
        self._outgoing.clear()
        self._incoming.clear()

    def _obey(self, command: int) -> None:
        first = command >> 2 & 3
        named = list(range(first, min(4, first + (command & 3) + 1)))
        if command >> 1 == 1:
            self._cancel()
            self._probe.excite(0.0)
        elif command >> 1 == 3:
            self.power_on()
            self._reset_at_s = self._probe.env.now
            self._start(asked=False)
        elif command >> 1 == 4:
            self._excite()
            self._start(asked=True)
        elif command >> 4 == 1:
            if self.busy and self._asked and not self.registers[1] & 4:
                self._complain("the result was read before the conversion had finished")
            self._outgoing = list(self._result.to_bytes(3, signed=True))
        elif command >> 4 == 2:
            self._outgoing = [self.registers[index] for index in named]
        elif command >> 4 == 4:
            self._incoming = named

    @property
    def _routes(self) -> list[int]:
        """The sources that reach the sensor's circuit."""
        wired = (_TO_AIN2, _TO_AIN3) if self._wires == 3 else (_TO_AIN3,)
        return [to for to in (self.registers[3] >> 5, self.registers[3] >> 2 & 7) if to in wired]

    def _excite(self) -> None:
        self._probe.excite(CURRENTS_A[self.registers[2] & 7] if self._routes else 0.0)

    def _start(self, *, asked: bool) -> None:
        """A reset starts a conversion too, which nobody has asked for."""
        self._asked = asked
        rate = _RATES_SPS[self.registers[1] >> 5]
        if asked and rate != 20 and self.registers[2] >> 4 & 3:
            self._complain("mains rejection works only at 20 samples a second")
        if asked and self._probe.amps and not self._settled(_SOURCES_START_S):
            self._complain("a conversion began before the current sources had started")
        # The faster rates are taken as up to 5 % slower than their names.
        clocks = _CLOCKS_AT_20_SPS if rate == 20 else 1.05 * 4.096e6 / rate
        self._after(_OSCILLATOR_START_S + clocks / _SLOWEST_CLOCK_HZ, self._convert)

    def _convert(self) -> None:
        code = round(self._ratio() * _FULL_SCALE + self._probe.noise())
        self._result = min(_FULL_SCALE - 1, max(-_FULL_SCALE, code))
        self._drive_not_ready(0)
        if self.registers[1] & 4:
            self._start(asked=self._asked)

    def _ratio(self) -> float:
        probe, registers = self._probe, self.registers
        sources = len(self._routes)
        flowing = sources - ("open" in probe.faults) if probe.amps else 0
        # A lead that is grounded takes the current past the reference resistor.
        reference_v = 0.0 if "wiring" in probe.faults else probe.amps * flowing * self._rref
        inputs = registers[0] >> 4
        if inputs == _REFERENCE_MONITOR:
            return reference_v / 4 / INTERNAL_REFERENCE_V
        if inputs not in (_AIN1_AIN0, _AIN0_AIN1) or not probe.amps:
            return 0.0
        if flowing < sources or not reference_v:
            # The data sheet promises nothing here, so this is the worst case: a likely value.
            return 0.3
        sensor_v = probe.amps * probe.ohms(2 if self._wires == 3 and sources == 1 else self._wires)
        if reference_v < LEAST_REFERENCE_V:
            self._complain(f"the reference is under {LEAST_REFERENCE_V} V")
        if sensor_v < reference_v and reference_v + sensor_v > SUPPLY_V - HEADROOM_V:
            self._complain(f"the current sources have under {HEADROOM_V} V of headroom")
        window_s = 1 / _RATES_SPS[registers[1] >> 5]
        sensor_v += probe.hum_volts(probe.env.now, window_s, _NOTCHES[registers[2] >> 4 & 3])
        gain = 1 << (registers[0] >> 1 & 7)
        if registers[0] & 1:
            gain = min(gain, 4)
        if registers[2] >> 6 != _FROM_REFP0:
            reference_v = INTERNAL_REFERENCE_V
        return (gain if inputs == _AIN1_AIN0 else -gain) * sensor_v / reference_v
