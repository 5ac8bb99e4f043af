"""The heater on a whole board: its pins, the store, resets, and the other stations."""

import pytest

from intakt_design.build.compiler import as_written
from intakt_design.build.package import controller_sources
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import Plants, Stand
from intakt_sim.heater.oven import OvenPlant
from intakt_sim.heater.rig import OvensPlant
from tests.support.ovens import (
    CHANNEL,
    HEAT,
    PROFILE,
    QUICK,
    QUICK_MODEL,
    TRIP,
    oven_board,
    profile_of,
)

MOTOR = '[[stepper.axis]]\nstage = "step_dir"\npins = [10, 11]\n'


def celsius(host, number=1):
    return host.stand.truth()[f"heater{number}_celsius"]


def is_dark(host, seconds=2):
    """Neither pin is high, now or for a while."""
    edges = host.edges(HEAT, TRIP)
    host.run(seconds)
    return not (
        any(level for *_, level in edges) or host.board.level(HEAT) or host.board.level(TRIP)
    )


def test_a_target_is_all_that_a_new_board_needs_and_it_holds_it_after_a_power_cut():
    with oven_board(first="RTD1:PER 0.2;:HEATER1:CYCL 0.2") as host:
        assert host.ask("HEATER1:STAT?;POW?") == "OFF;0.00" and host.board.level(TRIP)
        host.do("HEATER1:TARG 150")
        host.board.run_until(lambda: host.ask("HEATER1:TUNE:STAT?") == "DONE", 60, 0.2)
        host.board.reset()
        host.run(30)
        assert float(host.ask("HEATER1:MOD:GAIN?")) == pytest.approx(300, rel=0.1)
        assert float(host.ask("HEATER1:TEMP?")) == pytest.approx(150, abs=0.2)
        assert celsius(host) == pytest.approx(150, abs=1) and not host.stand.violations()


@pytest.mark.parametrize(
    ("part", "fault", "named", "within_s"),
    [
        ("rtd", "open", "OPEN", 0.4),
        ("rtd", "short", "SHORT", 0.4),
        ("rtd", "frozen", "FROZEN", 0.4),
        ("rtd", "missing", "SENSOR", 0.4),
        ("heater", "fallen", "NORISE", 8),
        ("heater", "dead", "NORISE", 8),
        ("heater", "welded", "WELDED", 4),
    ],
)
def test_a_fault_drops_both_pins_and_outlasts_a_power_cut(part, fault, named, within_s):
    with oven_board() as host:
        host.do("HEATER1:TARG 100")
        host.run(10)
        host.stand.rigs[part].inject(fault)
        host.run(within_s)
        assert host.ask("HEATER1:STAT?;FAUL?") == f"FAULT;{named}" and is_dark(host, 5.1)
        host.stand.rigs[part].inject(fault, False)
        host.board.reset()
        assert is_dark(host) and host.ask("*RST;HEATER1:FAUL?") == named
        host.do(f"HEATER1:CLE;:{QUICK_MODEL};:HEATER1:TARG 100")
        host.run(0.5)
        assert host.ask("HEATER1:STAT?") == "REGULATING" and host.board.level(TRIP)


@pytest.mark.parametrize("output", ["ssr", "pwm"])
@pytest.mark.parametrize(("end", "named"), [("hang", "HUNG"), ("ctrl_c", "STOPPED")])
def test_a_hung_loop_and_ctrl_c_end_with_the_heat_off_and_a_name(output, end, named):
    with oven_board(PROFILE + f'output = "{output}"') as host:
        host.do("HEATER1:TARG 200;*SAV 0")
        host.run(1)
        assert host.board.duty(HEAT) == 1
        host.board.hang() if end == "hang" else host.send(b"\x03")
        host.run(4.1 if end == "hang" else 0.05)
        assert host.board.duty(HEAT) == 0 and is_dark(host)
        host.board.reset()
        host.board.receive()
        assert is_dark(host) and host.ask("HEATER1:FAUL?") == named


def test_a_reboot_that_was_asked_for_and_ctrl_c_at_rest_latch_nothing():
    with oven_board() as host:
        host.send(b"HEATER1:TARG 100;:SYST:REB\n")
        host.run(1)
        assert host.ask("SYST:RES:CAUS?;:HEATER1:STAT?") == "COMMAND;REGULATING"
        host.send(b"HEATER1:STOP\n\x03")
        host.run(1)
        host.board.reset()
        host.run(1)
        host.board.receive()
        assert host.ask("HEATER1:STAT?") == "OFF"


def test_a_stop_is_stored_at_once():
    with oven_board() as host:
        host.do("HEATER1:TARG 100;*SAV 0")
        host.do("HEATER1:STOP")
        host.run(0.1)
        host.board.reset()
        host.run(1)
        assert host.ask("HEATER1:STAT?") == "OFF"


def test_a_script_that_clears_faults_all_day_cannot_wear_the_flash():
    with oven_board() as host:
        host.do("HEATER1:MOD:GAIN 0")
        for _ in range(130):
            for celsius, line in ((300.0, "LATC?"), (20.0, "CLE;LATC?")):
                host.stand.change("rtd", {"celsius": celsius})
                host.run(0.3)
                assert (host.ask(f"HEATER1:{line}") == "NONE") == (celsius < 250)
        assert 100 <= host.board.flash.writes <= 103


def test_a_fault_is_stored_when_the_write_budget_is_spent():
    with oven_board() as host:
        for turn in range(100):
            host.ask(f"HEATER1:HYST {2 + turn % 2};*SAV 0;*OPC?")
        host.stand.change("rtd", {"celsius": 300.0})
        host.run(0.5)
        assert host.ask("SYST:SAV:LEFT?") == "0"
        host.stand.change("rtd", {"celsius": 20.0})
        host.board.reset()
        assert is_dark(host) and host.ask("HEATER1:FAUL?") != "NONE"


