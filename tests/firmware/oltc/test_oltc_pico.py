"""The task on the emulated Pico: the ADC's round robin, DMA, viper, and a hard interrupt."""

from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from intakt_design.build.sources import text_of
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


# Hourly readings that own up to a quarter of their hour's lateness.
READINGS = """
from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
regulator, meters = Regulator(), RemoteMeters(2)
regulator.apply(mode=0, late_ms=900_000, averaged_ms=600_000)
meters.apply(late_ms1=3_600_000, late_ms2=3_600_000, averaged_ms2=600_000)
regulator.inputs.position = 10

def voltage(quarter):
    return 9900 + quarter * quarter * 37 % 211

def step(elapsed_ms):
    regulator.step(elapsed_ms)
    meters.follow(regulator)
    meters.step(elapsed_ms)
    meters.advise(regulator)

def run():
    inputs, before = regulator.inputs, gc.mem_alloc()
    for quarter in range(52):
        inputs.voltage_bp = voltage(quarter)
        step(0)
        step(890_000)
        if quarter > 5 and quarter % 4 == 0:
            inputs.remote_high_bp = voltage(quarter - 4) + 120
            meters.inputs.voltage_bp1 = voltage(quarter - 4) - 90
            meters.inputs.voltage_bp2 = voltage(quarter - 4) + 60
        spent_ms = 0
        regulator.step(0)
        while regulator.learner.turn_ms:
            regulator.step(50)
            spent_ms += 50
        regulator.step(10_000 - spent_ms)
        meters.step(10_000)
    return gc.mem_alloc() - before

gc.collect()
gc.disable()
print(run(), regulator.outputs.high_lag_ms, meters.outputs.drop_bp)
print(*regulator.learned, *meters.learned)
"""


@pytest.mark.parametrize("compiled", [True, False], ids=["by mpy-cross", "on the board"])
def test_late_readings_and_meters_give_the_pcs_results_with_no_allocation(pico, capsys, compiled):
    source = {} if compiled else {"intakt/oltc/history.py": text_of("intakt.oltc.history").encode()}
    board = pico("intakt.oltc.regulator", "intakt.oltc.remote_meters", files=source)
    printed = board.exec("import gc\n" + READINGS, within_s=60)
    exec(READINGS, {"gc": Mock(mem_alloc=int)})
    assert printed.split() == capsys.readouterr().out.split()
    assert printed.split()[:3] == ["0", str(45 * 60_000), "90"]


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
