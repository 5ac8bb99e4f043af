import ast
import re
from pathlib import Path

import pytest

from intakt_design.chips import CHIPS
from intakt_design.errors import InputError
from intakt_design.profiles.profile import bundled_profiles, load_profile
from tests.support.profiles import whole_profile, whole_text

SECOND_CHANNEL = """
[[rtd.channel]]
converter = "max31865"
sensor = "pt100"
rref = 430
spi = 0
sck = %d
mosi = 19
miso = 16
cs = 28
"""


@pytest.fixture
def changed(tmp_path):
    """Loads a bundled profile with one piece of its text replaced."""

    def load(name, old, new, file="mine.toml"):
        text = whole_text(name)
        assert old in text
        (tmp_path / file).write_text(text.replace(old, new), encoding="utf-8")
        return load_profile(tmp_path / file)

    return load


def test_the_bundled_boards():
    assert bundled_profiles() == ["esp32", "pico", "pico2", "pyboard", "wrover"]
    assert load_profile("Pico").chip == "rp2040"
    with pytest.raises(InputError, match="no board 'pyboad'; did you mean 'pyboard'"):
        load_profile("pyboad")


@pytest.mark.parametrize("name", bundled_profiles())
def test_a_board_gets_its_profile_as_literals_without_floats(name, tmp_path):
    board = whole_profile(name, tmp_path).for_board()
    literal = ast.parse(repr(board), mode="eval")
    assert ast.literal_eval(literal) == board
    assert not any(isinstance(getattr(node, "value", 0), float) for node in ast.walk(literal))
    assert {"modbus", "oltc", "rtd", "stepper"} <= set(board)


