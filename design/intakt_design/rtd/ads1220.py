"""Chooses an ADS1220's excitation so that it stays within its data sheet on a 3.3 V supply."""

from intakt_design.errors import InputError
from intakt_design.rtd.specification import Specification

SUPPLY_V = 3.3
HEADROOM_V = 0.9
LEAST_REFERENCE_V = 0.75
INTERNAL_REFERENCE_V = 2.048
CURRENTS_A = (0, 10e-6, 50e-6, 100e-6, 250e-6, 500e-6, 1000e-6, 1500e-6)
"""By the value of the IDAC field."""
_PGA_RAIL_V = 0.2
# The sources are good to 6 %; losing one of two takes half.
_LEAST_SHARE = 0.75


def choose_current(circuit: Specification) -> int:
    """The IDAC field for the least current that will do, which warms the sensor least."""
    assert circuit.rref is not None
    for setting, amps in enumerate(CURRENTS_A):
        reference_v, sensor_v = amps * circuit.sources * circuit.rref, amps * circuit.hottest_ohms()
        common_v, swing_v = reference_v + sensor_v / 2, sensor_v * circuit.gain / 2 + _PGA_RAIL_V
        # Gains up to 4 bypass the amplifier, and its limits on the common mode.
        amplifier_copes = max(swing_v, SUPPLY_V / 4) <= common_v <= SUPPLY_V - swing_v
        if LEAST_REFERENCE_V <= reference_v <= SUPPLY_V - HEADROOM_V - sensor_v and (
            circuit.gain <= 4 or amplifier_copes
        ):
            return setting
    raise InputError(
        f"no current of the ads1220 gives rref its {LEAST_REFERENCE_V} V and keeps the inputs in "
        "range; for a Pt100 use rref = 1620 with gain = 4, for a Pt1000 rref = 4700"
    )


def driver_keys(circuit: Specification) -> dict[str, int]:
    assert circuit.rref is not None
    setting = choose_current(circuit)
    reference_v = CURRENTS_A[setting] * circuit.sources * circuit.rref
    return {
        "gain_doublings": circuit.gain.bit_length() - 1,
        "current_setting": setting,
        "least_reference": round(_LEAST_SHARE * reference_v / 4 / INTERNAL_REFERENCE_V * (1 << 23)),
    }
