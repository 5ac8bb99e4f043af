"""The task on the emulated Pico: the ADC's round robin, DMA, viper, and a hard interrupt."""

from pathlib import Path

import numpy as np
import pytest

from intakt_design.oltc.wiring import OltcWiring
from intakt_sim.oltc.rig import OltcPlant, OltcRig

RUN = """
import gc, time
from intakt.oltc.task import OltcTask
task = OltcTask(%r)
regulator, meter = (station.controller for station in task.stations)
regulator.apply(first_delay_ms=150, pulse_ms=100)

def run():
    last = began = time.ticks_ms()
    before = gc.mem_alloc()
    while last - began < 550:
        now = time.ticks_ms()
        time.sleep_ms(task.poll(now - last))
        last = now
    return gc.mem_alloc() - before

gc.collect()
gc.disable()
print(run(), regulator.outputs.operations, regulator.outputs.fault, meter.inputs.frequency_mhz)
print(meter.outputs.voltage_v, meter.outputs.power_kw, meter.outputs.reactive_kvar)
"""


@pytest.mark.parametrize(
    ("wiring", "position"),
    [
        (
            {"raise_pin": 4, "lower_pin": 5, "running_pin": 6, "position_pins": [7, 8, 9, 10, 11]},
            11,
        ),
        ({"changer": "thyristor", "gate_pins": list(range(9)), "blocking_pin": 9}, 8),
    ],
    ids=["motor", "thyristor"],
)
def test_a_low_voltage_is_measured_and_raised_with_no_allocation(pico, wiring, position):
    wiring = OltcWiring(voltage_pin=27, current_pin=26, **wiring)
    board = pico(*wiring.modules("rp2"))
    supply = 0.955 if wiring.gate_pins else 0.98
    plant = OltcPlant(supply=supply, drive_time=0.2, frequency=47, harmonics=5, offset=100)
    rig = OltcRig(board, wiring, plant, np.random.default_rng(1))

    printed = board.exec(RUN % wiring.for_board("rp2", Path()), within_s=30)

    allocated, operations, fault, frequency, voltage, power, reactive = map(int, printed.split())
    truth = rig.truth()
    assert (allocated, operations, fault) == (0, 1, 0)
    assert (truth["tap_position"], rig.violations) == (position, [])
    assert (frequency, voltage) == pytest.approx((47_000, 20_000 * truth["voltage_pu"]), rel=0.002)
    powers = (1000 * truth["power_mw"], 1000 * truth["reactive_mvar"])
    assert (power, reactive) == pytest.approx(powers, abs=0.002 * np.hypot(*powers))
    if wiring.gate_pins:
        assert rig.changer.longest_gap_s < 600e-6
