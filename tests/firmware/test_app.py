"""How the loop ends, and what it does next."""

import pytest

from tests.support.application import DIRECTION, JUMPER, PHASES, RAISE, application, framed

WATCHDOG_S = 4


@pytest.fixture
def busy():
    """A relay is on, the motor runs, a reply is on the bus, and a setting is not yet stored."""
    with application(supply=0.95) as host:
        host.do("OLTC:DEL:FIRS 0.5;:AXIS1:RUN 200")
        host.board.run_until(lambda: host.board.level(RAISE), 3)
        host.board.uart_send(framed("01 03 03e8 007d"))
        host.board.run_until(lambda: host.board.level(DIRECTION), 1)
        assert any(map(host.board.level, PHASES))
        yield host


def is_safe(host):
    return not (any(host.outputs()) or host.board.level(DIRECTION))


def fail(*_):
    raise ZeroDivisionError("a fault")


def break_a_task(host):
    host.ask("*OPC?")
    host.app.tasks[1].poll = fail
    resets = host.board.resets
    host.board.run_until(lambda: host.board.resets > resets, 1)
    host.board.receive()


@pytest.mark.parametrize("stop", [b"\x03", b"\r\x03\x03", b"SYST:MAIN\n"])
def test_maintenance_is_safe_at_once_saves_and_has_no_watchdog(busy, stop):
    busy.send(stop)
    busy.run(0.002)
    assert is_safe(busy) and busy.board.resets == 0
    busy.board.read_until(b"intakt: maintenance on request; Ctrl-D starts the application\r\n")
    resets = busy.board.resets
    busy.run(3 * WATCHDOG_S)
    assert is_safe(busy) and (busy.board.running, busy.board.resets) == (False, resets)
    busy.send(b"\x04")
    busy.run(0.1)
    assert busy.ask("SYST:RES:CAUS?;:OLTC:DEL:FIRS?") == "MAINTENANCE;0.500"


@pytest.mark.parametrize("before", [b"OLTC:SETP 1", b"\xa5\xff", b"\x01\x02"])
def test_ctrl_c_gets_in_after_half_a_line_or_a_second_after_noise(busy, before):
    busy.send(before)
    busy.run(1.1)
    busy.send(b"\x03")
    busy.board.read_until(b"intakt: maintenance")


@pytest.mark.parametrize(("task", "name"), [(0, "OLTC"), (1, "RTD1"), (2, "AXIS1")])
def test_an_exception_makes_the_outputs_safe_and_is_named_after_the_reset(busy, task, name):
    busy.app.tasks[task].poll = fail
    busy.board.run_until(lambda: is_safe(busy), 0.03, step_s=0.001)
    assert busy.board.resets == 0
    busy.run(0.3)
    assert b"ZeroDivisionError" in busy.board.receive()
    assert busy.ask("SYST:RES:CAUS?;ERR?;:OLTC:DEL:FIRS?") == (
        f'ERROR;"ZeroDivisionError: a fault (in {name})";0.500'
    )


def test_a_task_that_fails_to_stop_does_not_spare_the_others(busy):
    busy.app.tasks[0].make_safe = fail
    busy.send(b"\x03")
    busy.run(0.002)
    assert not any(map(busy.board.level, (*PHASES, DIRECTION))) and busy.board.resets == 0


def test_a_reboot_is_safe_at_once_and_saves(busy):
    busy.send(b"SYST:REB\n")
    busy.run(0.002)
    assert is_safe(busy) and busy.board.resets == 0
    busy.run(0.3)
    assert busy.ask("SYST:RES:CAUS?;:OLTC:DEL:FIRS?") == "COMMAND;0.500"
    busy.board.reset()
    assert busy.ask("SYST:RES:CAUS?") == "POWER"


@pytest.mark.parametrize("task", range(3))
def test_the_watchdog_is_fed_only_while_every_task_is_healthy(task):
    with application() as host:
        host.run(WATCHDOG_S + 1)
        host.app.tasks[task].healthy = lambda: False
        host.run(WATCHDOG_S - 0.5)
        assert (host.ask("*TST?"), host.board.resets) == ("1", 0)
        host.run(0.6)
        assert host.ask("SYST:RES:CAUS?;*TST?") == "WATCHDOG;0"


def test_a_loop_that_hangs_is_reset(busy):
    busy.board.hang()
    busy.board.run_until(lambda: busy.board.resets, WATCHDOG_S)
    assert is_safe(busy) and busy.ask("SYST:RES:CAUS?") == "WATCHDOG"


def test_three_failures_in_a_row_end_in_maintenance():
    with application() as host:
        for _ in range(3):
            break_a_task(host)
        host.board.read_until(b"after three failures (ERROR ZeroDivisionError: a fault (in RTD1))")
        host.run(3 * WATCHDOG_S)
        assert (host.board.running, host.board.resets) == (False, 3)
        host.board.receive()
        host.board.reset()
        assert host.ask("*OPC?") == "1"


def test_ten_minutes_in_good_health_forgive_the_failures():
    with application() as host:
        for _ in range(4):
            break_a_task(host)
            host.ask("*OPC?")
            host.app.system.outputs.uptime_s = 599
            host.run(1.5)
        assert host.ask("SYST:UPT?") == "600"


def test_the_jumper_keeps_the_application_and_its_watchdog_from_starting():
    with application(supply=0.9) as host:
        edges = host.edges(RAISE, *PHASES)
        host.board.drive(JUMPER, 0)
        host.board.read_until(b"maintenance while pin 3 is grounded")
        host.run(3 * WATCHDOG_S)
        assert (host.board.running, host.board.resets, edges) == (False, 0, [])


@pytest.mark.parametrize("content", [b"", b"1 STA", b"1 - x \n", b"2 STAY 0 \n", b"\xff" * 50])
def test_a_damaged_or_newer_note_of_the_last_reset_is_passed_over(content):
    with application({"intakt-reset": content}) as host:
        assert host.ask("SYST:RES:CAUS?") == "POWER"


def test_a_power_cut_on_the_way_to_maintenance_starts_the_application():
    with application({"intakt-reset": b"1 STAY 0 \n"}) as host:
        assert host.ask("SYST:RES:CAUS?") == "POWER"


def test_a_note_of_format_1_is_read():
    with application({"intakt-reset": b"1 ERROR 1 OSError: 5\n"}) as host:
        assert host.ask("SYST:RES:CAUS?;ERR?") == 'ERROR;"OSError: 5"'
        assert host.board.files() == {"intakt-reset": b"1 - 2 OSError: 5\n"}


@pytest.mark.parametrize("wrap_in_s", [0.5, 1.2, 2.9])
def test_the_loop_and_the_links_keep_time_across_a_wrap_of_both_clocks(wrap_in_s):
    def transcript(wrap_in_s):
        with application(wrap_in_s=wrap_in_s) as host:
            host.send(b"SYST:TEL:PER 0.3;:SYST:TEL ON;:RTD1:FILT 2\nOLTC:SETP 10")
            said = []
            for _ in range(60):
                reply = host.transact(framed("01 03 0014 0010"), 0.1)
                said.append((reply, host.board.receive(), host.board.flash.writes))
            return said, host.app.status.errors, host.board.resets

    said, errors, resets = transcript(wrap_in_s)
    assert (said, errors, resets) == transcript(None)
    assert (said[-1][2], errors, resets) == (1, [(-102, "the line never ended")], 0)
