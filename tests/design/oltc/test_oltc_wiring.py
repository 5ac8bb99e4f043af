from pathlib import Path

import pytest
from pydantic import ValidationError

from intakt_design.build.sources import closure
from intakt_design.oltc.wiring import OltcWiring

MOTOR = {"raise_pin": 0, "lower_pin": 1, "position_pins": [2, 3, 4, 5, 6], "voltage_pin": 26}
THYRISTOR = {"changer": "thyristor", "gate_pins": [0, 1, 2], "blocking_pin": 3, "voltage_pin": 26}


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        (MOTOR | {"lower_pin": None}, "a motor changer needs lower_pin"),
        (MOTOR | {"gate_pins": [7, 8]}, 'gate_pins is for changer = "thyristor"'),
        (THYRISTOR | {"raise_pin": 9}, 'raise_pin is for changer = "motor"'),
        (THYRISTOR | {"gate_pins": [0]}, "at least two"),
        (MOTOR | {"positions": 27, "position_code": "bcd"}, "need 6 position_pins"),
        (MOTOR | {"live_zero": 20}, 'live_zero is for sensor = "dc"'),
        (MOTOR | {"bank_pins": [9]}, "needs sensor = .ac. and a current_pin"),
    ],
)
def test_wiring_that_cannot_work_is_refused(keys, complaint):
    with pytest.raises(ValidationError, match=complaint):
        OltcWiring(**keys)


@pytest.mark.parametrize(
    ("code", "bits"), [("binary", 0b01100), ("bcd", 0b1_0010), ("gray", 0b01010)]
)
def test_position_twelve(code, bits):
    assert OltcWiring(**MOTOR, position_code=code).for_board("rp2", Path())["codes"][11] == bits


def test_pin_zero_is_a_pin():
    wiring = OltcWiring(**MOTOR)
    assert wiring.for_board("rp2", Path())["raise_pin"] == 0
    assert ("raise_pin", 0) in [claim[:2] for claim in wiring.claims()]


def test_a_board_gets_only_what_its_wiring_needs():
    files = " ".join(closure(OltcWiring(**MOTOR).modules("rp2")))
    assert "sampler_dma" in files
    assert not any(name in files for name in ("sampler_timer", "gates", "reactive", "transducer"))
