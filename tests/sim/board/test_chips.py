"""The simulated board as each chip, and the application on that chip's own branches."""

from contextlib import contextmanager

import pytest

from intakt_design.profiles.profile import bundled_profiles, load_profile
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import Plants, Stand, simulated_board
from intakt_sim.oltc.rig import OltcPlant
from intakt_sim.stepper.rig import StepperPlant
from tests.support.application import Host
from tests.support.mutations import mutated

PLAIN_ADC = 'chip = "rp2040"\nrtd.channel = [{ converter = "adc", rref = 1000, pin = 26 }]\n'


@contextmanager
def running(name, supply=1.0):
    profile = load_profile(name)
    plants = Plants(oltc=OltcPlant(supply=supply), stepper=StepperPlant(physics=False))
    with simulated_board(profile) as board:
        host = Host(board)
        host.stand = Stand(board, profile, plants)
        yield host


def profile_of(folder, text):
    (folder / "mine.toml").write_text(text, "utf-8")
    return load_profile(folder / "mine.toml")


@pytest.mark.parametrize(
    ("name", "platform"),
    [("pico", "rp2"), ("pico2", "rp2"), ("esp32", "esp32"), ("pyboard", "pyboard")],
)
def test_the_board_has_its_chips_platform(name, platform):
    with running(name) as host:
        assert host.ask("*OPC?") == "1"
        assert host.board.load("sys").platform == platform


def test_an_esp32_survives_255_starts_of_its_timers_and_no_more():
    with SimulatedBoard(port="esp32") as board:
        timer = board.load("machine").Timer(1)
        for _ in range(255):
            timer.init(period=10)
        with pytest.raises(OSError, match="256 times"):
            timer.init(period=10)


def keep_all_timers_busy(host):
    host.do("MET:INT 0.1;:AXIS1:MOVE:TO 600")
    replies = [host.request("01 03 03e8 0002") for _ in range(10)]
    host.run(26)
    return replies


def test_the_esp32s_drivers_start_their_timers_without_end():
    with running("esp32") as host:
        assert all(keep_all_timers_busy(host))
        assert host.ask("AXIS1:POS?;:SYST:RES:CAUS?") == "600;POWER"
        assert float(host.ask("OLTC:VOLT?")) == pytest.approx(100, abs=0.5)
        assert (host.board.errors, host.stand.violations()) == ([], [])


def test_drivers_that_initialise_a_timer_each_time_fail_there():
    as_before = ("sys.implementation.version[:2] >= (1, 29)", "True")
    with mutated("intakt.chips.timers", *as_before), running("esp32") as host:
        keep_all_timers_busy(host)
        assert "stops this chip's clock" in str(host.board.errors[0])


@pytest.mark.parametrize("supply", [0.85, 1.0, 1.15])
def test_an_esp32_measures_as_truly_as_a_pico(supply):
    def error_percent(name):
        with running(name, supply) as host:
            host.run(1.5)
            return float(host.ask("OLTC:VOLT?")) - 100 * host.stand.truth()["voltage_pu"]

    assert abs(error_percent("esp32")) < 0.3 and abs(error_percent("pico")) < 0.3


def test_an_esp32s_raw_codes_would_not_do():
    raw = ("_Calibrated(adc, *range_mv) if range_mv else adc", "adc")
    with mutated("intakt.chips.adc", *raw), running("esp32") as host:
        host.run(1.5)
        assert not abs(float(host.ask("OLTC:VOLT?")) - 100) < 5


LONG_LINE = ";".join([":OLTC:SETP 101.5"] * 115)


def test_an_esp32_takes_the_longest_line_that_the_tool_sends():
    with running("esp32") as host:
        host.do(LONG_LINE)
        assert (host.ask("OLTC:SETP?"), host.board.lost_bytes) == ("101.50", 0)


def test_a_line_that_lost_bytes_in_a_stall_is_refused_whole():
    with running("esp32") as host:
        host.ask("*OPC?")
        # The chip's FIFO goes on filling the runtime's ring while the program stands still.
        host.board._usb.arrive(f"{LONG_LINE}\n".encode())
        host.run(0.1)
        assert host.board.lost_bytes > 1000
        assert host.errors_of("") == [-363] and host.ask("OLTC:SETP?") == "100.00"


def test_an_rp2040s_wide_codes_are_modelled_and_said(tmp_path):
    with SimulatedBoard(port="simulated rp2040") as board:
        adc, volts = board.load("machine").ADC(26), [0.0]
        board.analog(26, lambda _: volts[0])
        codes = []
        for step in range(2000, 2200):
            volts[0] = step / 5000
            codes.append(adc.read_u16() >> 4)
    # A code is four of these steps wide, and erratum RP2040-E11 adds nine codes to the 512th.
    assert (codes.count(511), codes.count(512)) == (4, 40)
    (caution,) = profile_of(tmp_path, PLAIN_ADC).cautions()
    assert "°C out" in caution and "MAX31865" in caution
    assert profile_of(tmp_path, PLAIN_ADC.replace("2040", "2350")).cautions() == []


@pytest.mark.parametrize(("more", "warned"), [("", True), ("stop_bits = 1", False)])
def test_no_parity_keeps_its_one_stop_bit_with_a_warning(tmp_path, more, warned):
    text = f'chip = "rp2040"\n[modbus]\nuart = 0\ntx = 0\nrx = 1\nparity = "none"\n{more}'
    profile = profile_of(tmp_path, text)
    assert profile.for_board()["modbus"]["stop_bits"] == 1
    assert ["two stop bits" in each for each in profile.cautions()] == [True] * warned


def test_of_the_bundled_profiles_only_the_pico_2_needs_a_word():
    said = {name: " ".join(load_profile(name).cautions()) for name in bundled_profiles()}
    assert "E9" in said.pop("pico2") and not any(said.values())
