"""A transformer with in-phase and quadrature regulation, after S. G. Arutyunyan (1977).

Its complex ratio makes a network's admittance matrix unsymmetric. Taken out as a two-port, it
leaves a symmetric network, and the two exchange power and voltage until they agree.
"""

import cmath
import math
from dataclasses import dataclass

from intakt_sim.oltc.grids.power_flow import CollapseError


@dataclass(frozen=True)
class TwoPort:
    """U1 = A U2 + B I2 and I1 = C U2 + D I2, in any one consistent set of units.

    The series impedance is on the primary's side of the ideal ratio, and the shunt before it.
    """

    ratio: complex
    impedance: complex
    admittance: complex = 0

    def secondary_voltage(self, primary: complex, load: complex) -> complex:
        """The upper, stable root. `load` is the power that leaves the secondary."""
        a, b = self.ratio, self.impedance / self.ratio.conjugate()
        delta = cmath.phase(a) - cmath.phase(b)
        in_phase = load.real * math.cos(delta) - load.imag * math.sin(delta)
        half_sum = (abs(primary) ** 2 / 2 - abs(a * b) * in_phase) / abs(a) ** 2
        discriminant = half_sum**2 - abs(load * b / a) ** 2
        if discriminant < 0 or half_sum <= 0:
            raise CollapseError("the transformer cannot carry this load at any voltage; lower it")
        size = math.sqrt(half_sum + math.sqrt(discriminant))
        return size * primary / (a * size + b * load.conjugate() / size)

    def primary_power(self, secondary: complex, load: complex) -> complex:
        """The power that enters the primary."""
        current = (load / secondary).conjugate()
        k, z, y = self.ratio, self.impedance, self.admittance
        primary = k * secondary + z / k.conjugate() * current
        return primary * (k * y * secondary + (1 + z * y) / k.conjugate() * current).conjugate()
