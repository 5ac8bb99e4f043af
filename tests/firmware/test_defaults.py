"""A profile's `[settings]`."""

import json

import pytest

from intakt_design.errors import InputError
from intakt_sim.board.stand import simulated_board
from tests.support.components import edit
from tests.support.linked import linked_board
from tests.support.standalone import (
    AXIS,
    FOLLOWER,
    MODBUS,
    RTD,
    board_of,
    library_of,
    plants,
    profile_of,
    refusal_of,
)

OLTC = "oltc = { raise_pin = 9, lower_pin = 3, position_pins = [4, 5, 6, 7], voltage_pin = 26, "
OLTC += "positions = 9, meters = 1 }\n"
SETTINGS = """
[settings]
axis1.speed = 400
axis1.Mode = 2
rtd1.alarm = { low = 70, high = "80 °C" }
valve.gain = 3
system.remote = true
"""
ASKED = "AXIS1:SPE?;MODE?;:RTD1:ALAR:HIGH?;:VALVE:GAIN?;:SYST:REM?"
GIVEN = "400.000;2;80.0000;3;1"


@pytest.mark.filterwarnings("ignore:'NoneType' object is not callable")
@pytest.mark.parametrize("make", [simulated_board, linked_board])
def test_the_start_rst_def_and_the_catalog_go_by_them(tmp_path, make):
    with board_of(
        profile_of(tmp_path, FOLLOWER + AXIS + MODBUS + SETTINGS), plants(), make
    ) as host:
        host.run(4)
        assert host.ask(f"{ASKED};:AXIS1:POS?") == f"{GIVEN};75"
        assert not [name for name in host.board.files() if name.startswith("intakt-settings")]
        assert host.write_rows(3000, 300_000) == 0
        host.do("AXIS1:MODE 1;:RTD1:ALAR:HIGH 90;:SYST:REM OFF")
        assert host.ask("AXIS1:SPE? DEF") == "400.000"
        assert json.loads(host.ask("SYST:CAT? AXIS1:SPE"))["rows"][0][-1] == 400_000
        host.do("*RST")
        assert host.ask(ASKED) == GIVEN


def flashed_anew(folder, settings, files):
    with board_of(profile := profile_of(folder, RTD + f"settings.rtd1 = {{ {settings} }}")) as host:
        assert profile.settings
        host.board.flash.files.update(files)
        yield host
        host.do("*SAV 0")
        files.update(host.board.flash.files)


def test_a_stored_value_wins_and_any_other_follows_a_new_profile(tmp_path):
    files, asked = {}, "RTD1:FILT?;PER?;REP?;ALAR:HIGH?"
    for host in flashed_anew(tmp_path, "filter = 2, period = 2, repeats = 7", files):
        # The firmware's own default, the profile's own, and two others.
        host.do("RTD1:FILT 1;PER 2;REP 9;ALAR:HIGH 50")
    for host in flashed_anew(tmp_path, "filter = 3, period = 3, repeats = 9", files):
        assert host.ask(asked) == "1;3.000;9;50.0000"
        host.do("RTD1:FILT 4")
    # That save dropped the value which had become the default.
    for host in flashed_anew(tmp_path, "repeats = 11", files):
        assert (host.ask(asked), host.errors()) == ("4;1.000;11;50.0000", [])
    for host in flashed_anew(tmp_path, "alarm = { low = 60, high = 70 }", files):
        assert (host.ask(asked), host.errors()) == ("1;1.000;0;70.0000", [-315])


def test_a_library_gets_those_of_its_stations(tmp_path):
    profile = profile_of(tmp_path, FOLLOWER + AXIS + SETTINGS)
    source = 'print(Alone().controllers["AXIS1"].settings.speed_msps)'
    with library_of(profile, ["stepper"], source) as host:
        host.run(0.1)
        assert host.board.receive().split() == [b"400000"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("axis1.sped = 4", "line 6: settings.axis1.sped: there is no row"),
        ("axis2.speed = 4", "has no station 'axis2'"),
        ("path.junction = 0.01", "needs two or more axes with steps_per_mm or steps_per_degree"),
        ('axis1.shaper.type = "zv"', "needs an axis with steps_per_mm or steps_per_degree"),
        ("axis1.move.to = 4", "it is a command"),
        ("axis1.position = 4", "it is a reading"),
        ("axis1.speed = -4", "-4 is out of range"),
        ("axis1.speed = [4]", "is not a number"),
        ("axis1.speed = 5001", "use 0.001 to 5000 steps/s"),
        ("axis1.speed = 4\naxis.spe = 5", "axis1.speed is given twice"),
        ("axis1.hold.current = 50", "without a current_pin"),
        ("rtd1.alarm = { low = 9, high = 8 }", "settings.rtd1: the low alarm must be below"),
        ("oltc.tap.highest = 10", "settings.oltc.tap.highest: "),
        ("network.meter2.late = 1", "there is no row"),
    ],
)
def test_what_the_board_would_refuse_is_refused_when_the_profile_is_read(tmp_path, line, said):
    assert said in refusal_of(tmp_path, f"{RTD}{AXIS}{OLTC}[settings]\n{line}")


def test_a_users_controller_that_raises_on_them_is_named(tmp_path):
    profile_of(tmp_path, FOLLOWER + AXIS)
    configure = "    def configure(self):\n        1 // self.settings.per_degree\n\n    def step"
    edit(tmp_path / "valve" / "controller.py", "    def step", configure)
    said = refusal_of(tmp_path, FOLLOWER + AXIS + "settings.valve.gain = 0")
    assert "settings.valve: its controller raised ZeroDivisionError" in said


def test_a_speed_that_only_the_real_chip_has_is_named_for_the_simulated_one(tmp_path):
    text = 'stepper.axis = [{ stage = "step_dir", pins = [2, 3] }]\nsettings.axis1.speed = 50000'
    profile = profile_of(tmp_path, text)
    assert profile.for_board()["settings"] == {"AXIS1": [[0, 50_000_000]]}
    with pytest.raises(InputError, match=r"simulated.*axis1\.speed.*to 10000 steps/s"):
        simulated_board(profile)