@pytest.mark.parametrize(
    ("name", "old", "new", "complaint"),
    [
        ("pico", "cs = 17", "cs = 4", r"channel\[1\].cs: pin 4 is also used by oltc.raise_pin"),
        ("pico", "lower_pin = 5", "lower_pin = 4", r"line 14: oltc: lower_pin: pin 4 is also"),
        ("pico", "stop_pin = 22", "stop_pin = 3", "also used by maintenance_pin"),
        ("pico", "12, 13, 14, 15", "12, 13, 14, 12", "pin 12 is also used by stepper.axis"),
        ("pico", "voltage_pin = 26", "voltage_pin = 25", "cannot be an ADC input; use one of 26"),
        ("pico", "maintenance_pin = 3", "maintenance_pin = 30", "line 4: .* has no pin 30"),
        ("pico", "maintenance_pin = 3", 'maintenance_pin = "X1"', "has no pin 'X1'; use one of 0"),
        ("pico", "raise_pin = 4", "raise_pin = 4.5", "oltc.raise_pin: 4.5 is no pin"),
        ("pico", "raise_pin = 4", "raise_pin = true", "oltc.raise_pin: .* is no pin"),
        ("pico", "spi = 0", "spi = 1", "pin 18 of the rp2040 cannot be SCK of SPI 1"),
        ("pico", "uart = 0", "uart = 2", "no free UART 2; use one of 0, 1"),
        ("pico", "uart = 0", "uart = 1", "cannot be TX of UART 1; use one of 4, 8, 20, 24$"),
        ("pico", "rp2040", "rp2041", "did you mean 'rp2040'"),
        ("pico", "format = 1", "format = 2", "update intakt"),
        ("pico", "cs = 17", "cs = 17" + SECOND_CHANNEL % 22, "SCK of SPI 0 is on pin 18"),
        ("esp32", "raise_pin = 27", "raise_pin = 38", "pin 38 of the esp32 cannot be an output"),
        ("esp32", "raise_pin = 27", "raise_pin = 6", "taken by the flash"),
        ("esp32", "tx = 14", "tx = 1", "taken by the console"),
        ("esp32", "uart = 2", "uart = 0", "no free UART 0"),
        ("pyboard", '"X19"', '"Y9"', "pin 'Y9' of the stm32f405 cannot be an ADC input"),
        ("pyboard", "[oltc]", '[oltc]\nmotor_pin = "X9"', "motor_pin: .* no pin .* a PWM output"),
        ("pyboard", "uart = 6", "uart = 1", "cannot be TX of UART 1; use one of 'X9'$"),
    ],
)
def test_a_wrong_pin_is_refused_by_name(changed, name, old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        changed(name, old, new)


def test_two_pins_of_one_pwm_channel_are_refused(changed):
    with pytest.raises(InputError, match="pin 28 has the same PWM channel as stepper"):
        changed(
            "pico", '"unipolar"\npins = [12, 13, 14, 15]', '"microstep"\npins = [12, 13, 14, 28]'
        )


def test_two_switches_on_one_interrupt_line_are_refused(changed):
    # The limit switch on Y11 is PB0. X1 is PA0, and X17 is PB3.
    old = 'stop_pin = "Y4"\n\n[[stepper.axis]]\nstage = "unipolar"\npins = ["X1"'
    new = 'stop_pin = "%s"\n\n[[stepper.axis]]\nstage = "unipolar"\npins = ["Y4"'
    assert changed("pyboard", old, new % "X17").stepper.stop_pin == "X17"
    with pytest.raises(InputError, match=r"'Y11' has the same interrupt line as stepper\.stop_pin"):
        changed("pyboard", old, new % "X1")


def test_a_pin_may_be_written_as_it_is_printed_on_the_board(changed):
    pico, pyboard = load_profile("pico"), changed("pyboard", "", "")
    for spelling in ('"GP4"', '"gpio 4"', '"4"'):
        assert changed("pico", "raise_pin = 4", f"raise_pin = {spelling}").oltc == pico.oltc
    assert changed("pyboard", '"X1"', '"x1"').stepper == pyboard.stepper


def test_channels_share_the_pins_of_their_bus(changed):
    assert len(changed("pico", "cs = 17", "cs = 17" + SECOND_CHANNEL % 18).rtd.channel) == 2


def test_the_rp2_tables_are_those_of_the_data_sheets():
    rp2040, rp2350 = CHIPS["rp2040"].pins, CHIPS["rp2350"].pins
    assert rp2040["sck", 0] == (2, 6, 18, 22)
    assert rp2040["mosi", 1] == (11, 15, 27)
    assert rp2040["miso", 1] == (8, 12, 24, 28)
    assert rp2040["tx", 0] == (0, 12, 16, 28)
    assert rp2040["rx", 1] == (5, 9, 21, 25)
    assert rp2350["tx", 0] == (0, 2, 12, 14, 16, 18, 28)


def test_a_file_name_cannot_break_a_console_reply(changed):
    assert changed("pico", "", "", file="bay 3,é;.toml").name == "bay_3___"


def test_only_the_sections_given_are_built(tmp_path):
    (tmp_path / "bare.toml").write_text('chip = "esp32"', encoding="utf-8")
    profile = load_profile("bare.toml", tmp_path)
    assert profile.for_board()["tasks"] == ()
    assert not any("task" in module or "modbus" in module for module in profile.modules())


@pytest.mark.parametrize(
    ("name", "column"), [("pico", 3), ("pico2", 3), ("esp32", 4), ("pyboard", 5)]
)
def test_the_wiring_page_shows_each_pin_of_each_profile(name, column, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "boards.md").read_text(encoding="utf-8")
    table = page.partition("| Signal |")[2].partition("\n\n")[0].splitlines()[2:]
    rows = [[cell.strip(" `") for cell in row.split("|")] for row in table]
    shown = [(row[2], pin) for row in rows for pin in re.findall(r"\w+", row[column])]
    claims = whole_profile(name, tmp_path).claims()
    assert sorted(shown) == sorted((re.sub(r"\[\d\]", "", c.key), str(c.pin)) for c in claims)


def test_the_sample_of_format_1_opens_whole():
    profile = load_profile(Path(__file__).parents[1] / "formats" / "profile-1.toml")
    assert profile.modbus.model_dump() == {
        **{"uart": 0, "tx": 0, "rx": 1, "direction": 2},
        **{"baud": 9600, "parity": "none", "stop_bits": 2, "unit": 17, "unattended": False},
    }
    assert sorted(claim.pin for claim in profile.claims()) == [*range(23), 26, 27]
