"""Remote readings over both links, on a whole board."""

import re
from contextlib import ExitStack

import pytest

from intakt_design.build import firmware_sources
from intakt_design.profiles.profile import load_profile
from tests.support.components import running, written

PROFILE = """
chip = "rp2040"
modbus = {{ uart = 0, tx = 0, rx = 1, unattended = {unattended} }}
[oltc]
raise_pin = 4
lower_pin = 5
position_pins = [7, 8, 9, 10, 11]
voltage_pin = 26
current_pin = 27
meters = {meters}
"""
SETPOINT, MOVE, SHARE, AGE, HIGH, LOW, FORGET = 1002, 1140, 1146, 1338, 1340, 1342, 1344
FIRST_AGE, FIRST_VOLTAGE, FIRST_LATE = 6200, 6202, 6080


@pytest.fixture
def site(tmp_path):
    def start(unattended=True, meters=2):
        text = PROFILE.format(unattended=str(unattended).lower(), meters=meters)
        host = stack.enter_context(running(written(tmp_path / "site", {"board.toml": text})))
        host.run(6)
        return host

    with ExitStack() as stack:
        yield start


def test_an_unattended_board_takes_readings_after_a_reset(site):
    host = site()
    host.do("SYST:REM ON")
    host.send(b"SYST:REB\n")
    host.run(6)
    assert (host.board.resets, host.ask("SYST:REM?")) == (1, "0")
    assert host.write_rows(AGE, 1000, 10400, 9900) == host.write_rows(SHARE, 100) == 0
    assert host.write_rows(FIRST_AGE, 0, 10300, 1000, 9950) == 0
    assert host.ask("OLTC:REM:LAST:HIGH?;LOW?;:OLTC:ONL:STAT?") == "104.00;99.00;LEARNING"
    assert host.ask("NET:MET1:LAST?;STAT?;:NET:MET2:LAST?;STAT?") == "103.00;GOOD;99.50;GOOD"
    for register, word in ((HIGH, 0), (HIGH + 1, 10410)):
        assert host.request(f"01 06 {register:04x} {word:04x}").startswith("01 06")
    assert host.ask("OLTC:REM:LAST:HIGH?") == "104.10"


def test_it_takes_nothing_else_not_even_beside_a_reading(site):
    host = site()
    host.do("OLTC:MODE MAN")
    refused = [
        host.write_rows(SETPOINT, 10100),
        host.write_rows(MOVE, 1),
        host.write_rows(FORGET, 1),
        host.write_rows(FIRST_LATE, 1000),
        host.write_rows(SHARE - 2, 1, 100),
        host.write_rows(HIGH, 10400, 9900, 1),
        host.write_rows(0, 1),
    ]
    assert refused == [1] * len(refused)
    assert host.request(f"01 06 {MOVE + 1:04x} 0001") == "01 86 01"
    assert host.ask("OLTC:REM:LAST:HIGH?;:OLTC:OPER?;SETP?;PAR:LINK?") == "9.91E37;0;100.00;0"


def test_without_that_key_a_reading_needs_remote_control(site):
    host = site(unattended=False)
    assert host.write_rows(HIGH, 10400) == host.write_rows(FIRST_VOLTAGE, 10400) == 1
    host.do("SYST:REM ON")
    assert host.write_rows(HIGH, 10400) == host.write_rows(FIRST_VOLTAGE, 10400) == 0


def test_an_age_on_the_console_pairs_a_reading_across_a_tap(site):
    host = site()
    before = float(host.ask("OLTC:VOLT?"))
    host.do("OLTC:MODE MAN;TAP:MOVE RAIS")
    host.run(20)
    host.do(f"NET:MET2:AGE 21;VOLT {before - 2:.2f};:OLTC:REM:AGE 21;HIGH {before + 1:.2f}")
    host.run(1)
    voltage, highest, lowest = map(float, host.ask("OLTC:VOLT?;ONL:EST:HIGH?;LOW?").split(";"))
    assert voltage == pytest.approx(before + 1.5, abs=0.1)
    assert (highest, lowest) == pytest.approx((voltage + 1, voltage - 2), abs=0.05)


def test_the_meters_settings_and_lessons_outlast_a_reset(site):
    host = site()
    host.do("NET:MET2:VOLT 99;:NET:MET1:LATE 900;:NET:UNM:LOW 0.2")
    assert host.ask("*SAV 0;*OPC?") == "1"
    host.send(b"SYST:REB\n")
    host.run(6)
    assert host.ask("NET:MET1:LATE?;:NET:UNM:LOW?;:NET:MET2:STAT?") == "900.000;0.20;STALE"


def test_a_board_has_only_the_meters_of_its_profile(site):
    host = site()
    assert (host.errors_of("NET:MET3:VOLT 100"), host.errors_of("NET:FORG 3")) == ([-113], [-221])
    assert host.write_rows(FIRST_VOLTAGE + 8, 10000) == 1


def test_with_no_meters_a_board_gets_none_of_their_code(tmp_path):
    def modules(meters):
        (path := tmp_path / "board.toml").write_text(
            PROFILE.format(unattended="false", meters=meters)
        )
        linked = "".join(firmware_sources(load_profile(path)).values())
        return set(re.findall(r"# intakt\.oltc\.(\w+)", linked))

    assert modules(1) - modules(0) == {"aide", "remote_meters", "remote_rows", "remote_task"}
