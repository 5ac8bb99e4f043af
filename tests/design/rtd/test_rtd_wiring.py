import ast
from pathlib import Path

import pytest

from intakt_design.divider.files import write_table
from intakt_design.errors import InputError
from tests.support.tables import cam_table, pt100_table
from tests.support.thermometers import CHANNELS, wiring_of


def test_a_board_gets_only_its_own_drivers_and_no_float():
    wiring = wiring_of("max31865", "time-pulse", CHANNELS["time-pulse"] | {"gate_pin": 13})
    drivers = [name.removeprefix("intakt.rtd.drivers.") for name in wiring.modules("rp2")[1:]]
    assert drivers == ["max31865", "time_pulse_pio"]
    assert "intakt.rtd.drivers.time_pulse" in wiring.modules("esp32")
    config = wiring.for_board("rp2", Path())
    assert [channel.get("machine") for channel in config["channels"]] == [None, 7, 6]
    constants = [node for node in ast.walk(ast.parse(repr(config))) if hasattr(node, "value")]
    assert not any(isinstance(node.value, float) for node in constants)


@pytest.mark.parametrize(
    ("name", "change", "complaint"),
    [
        ("max31865", {"cs": None}, "needs cs"),
        ("max31865", {"rref": None}, "needs rref"),
        ("max31865", {"gate_pin": 3}, "has no gate_pin"),
        ("max31865", {"gain": 4}, "gain is not for"),
        ("max31865", {"wires": 3, "lead_ohms": 1.0}, "remove lead_ohms"),
        ("max31865", {"range": [0.0, 900.0]}, "within -200 to 850"),
        ("ads1220", {"drdy": None}, "needs drdy"),
        ("ads1220", {"rref": 430.0, "gain": 1}, "no current"),
        ("adc", {"bits": 12}, "remove bits"),
        ("time-pulse", {"pulses_per_ohm": 5000.0}, "lower pulses_per_ohm"),
    ],
)
def test_a_channel_that_cannot_work_is_refused(name, change, complaint):
    with pytest.raises(ValueError, match=complaint):
        wiring_of(CHANNELS[name] | change)


def test_an_adc_that_is_not_ratiometric_is_refused():
    with pytest.raises(InputError, match="ESP32's ADC"):
        wiring_of("adc").for_board("esp32", Path())


def test_a_stored_table_is_used_only_if_it_was_made_for_the_channel(tmp_path):
    write_table(pt100_table(), tmp_path / "pt100.json")
    write_table(cam_table(False), tmp_path / "cam.json")

    def built(**keys):
        return wiring_of(CHANNELS["max31865"] | keys).for_board("rp2", tmp_path)["channels"][0]

    assert built(table="pt100.json", wires=3)["table"] == list(pt100_table().packed())
    with pytest.raises(InputError, match=r"channel\[1\].*rref = 430.0, but its channel has 400"):
        built(table="pt100.json", rref=400.0)
    with pytest.raises(InputError, match="table of a cam"):
        built(table="cam.json")
    with pytest.raises(ValueError, match="remove tolerance"):
        built(table="pt100.json", tolerance=0.1)