@pytest.mark.parametrize(("motion", "waits_s"), [("MOVE:BY 900", 2.5), ("RUN 400", 5.5)])
def test_storing_a_fault_waits_for_a_moving_axis_but_not_for_ever(motion, waits_s):
    with oven_board(PROFILE + MOTOR) as host:
        host.do("*SAV 0")
        host.do(f"AXIS1:{motion}")
        writes = host.board.flash.writes
        host.stand.change("rtd", {"celsius": 300.0})
        host.run(1.5)
        assert host.board.flash.writes == writes and not host.board.level(TRIP)
        host.run(waits_s - 1.5)
        assert host.board.flash.writes == writes + 1


def test_a_slow_thermometer_is_stale_until_the_timeout_allows_it():
    with oven_board() as host:
        host.do("RTD1:PER 8;:HEATER1:TARG 100")
        host.run(5.3)
        assert host.ask("HEATER1:FAUL?;POW?") == "STALE;0.00"
        host.do("HEATER1:TIM 9")
        assert host.ask("HEATER1:FAUL?") == "NONE"


def test_a_program_resumes_from_the_boards_own_store():
    with oven_board() as host:
        host.do("HEATER1:STEP1:TARG 50;:HEATER1:STEP2:TARG 90;SOAK 400")
        host.do("HEATER1:PROG:LENG 2;OUT RES;RUN")
        host.run(130)
        host.board.reset()
        host.run(10)
        state, step, left_s = host.ask("HEATER1:PROG:STAT?;STEP?;LEFT?").split(";")
        assert (state, step) == ("SOAKING", "2") and 400 - 135 < float(left_s) < 400 - 50


def test_four_loops_hold_their_own_targets_on_every_kind_of_output():
    loops = [
        'pin = 2\noutput = "pwm"',
        "pin = 4\ninverted = true",
        'pin = 6\noutput = "relay"',
        "pin = 8",
    ]
    text = 'chip = "rp2040"\n' + "".join(
        f'{CHANNEL.format(cs)}[[heater]]\n{loop}\nsensor = "rtd{n}"\nmax_celsius = 250\n'
        for n, (cs, loop) in enumerate(zip((17, 20, 21, 22), loops, strict=True), 1)
    )
    with oven_board(text, first="") as host:
        assert host.board.level(4) and host.ask("HEATER3:CYCL?;PULS? DEF") == "10.000;0.500"
        for n in range(1, 5):
            host.do(QUICK_MODEL.replace("1:", f"{n}:") + f";:HEATER{n}:PULS 0;TARG {40 * n}")
        host.run(35)
        assert [celsius(host, n) for n in range(1, 5)] == pytest.approx([40, 80, 120, 160], abs=1)
        host.send(b"\x03")
        host.run(0.1)
        assert [host.board.duty(pin) for pin in (2, 4, 6, 8)] == [0, 1, 0, 0]


def test_each_loop_can_have_an_oven_of_its_own():
    text = PROFILE + CHANNEL.format(20) + '[[heater]]\npin = 2\nsensor = "rtd2"\nmax_celsius = 250'
    plant = OvensPlant(tau=2, dead_time=0, loop2=OvenPlant(gain=100))
    with oven_board(text, plant, "HEATER1:MODE MAN;MAN 20;:HEATER2:MODE MAN;MAN 100") as host:
        host.stand.change("heater", {"loop1.tau": 10})
        host.run(60)
        assert float(host.ask("RTD2:TEMP?")) == pytest.approx(125, abs=0.1)
        assert celsius(host) == pytest.approx(85, abs=3)


def test_the_cut_out_saves_an_oven_whose_own_sensor_has_fallen_out():
    text = PROFILE + 'cutout_sensor = "rtd2"\ncutout_celsius = 110\n' + CHANNEL.format(20)
    with oven_board(text) as host:
        host.do("RTD2:PER 0.2;:HEATER1:GUAR:MARG 1000;:HEATER1:TARG 100")
        host.run(10)
        host.stand.rigs["heater"].inject("fallen")
        host.run(3)
        assert host.ask("HEATER1:FAUL?") == "CUTOUT" and is_dark(host)


def test_modbus_sets_the_target_and_reads_the_power():
    with oven_board(PROFILE + "[modbus]\nuart = 0\ntx = 0\nrx = 1\n") as host:
        host.do("SYST:REM ON")
        assert (host.write_rows(5000, 2_500_000), host.write_rows(5000, 2_000_000)) == (3, 0)
        host.run(1)
        assert host.request("01 03 13 dc 00 02") == "01 03 04 00 00 27 10"


def test_the_library_build_holds_an_oven_in_a_program_of_the_users():
    profile = profile_of(PROFILE + 'output = "pwm"')
    sources = controller_sources(["heater", "rtd"], profile, "simulated")
    assert sources.keys() >= as_written(["intakt.heater.task"], []).keys()
    with SimulatedBoard({path: text.encode() for path, text in sources.items()}) as board:
        stand = Stand(board, profile, Plants(heater=QUICK))
        with board.load("intakt.alone").Alone() as alone:
            alone.controllers["RTD1"].apply(period_ms=200)
            alone.controllers["HEATER1"].apply(cycle_ms=200, target_100uc=1_000_000)
            alone.run(60_000)
            assert stand.truth()["heater1_celsius"] == pytest.approx(100, abs=0.2)
        assert board.duty(HEAT) == board.level(TRIP) == 0
