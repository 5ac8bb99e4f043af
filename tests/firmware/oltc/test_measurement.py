import math
from array import array

import numpy as np
import pytest

from intakt.oltc.meter import Meter
from intakt.oltc.transducer import Transducer
from intakt.oltc.waveform import Waveform
from intakt.parameters import NO_VALUE
from intakt_sim.component.wasm import run_32_bit
from tests.support.unix import run_unix
from tests.support.waveforms import PICO, TIMER, Mains, distorted_mains

samplers = pytest.mark.parametrize("sampler", [PICO, TIMER], ids=["pico", "timer"])


def measured(samples, sampler=PICO, **settings):
    meter = Meter()
    meter.apply(**settings)
    Waveform(*sampler).read(
        samples.samples(*sampler) if isinstance(samples, Mains) else samples, meter.inputs
    )
    meter.step(0)
    return meter


@pytest.mark.parametrize(
    ("sampler", "orders"), [(PICO, (3, 5, 7)), (PICO, (2, 11, 13)), (TIMER, (3, 5, 7))], ids=str
)
def test_within_two_tenths_of_a_percent(sampler, orders):
    for mains in distorted_mains(600, orders):
        meter = measured(mains, sampler)
        apparent_bp = 1e4 * mains.voltage * mains.current
        assert meter.voltage == pytest.approx(1e4 * mains.voltage * mains.distortion, rel=0.002)
        assert meter.current == pytest.approx(1e4 * mains.current * mains.distortion, rel=0.002)
        assert meter.power == pytest.approx(1e4 * mains.power, abs=0.002 * apparent_bp)
        assert meter.reactive == pytest.approx(1e4 * mains.reactive, abs=0.002 * apparent_bp)
        assert meter.inputs.frequency_mhz == pytest.approx(1e3 * mains.hertz, rel=0.002)


def test_ratios_and_calibration():
    # 104.5 V on a 110 V secondary, and 0.8 A on a 1 A one, at a power factor of 0.8.
    ratios = {"vt_primary_v": 33_000, "vt_secondary_cv": 11_000, "vt_span_cv": 41_800}
    ratios |= {"ct_primary_da": 6_000, "ct_secondary_ma": 1_000, "ct_span_ma": 6_400}
    meter = measured(Mains(lag=math.acos(0.8)), **ratios)
    apparent_kva = math.sqrt(3) * 31.35 * 480
    expected = [31_350, 4_800, 0.8 * apparent_kva, 0.6 * apparent_kva]
    assert list(vars(meter.outputs).values()) == pytest.approx(expected, rel=0.001)
    assert (meter.voltage, meter.current) == pytest.approx((9500, 8000), rel=0.001)


@pytest.mark.parametrize("degrees", [-180, -90, -0.5, 30, 150])
def test_phase_calibration(degrees):
    meter = measured(Mains(lag=0.5 - math.radians(degrees)), phase_cdeg=round(degrees * 100))
    expected = (1e4 * math.cos(0.5), 1e4 * math.sin(0.5))
    assert (meter.power, meter.reactive) == pytest.approx(expected, abs=10)


def test_a_span_that_could_overflow_is_refused():
    with pytest.raises(ValueError, match=r"ct.span must be 1 to 16 times ct.secondary"):
        Meter().apply(ct_secondary_ma=1000)


@samplers
@pytest.mark.parametrize(
    "mains", [Mains(voltage=1.45), Mains(hertz=40), Mains(hertz=70), Mains(offsets=(-2048, 0))]
)
def test_an_implausible_voltage_is_no_value(mains, sampler):
    meter = measured(mains, sampler)
    assert meter.voltage == meter.outputs.voltage_v == meter.outputs.power_kw == NO_VALUE


def test_a_dead_busbar_reads_zero_with_no_frequency():
    meter = measured(Mains(voltage=0, current=0, offsets=(100, -100)))
    assert (meter.voltage, meter.current, meter.power, meter.reactive) == (0, 0, 0, 0)
    assert meter.inputs.frequency_mhz == NO_VALUE


def test_a_fault_current_reads_high_and_an_open_input_reads_nothing():
    assert measured(Mains(current=10)).current == 40000
    assert measured(Mains(current=0, offsets=(0, -2048))).current == NO_VALUE


@pytest.mark.parametrize(
    ("code", "voltage"), [(1843, 9998), (819, 0), (300, NO_VALUE), (4095, NO_VALUE)]
)
def test_dc_transducer_with_a_live_zero(code, voltage):
    meter = Meter()
    ripple = 0 if code == 4095 else 30
    samples = array("H", [code - ripple, 1075, code + ripple, 1075] * 32)
    Transducer(64, zero_bp=2000).read(samples, meter.inputs)
    meter.step(0)
    assert (meter.voltage, meter.current) == pytest.approx((voltage, 5000), abs=5)
    assert meter.power == pytest.approx(max(0, voltage) / 2, abs=5)


def test_transducers_near_the_top_of_their_range_give_the_right_power():
    meter = Meter()
    meter.apply(vt_span_cv=12_500, ct_span_ma=7_500)
    Transducer(64, zero_bp=0).read(array("H", [3277, 4000] * 64), meter.inputs)
    meter.step(0)
    assert meter.power == pytest.approx(1e4 * 1.5 * 4000 / 4096, abs=5)


_BURSTS = """
import gc
from array import array
from intakt.oltc.meter import Meter
from intakt.oltc.transducer import Transducer
from intakt.oltc.waveform import Waveform

def run():
    meter = Meter()
    meter.apply(vt_primary_v=800_000, ct_primary_da=100_000, phase_cdeg=4500)
    meter.apply(vt_span_cv=160_000, ct_span_ma=80_000)
    for sampler, codes in CASES:
        samples = array("H", codes)
        for sensor in (Waveform(*sampler), Transducer(sampler[0], 0)):
            before = mem_alloc()
            sensor.read(samples, meter.inputs)
            meter.step(0)
            allocated = mem_alloc() - before
            print(allocated, [getattr(meter.inputs, name) for name, _ in meter.inputs.rows()])
            print(meter.voltage, meter.current, meter.power, meter.reactive, meter.outputs.power_kw)
run()
"""


@pytest.mark.parametrize("runtime", [run_32_bit, run_unix], ids=["32-bit", "viper"])
def test_micropython_agrees_and_allocates_nothing_even_at_full_scale(runtime, capsys):
    rng = np.random.default_rng(1)
    squares = [Mains(hertz, 99, 99, lag) for hertz in (0.1, 44.5, 65.5) for lag in (0, 1.57, 3.14)]
    cases = []
    for sampler in (PICO, TIMER):
        cases += [(sampler, list(m.samples(*sampler))) for m in (*distorted_mains(5), *squares)]
        cases += [(sampler, (rng.random(2 * sampler[0]) < odds) * 4095) for odds in (0.02, 0.5, 1)]
        cases += [(sampler, [4094] * 2 * sampler[0])]
    cases = [(sampler, list(map(int, codes))) for sampler, codes in cases]
    exec(_BURSTS, {"CASES": cases, "mem_alloc": int})
    setup = f"import gc; gc.disable(); from gc import mem_alloc\nCASES = {cases}"
    assert runtime(setup + _BURSTS) == capsys.readouterr().out
