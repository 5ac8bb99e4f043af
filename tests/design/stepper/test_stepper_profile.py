"""The [stepper] section: which back end it gets, how fast that goes, and what it refuses."""

import pytest

from intakt_design.errors import InputError
from intakt_design.profiles.profile import load_profile

PHASES = 'stage = "unipolar"\npins = [12, 13, 14, 15]\n'
PULSES = 'stage = "step_dir"\npins = [4, 5]\n'


@pytest.fixture
def load(tmp_path):
    def load(*axes, chip="rp2040", keys=""):
        tables = "".join(f"[[stepper.axis]]\n{axis}\n" for axis in axes)
        path = tmp_path / "drive.toml"
        path.write_text(f'format = 1\nchip = "{chip}"\n[stepper]\n{keys}\n{tables}', "utf-8")
        return load_profile(path)

    return load


@pytest.mark.parametrize(
    ("axes", "chip", "backend", "speeds"),
    [
        ([PHASES, PULSES], "rp2040", "pio", [5_000, 250_000]),
        ([PHASES + "max_speed = 20000"], "rp2350", "pio", [20_000]),
        ([PULSES + "pulse_ns = 480"], "rp2040", "pio", [1_000_000]),
        ([PULSES + "pulse_ns = 500"], "rp2040", "pio", [961_538]),
        ([PHASES.replace("15", "16"), PULSES], "rp2040", "timer", [1_000, 1_000]),
        ([PHASES.replace("unipolar", "microstep")], "rp2040", "timer", [2_000]),
        ([PULSES], "esp32", "timer", [2_000]),
    ],
)
def test_the_back_end_and_its_top_speeds(load, axes, chip, backend, speeds):
    config = load(*axes, chip=chip).for_board()["stepper"]
    assert (config["backend"], [axis["top_speed"] for axis in config["axes"]]) == (backend, speeds)


def test_the_simulated_board_allows_what_a_pico_would_up_to_its_own_limit(load):
    config = load(PHASES, PULSES).for_board("simulated")["stepper"]
    assert [axis["top_speed"] for axis in config["axes"]] == [5_000, 10_000]


@pytest.mark.parametrize(
    ("axis", "chip", "keys", "complaint"),
    [
        (PULSES + "max_speed = 2001", "esp32", "", "timer back end .* 2000 at most"),
        (PULSES + "max_speed = 2001", "rp2040", 'backend = "timer"', "2000 at most"),
        (PULSES + "max_speed = 250001", "rp2040", "", "pio back end .* 250000 at most"),
        (PULSES, "esp32", 'backend = "pio"', "only an RP2040 or RP2350 has PIO"),
        (PHASES.replace("15", "16"), "rp2040", 'backend = "pio"', "neighbouring pins"),
        (PHASES + "pulse_ns = 900", "rp2040", "", "unipolar stage has no pulse_ns"),
        (PHASES.replace("unipolar", "step_dir"), "rp2040", "", "2 pins: STEP, DIR"),
        ('stage = "half_bridge"\npins = [4, 5, 6]', "rp2040", "", "give 3 low_pins"),
    ],
)
def test_what_the_hardware_cannot_do_is_refused(load, axis, chip, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load(axis, chip=chip, keys=keys)


def test_one_axis_carries_neither_coupling_nor_the_other_kind_of_port(load):
    assert load(PHASES).stepper.modules("rp2") == [
        "intakt.stepper.task",
        "intakt.stepper.drivers.step_pio",
        "intakt.stepper.drivers.step_pio_phases",
    ]
