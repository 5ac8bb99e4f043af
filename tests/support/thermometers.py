"""Thermometer channels and reference curves that several test files share."""

import numpy as np

from intakt_design.rtd.wiring import RtdWiring

_BUS = {"spi": 0, "sck": 18, "mosi": 19, "miso": 16}
# A narrow range keeps the design of a 24-bit table quick.
CHANNELS = {
    "max31865": {"converter": "max31865", "rref": 430.0, "cs": 17, **_BUS},
    "ads1220": {"converter": "ads1220", "rref": 1620.0, "gain": 4, "cs": 20, "drdy": 21, **_BUS}
    | {"range": [-50.0, 130.0]},
    "time-pulse": {"converter": "time-pulse", "start_pin": 10, "gate_pin": 11},
    "adc": {"converter": "adc", "sensor": "pt1000", "rref": 2000.0, "pin": 28, "excite_pin": 12},
}
ACCURACY_CELSIUS = {"max31865": 0.07, "ads1220": 0.02, "time-pulse": 0.08, "adc": 0.3}
"""The table's tolerance, with the step and the noise of each converter."""
_ALIKE = {fault: fault for fault in ("open", "short", "missing", "frozen")}
NAMED = {
    "max31865": _ALIKE | {"wiring": "wiring"},
    "ads1220": _ALIKE | {"wiring": "open"},
    "time-pulse": _ALIKE | {"wiring": "short"},
    "adc": _ALIKE | {"missing": "short", "wiring": "short"},
}
"""What each converter calls each fault of the plant."""


def wiring_of(*channels):
    return RtdWiring.model_validate(
        {"channel": [CHANNELS.get(str(each), each) for each in channels]}
    )


def pt100_celsius(ohms):
    """By Newton's method on IEC 60751, sharing nothing with the product."""
    a, b, c = 3.9083e-3, -5.775e-7, -4.183e-12
    rise = np.asarray(ohms) / 100 - 1
    t = (np.sqrt(a * a + 4 * b * rise) - a) / (2 * b)
    cold, rise = t[t < 0], rise[t < 0]
    for _ in range(4):
        miss = a * cold + b * cold * cold + c * (cold - 100) * cold * cold * cold - rise
        cold -= miss / (a + 2 * b * cold + c * (4 * cold - 300) * cold * cold)
    t[t < 0] = cold
    return t
