"""Stands in for converter and driver where a design has a circuit that no board can be wired to."""

import math

from intakt.rtd.faults import FROZEN, MISSING, WIRING
from intakt_design.rtd.specification import Specification
from intakt_sim.board.bench import ADC_FULL_SCALE_V
from intakt_sim.rtd.plants.probe import Probe
from intakt_sim.rtd.plants.rtd_circuits import TIME_PULSE_AMPS

_CONVERSION_S = 0.014
_TOLD = {"missing": MISSING, "frozen": FROZEN, "wiring": WIRING}


class IdealConverter:
    def __init__(self, probe: Probe, circuit: Specification, noise_codes: float) -> None:
        self.code = self.fault = 0
        self._probe, self._circuit = probe, circuit
        self._noise_share = noise_codes / (probe.noise_codes or 1)

    def poll(self) -> int:
        probe, circuit = self._probe, self._circuit
        if not probe.amps:
            rref = circuit.rref
            probe.excite(
                ADC_FULL_SCALE_V / (rref + probe.element_ohms()) if rref else TIME_PULSE_AMPS
            )
        if (left_s := probe.powered_at_s + _CONVERSION_S - probe.env.now) > 1e-9:
            return math.ceil(left_s * 1000)
        ohms = probe.ohms(2 if circuit.rref or circuit.lead_ohms else circuit.wires)
        ohms = max(0.0, ohms + probe.hum_volts(probe.env.now, _CONVERSION_S) / probe.amps)
        code = round(circuit.transfer().code(ohms) + probe.noise() * self._noise_share)
        self.code = min(code, circuit.transfer().highest)
        self.fault = sum(_TOLD.get(fault, 0) for fault in probe.faults)
        self.make_safe()
        return 0

    def make_safe(self) -> None:
        self._probe.excite(0.0)
