"""The thermometer's conversion against the usual float formula, and the time to design a table.

On the emulated Pico at 125 MHz, each function converts the same 200 codes of a Pt100 on a MAX31865,
spread evenly from -200 to 850 °C; a time includes the call, and leaves out the loop around it.
The peer solves the quadratic in A, B and R0 with a square root and, below 0 °C, uses a polynomial
of the fifth degree; a second peer has its constants worked out beforehand, for one sensor and one
resistor. The profile times an empty viper function, then a table of one segment, then the whole
table. The design times are CPU seconds for synthesis and proof together.
"""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import Row, pico_image
from intakt_design.build.compiler import compile_modules, compile_sources
from intakt_design.rtd.design import Design, design
from intakt_design.rtd.sensors import find_sensor
from intakt_design.rtd.specification import Specification

_PT100 = find_sensor("pt100")
_ON_THE_PICO = """
import gc
from array import array
from math import sqrt
from time import ticks_diff, ticks_us
from intakt.divider import divide

A, B, R0 = 3.9083e-3, -5.775e-7, 100

def usual(rref, code):
    r = code / 32768 * rref
    t = (sqrt(A * A - 4 * B + 4 * B / R0 * r) - A) / (2 * B)
    if t >= 0:
        return t
    r = r / R0 * 100
    return (((({0} * r + {1}) * r + {2}) * r + {3}) * r + {4}) * r + {5}

def folded(ohms_per_code, code):
    r = code * ohms_per_code
    t = (sqrt({z2} + {z3} * r) + {z1}) / {z4}
    if t >= 0:
        return t
    return (((({0} * r + {1}) * r + {2}) * r + {3}) * r + {4}) * r + {5}

@micropython.viper
def empty(words: object, pulses: int) -> int:
    return pulses

def measure(convert, constant, codes):
    gc.collect()
    gc.disable()
    before = gc.mem_alloc()
    start = ticks_us()
    for code in codes:
        convert(constant, code)
    middle = ticks_us()
    for code in codes:
        pass
    spent = ticks_diff(middle, start) - ticks_diff(ticks_us(), middle)
    allocated = gc.mem_alloc() - before
    gc.enable()
    results = array("f", (spent / len(codes), allocated / len(codes)))
    results.extend(array("f", [convert(constant, code) for code in codes]))
    print(bytes(results).hex())

codes = {codes}
measure(divide, array("i", {table}), codes)
measure(usual, 430.0, codes)
measure(folded, 430 / 32768, codes)
measure(empty, None, codes)
measure(divide, array("i", {one_segment}), codes)
"""


def run() -> Iterator[Row]:
    narrow, seconds = _timed(rref=430.0, tolerance=0.005)
    yield Row("Design: 15 bits, ±0.005 °C", _summary(narrow, seconds), "", "90 segments, 5 s")
    wide, seconds = _timed(converter="ads1220", rref=1620.0, gain=4, tolerance=0.001)
    yield Row("Design: 24 bits, ±0.001 °C", _summary(wide, seconds), "", "4 KB, 30 s")
    yield from _on_the_pico(narrow)


def _timed(**keys: Any) -> tuple[Design, float]:
    start = time.process_time()
    return design(Specification(**keys), _PT100), time.process_time() - start


def _summary(made: Design, seconds: float) -> str:
    table = made.table
    return (
        f"{len(table.segments)} segments, {table.size_bytes:,} bytes, "
        f"{len(made.errors):,} codes proven, {seconds:.1f} s"
    )


def _on_the_pico(made: Design) -> Iterator[Row]:
    image = pico_image()
    from intakt_sim.board.emulated import ARCHITECTURE, EmulatedPico

    table = made.table
    picked = np.linspace(0, len(made.celsius) - 1, 200).astype(int)
    cold = np.linspace(-200, 0, 201)
    a, b, _ = _PT100.coefficients
    script = _ON_THE_PICO.format(
        *np.polyfit(_PT100.ohms(cold), cold, 5).tolist(),
        z1=-a,
        z2=a * a - 4 * b,
        z3=4 * b / _PT100.r0,
        z4=2 * b,
        codes=(picked + table.first).tolist(),
        table=tuple(table.packed()),
        one_segment=tuple(table.model_copy(update={"segments": table.segments[:1]}).packed()),
    )
    files = compile_modules(["intakt.divider"], ARCHITECTURE)
    files |= compile_sources({"race.py": script}, ARCHITECTURE)
    ours, peer, folded, empty, one_segment = (
        np.frombuffer(bytes.fromhex(line), "<f4").astype(float)
        for line in EmulatedPico(image, files).exec("import race").split()
    )
    exact = made.celsius[picked]
    yield Row(
        "One conversion on the emulated Pico",
        f"{ours[0]:.1f} µs, {peer[0] / ours[0]:.1f}× as fast",
        f"float formula: {peer[0]:.1f} µs",
        "8× as fast",
    )
    yield Row(
        "The same, against a formula tuned by hand",
        f"{ours[0]:.1f} µs, {folded[0] / ours[0]:.1f}× as fast",
        f"constants folded: {folded[0]:.1f} µs",
        "8× as fast",
    )
    yield Row(
        "Where a conversion's time goes",
        f"call {empty[0]:.1f} µs, buffer and arithmetic {one_segment[0] - empty[0]:.1f} µs, "
        f"finding the segment {ours[0] - one_segment[0]:.1f} µs",
        "",
        "",
    )
    yield Row("Allocated by one conversion", f"{ours[1]:.0f} bytes", f"{peer[1]:.0f} bytes", "0")
    yield Row(
        "Worst error on those codes",
        f"{np.abs(ours[2:] / 10**table.decimals - exact).max():.4f} °C",
        f"{np.abs(peer[2:] - exact).max():.4f} °C",
        "0.005 °C",
    )
