"""The sums over one mains cycle, on the emulated Pico at 125 MHz.

One cycle is 64 pairs of samples: 50 Hz at the Pico's 3,200 pairs a second. The kernel forms nine
sums, for both RMS values, both offsets, P, and the fundamental's Q. The first peer is the same
source as bytecode. The second is the usual way, a loop in floats that gives RMS and P alone.
A whole measurement adds the search for the period, a second cycle, and the square roots. Each time
is the mean of a few calls, call included; allocation is the heap's growth with the collector off.
"""

import math
from collections.abc import Iterator

from benchmarks import Row, pico_image
from intakt_design.build.compiler import compile_modules, compile_source
from intakt_design.build.sources import source_of

_SCRIPT = """
import gc, time
from array import array
import bytecode
from intakt.oltc import waveform
from intakt.oltc.meter import Raw

samples = array("H", %r)
work = array("i", [600, 3496, 1324, 2772] + [0] * 9 + [2])
analyser, raw = waveform.Waveform(160, 3200, True), Raw()

def in_floats(samples, length, work, turning):
    vv = ii = vi = 0.0
    for at in range(0, 128, 2):
        v, i = samples[at] - 2048.0, samples[at + 1] - 2048.0
        vv += v * v
        ii += i * i
        vi += v * i

def whole(samples, length, work, turning):
    analyser.read(samples, raw)

def measure(kernel):
    gc.collect()
    before, began = gc.mem_alloc(), time.ticks_us()
    for _ in range(4):
        kernel(samples, 64 * 64, work, 6431)
    took = time.ticks_diff(time.ticks_us(), began)
    print(took // 4, (gc.mem_alloc() - before) // 4)

gc.disable()
for kernel in (waveform.sums, bytecode.sums, in_floats, whole):
    measure(kernel)
"""


def run() -> Iterator[Row]:
    image = pico_image()
    from intakt_sim.board.emulated import ARCHITECTURE, EmulatedPico

    module = "intakt.oltc.waveform"
    source = source_of(module)
    assert source
    files = compile_modules([module], ARCHITECTURE)
    files["bytecode.mpy"] = compile_source("bytecode.py", source.read_text("utf-8"), None)
    samples = [
        round(2048 + peak * math.sin(math.tau * n / 64 - lag))
        for n in range(160)
        for peak, lag in ((1448, 0), (724, 0.5))
    ]
    printed = EmulatedPico(image, files).exec(_SCRIPT % samples, within_s=30)
    kernel, bytecode, floats, whole = (
        "{:,} µs, {:,} B".format(*map(int, line.split())) for line in printed.splitlines()
    )
    yield Row(
        "One cycle's sums (emulated)", kernel, f"as bytecode: {bytecode}", "under 250 µs, 0 B"
    )
    yield Row("The same", kernel, f"three sums in floats: {floats}", "")
    yield Row("A whole measurement of 50 ms (emulated)", whole, "", "")
