"""A reading on demand, through the whole application and both of its links."""

import struct

import pytest

from intakt_design.profiles.profile import load_profile
from intakt_sim.board.stand import Stand, simulated_board
from tests.support.application import application, framed
from tests.support.thermometers import ACCURACY_CELSIUS, CHANNELS, NAMED, wiring_of

NONE = "9.91E37"
INITIATE, PENDING = 2066, 2068


@pytest.fixture
def host():
    with application(without=["oltc"]) as running:
        running.run(0.5)
        yield running
        assert (running.board.errors, running.board.resets) == ([], 0)
        assert not running.stand.violations()


@pytest.fixture
def four():
    """A stand with each kind of converter. An RP2040's ADC would be a degree out."""
    only = {"oltc": None, "stepper": None, "modbus": None, "rtd": wiring_of(*CHANNELS)}
    profile = load_profile("pico").model_copy(update=only | {"chip": "rp2350"})
    with simulated_board(profile) as board:
        stand = Stand(board, profile)
        board.run(0.5)
        yield stand
        assert not stand.violations()


def near(celsius, name="max31865"):
    return pytest.approx(celsius, abs=ACCURACY_CELSIUS[name])


def heat(host, celsius):
    host.stand.change("rtd", {"celsius": celsius})


def test_a_scan_is_fresh_whatever_the_period_and_the_filter(host):
    host.do("RTD1:PER 3600;FILT 1000;TRIM:LOW:OFFS 2;:RTD1:TRIM:HIGH:OFFS 2")
    began_s = host.board.env.now
    for celsius in (60, -40, 300, 61):
        heat(host, celsius)
        fresh, filtered = map(float, host.ask("rtd:read?;temp?").split(";"))
        assert fresh == near(celsius + 2) and filtered == pytest.approx(27, abs=0.5)
    assert host.board.env.now - began_s < 4 * 0.1


@pytest.mark.parametrize("into_ms", range(0, 90, 8))
def test_the_conversion_that_answers_has_begun_after_the_request(host, into_ms):
    (probe,) = host.stand.rigs["rtd"].probes
    host.board.run_until(lambda: probe.amps, 2, 0.001)
    host.run(into_ms / 1000)
    asked_s = host.board.env.now
    heat(host, 80)
    assert float(host.ask("RTD1:READ?")) == near(80)
    assert probe.powered_at_s >= asked_s and not probe.amps


def test_fetch_waits_for_its_result_and_then_keeps_it(host):
    assert host.ask("RTD1:FETC?;PEND?") == f"{NONE};0"
    pending, first = host.ask("RTD1:INIT;PEND?;FETC?").split(";")
    heat(host, 80)
    host.run(2)
    assert (pending, float(first), host.ask("RTD1:FETC?")) == ("1", near(25), first)


def test_read_does_not_take_the_result_of_an_earlier_demand(host):
    (probe,) = host.stand.rigs["rtd"].probes
    assert host.errors_of("RTD1:INIT;INIT") == [-221]
    asked_s = host.board.env.now
    assert probe.amps and float(host.ask("RTD1:READ?")) == near(25)
    assert probe.powered_at_s > asked_s


def test_only_a_thermometer_has_read_and_only_as_a_query(host):
    assert host.errors_of("AXIS1:READ?;:RTD1:READ;:RTD1:FETC 5;:RTD2:READ?") == [-113] * 3
    heat(host, 80)
    assert float(host.ask("RTD1:FILT 0;READ?")) == near(80) and host.errors() == [-222]


def test_channels_convert_side_by_side_and_each_has_its_own_plant(four):
    wanted = [-30.0, 0.0, 50.0, 110.0]
    four.change("rtd", {f"channel{n}.celsius": t for n, t in enumerate(wanted, 1)})
    began_s = four.board.env.now
    said = four.board.ask(";".join(f":RTD{n}:{word}" for word in ("INIT", "FETC?") for n in "1234"))
    assert [*map(float, said.split(";"))] == [*map(near, wanted, CHANNELS)]
    assert four.board.env.now - began_s < 0.12


@pytest.mark.parametrize("fault", ["open", "short", "missing", "frozen", "wiring"])
def test_a_fault_is_answered_and_the_first_read_after_its_repair_is_right(four, fault):
    board, rig = four.board, four.rigs["rtd"]
    for number, name in enumerate(CHANNELS, 1):
        rig.inject(f"{fault}:{number}")
        answer = board.ask(f"RTD{number}:PER 3600;READ?;FAUL?;COUN?").split(";")
        assert answer[:2] == [NONE, NAMED[name][fault].upper()]
        rig.inject(f"{fault}:{number}", present=False)
        celsius, count = board.ask(f"RTD{number}:READ?;COUN?").split(";")
        assert (float(celsius), int(count)) == (near(25, name), int(answer[2]) + 2)


def test_a_conversion_that_never_ends_is_answered_as_frozen(host):
    host.app.tasks[0]._channels[0].converter.poll = lambda: 5
    assert host.ask("RTD1:READ?;FAUL?", within_s=2.1) == f"{NONE};FROZEN"
    assert host.ask("RTD1:READ?", within_s=0.05) == NONE


def test_an_axis_runs_on_during_the_wait_and_a_stop_does_not_wait_for_it(host):
    host.app.tasks[0]._channels[0].converter.poll = lambda: 5
    host.do("AXIS1:RUN 200")
    host.send(b"RTD1:READ?\n")
    edges = host.edges(12)
    host.run(1)
    assert len(edges) > 20
    host.send(b"AXIS1:ABOR\n")
    host.run(0.05)
    assert (host.app.system.outputs.moving, host.board.receive()) == (0, b"")
    assert host.board.read_until(b"\n") == NONE.encode()


def test_telemetry_goes_on_during_the_wait(host):
    host.do("SYST:TEL:SEL RTD1;PER 0.02")
    host.send(b"SYST:TEL ON;:RTD1:READ?\n")
    host.run(0.2)
    lines = host.board.receive().decode().splitlines()
    (at,) = [number for number, line in enumerate(lines) if not line.startswith("@")]
    assert at >= 3 and float(lines[at]) == near(25)


def test_modbus_triggers_and_sees_when_the_result_is_there(host):
    def pending_and_result():
        reply = host.transact(framed(f"01 03 {PENDING:04x} 0004"), 0.025)
        return struct.unpack(">2i", reply[3:-2])

    host.do("SYST:REM ON;:RTD1:PER 3600")
    for celsius in (80, 90):
        heat(host, celsius)
        trigger = framed(f"01 06 {INITIATE + 1:04x} 0001")
        assert host.transact(trigger, 0.025) == trigger
        assert pending_and_result() == (1, -(2**31))
        host.run(0.1)
        pending, result = pending_and_result()
        assert (pending, result / 1e4) == (0, near(celsius))
