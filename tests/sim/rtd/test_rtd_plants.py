"""The thermal model, and that each converter's model catches a driver that breaks its rules."""

import numpy as np
import pytest
import simpy
from scipy.integrate import solve_ivp

from intakt_design.rtd.sensors import find_sensor
from intakt_design.rtd.specification import Specification
from intakt_sim.rtd.plants.ads1220 import Ads1220
from intakt_sim.rtd.plants.max31865 import Max31865
from intakt_sim.rtd.plants.probe import Probe, ProbePlant
from intakt_sim.rtd.plants.rtd_circuits import TimePulseConverter
from intakt_sim.rtd.plants.thermal import HeatedBody, ThermalPlant


@pytest.mark.parametrize("lag_s", [4.0, 400.0, 900.0])
def test_the_heated_body_agrees_with_numerical_integration(lag_s):
    body = HeatedBody(ThermalPlant(celsius=-50, ambient=20, heater_watts=90, sensor_lag=lag_s))
    body.sensor_watts = 0.002
    for now_s in (0.5, 17, 300):
        body.advance(now_s)

    def rates(_, t):
        return [(90 - 0.5 * (t[0] - 20)) / 200, (t[0] + 2 * 0.05 - t[1]) / lag_s]

    expected = solve_ivp(rates, (0, 300), [-50, -50], rtol=1e-10, atol=1e-10).y[:, -1]
    assert [body.body_celsius, body.sensor_celsius] == pytest.approx(expected, abs=1e-6)


def quiet_probe():
    plant = ProbePlant(celsius=100, noise_codes=0, self_heating=0)
    circuit, rng = Specification(rref=430), np.random.default_rng(0)
    return Probe(simpy.Environment(), plant, circuit, find_sensor("pt100"), rng)


def play(name, script, mode=1, baudrate=1_000_000, time_constant_s=43e-6):
    """Frames in hex, and waits in ms. Returns the last answer, and the model's complaints."""
    probe, complaints, answer = quiet_probe(), [], b""
    if name == "max31865":
        chip = Max31865(probe, 430, 4, time_constant_s, complaints.append)
    else:
        chip = Ads1220(probe, 1620, 4, complaints.append, lambda level: None)
    for item in script:
        if isinstance(item, str):
            chip.select(mode, baudrate)
            answer = bytes(map(chip.exchange, bytes.fromhex(item)))
            chip.deselect()
        else:
            probe.env.run(until=probe.env.now + item / 1000)
    return int.from_bytes(answer[1:]), complaints


@pytest.mark.parametrize(
    "script",
    [
        ["8081", 1.5, "80a1", 66.1, "010000"],
        ["8080", 1.5, "80a0", 55.1, "010000"],
        ["80c1", 90, "010000"],
    ],
)
def test_a_max31865_driven_by_the_book_gives_the_ratio_in_fifteen_bits(script):
    assert play("max31865", script) == (round(138.5055 / 430 * 32768) << 1, [])


def test_a_max31865_latches_a_threshold_fault_until_it_is_cleared_properly():
    tripped = ["831000", "8081", 2, "80a1", 67]
    assert play("max31865", [*tripped, "0200"])[0] & 1
    assert play("max31865", [*tripped, "80a3", "0700"])[0] == 0x80
    assert play("max31865", [*tripped, "8083", "0700"])[0] == 0


def test_an_ads1220_driven_by_the_book_gives_the_ratio_in_twenty_four_bits():
    script = ["06", 0.06, "4365005580", 0.21, "08", 51.2, "10000000"]
    assert play("ads1220", script) == (round(138.5055 * 4 / 1620 * 2**23), [])


@pytest.mark.parametrize(
    ("name", "script", "options", "complaint"),
    [
        ("max31865", ["80a1"], {}, "before the bias had settled"),
        ("max31865", ["8081", 1.4, "80a1"], {}, "before the bias had settled"),
        ("max31865", ["8081", 2, "80a1", 65, "010000"], {}, "before the conversion"),
        ("max31865", ["8080", 2, "80a0", 54, "010000"], {}, "before the conversion"),
        ("max31865", ["80c1", "80c0"], {}, "notch was changed"),
        ("max31865", ["8081", 2, "80a5"], {}, "written together"),
        ("max31865", ["8081", 9, "8085"], {"time_constant_s": 430e-6}, "too slow"),
        ("max31865", ["8081", 9, "8089", "808d"], {}, "too soon"),
        ("max31865", ["0000"], {"mode": 0}, "mode 0"),
        ("max31865", ["0000"], {"baudrate": 6_000_000}, "faster"),
        ("ads1220", ["00"], {"mode": 3}, "mode 3"),
        ("ads1220", ["06", 0.05, "08"], {}, "after a reset"),
        ("ads1220", ["4365005580", 0.19, "08"], {}, "before the current sources"),
        ("ads1220", ["4365005580", 1, "08", 50.5, "10000000"], {}, "before the conversion"),
        ("ads1220", ["4365205580", 1, "08"], {}, "only at 20"),
        ("ads1220", ["4365005480", 1, "08", 60], {}, "under 0.75 V"),
        ("ads1220", ["4365005780", 1, "08", 60], {}, "headroom"),
    ],
)
def test_a_driver_that_breaks_the_data_sheet_is_caught(name, script, options, complaint):
    complaints = play(name, script, **options)[1]
    assert complaints
    assert all(complaint in each for each in complaints)


def test_the_gate_lasts_as_long_as_the_resistance_says_and_the_ramp_needs_a_rest():
    probe, edges, complaints = quiet_probe(), [], []
    ramp = TimePulseConverter(
        probe, 100, 100, 4, complaints.append, lambda level: edges.append(probe.env.now)
    )
    ramp.on_start(1)
    probe.env.run()
    assert edges[-1] - edges[-2] == pytest.approx(3850.55e-6)
    assert not complaints
    ramp.on_start(0)
    ramp.on_start(1)
    assert complaints == ["time-pulse converter: started before its ramp had reset"]
