"""All four converters at once on the emulated Pico, the time-pulse gate timed by PIO."""

from pathlib import Path

import numpy as np
import pytest

from intakt.rtd.faults import FAULTS
from intakt_design.profiles.profile import load_profile
from intakt_sim.rtd.rig import RtdPlant, RtdRig
from tests.support.thermometers import ACCURACY_CELSIUS, CHANNELS, NAMED, wiring_of

SETUP = """
import gc
from time import sleep_ms, ticks_diff, ticks_ms
from intakt.rtd.task import RtdTask
from wiring import CONFIG

task = RtdTask(CONFIG)
thermometers = [station.controller for station in task.stations]

def convert():
    gc.disable()
    before = gc.mem_alloc()
    elapsed_ms, last_ms, busy = 1000, ticks_ms(), True
    while busy:
        wait_ms = task.poll(elapsed_ms)
        busy = False
        for each in thermometers:
            busy = busy or each.outputs.measuring
        sleep_ms(wait_ms if busy else 1)
        now_ms = ticks_ms()
        elapsed_ms, last_ms = min(ticks_diff(now_ms, last_ms), 1), now_ms
    allocated = gc.mem_alloc() - before
    gc.enable()
    outputs = [each.outputs for each in thermometers]
    print(allocated, [(each.fault, each.temperature_100uc) for each in outputs])
"""


def started(pico, *channels, first=""):
    wiring = wiring_of(*channels)
    config = f"CONFIG = {wiring.for_board('rp2', Path())}".encode()
    modules = [*wiring.modules("rp2"), "intakt.oltc.drivers.sampler_dma"]
    board = pico(*modules, files={"wiring.py": config})
    rig = RtdRig(board, wiring, RtdPlant(), np.random.default_rng(1))
    board.exec(first + SETUP)

    def convert(before=""):
        allocated, shown = board.exec(before + "convert()").split(maxsplit=1)
        assert (allocated, rig.violations) == ("0", [])
        assert not any(rig.powered())
        return [FAULTS.choices[f].lower() if f else value / 1e4 for f, value in eval(shown)]

    return rig, convert


def near(celsius, names):
    return [pytest.approx(celsius, abs=ACCURACY_CELSIUS[name]) for name in names]


def test_each_driver_reads_right_and_names_each_fault_without_allocating(pico):
    rig, convert = started(pico, *CHANNELS)
    for celsius in (-40.0, 120.0):
        rig.change(celsius=celsius)
        assert convert() == near(celsius, CHANNELS)
    # Frozen comes first: an ADC that froze on a short circuit would go on reading one.
    for fault in sorted(RtdRig.FAULTS, key=lambda fault: fault != "frozen"):
        for number in range(1, 5):
            rig.inject(f"{fault}:{number}")
        assert convert() == [NAMED[name][fault] for name in CHANNELS]
        for number in range(1, 5):
            rig.inject(f"{fault}:{number}", present=False)
    convert()
    assert convert() == near(120, CHANNELS)


def test_the_adc_is_left_to_a_tap_changers_sampler_until_it_has_finished(pico):
    config = load_profile("pico").for_board()["oltc"]
    sampler = f"from intakt.oltc.drivers.sampler_dma import Sampler\nsampler = Sampler({config})\n"
    _, convert = started(pico, "adc", first=sampler)
    burst = """
from machine import Timer
def stop(timer):
    sampler.stop()
sampler.start()
timer = Timer(mode=Timer.ONE_SHOT, period=55, callback=stop)
"""
    assert convert(burst) == near(25, ["adc"])
