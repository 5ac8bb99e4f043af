"""A board makes its learner when that is first wanted, and loses nothing by the wait."""

import pytest

from tests.support.application import application


def has_learner(host):
    return bool(host.app.tasks[0].stations[0].controller.learned)


def test_a_regulator_that_hears_no_reading_pays_for_no_learner():
    with application(supply=0.96) as host:
        host.do("OLTC:SETP 101;DEL:FIRS 1")
        host.run(5)
        assert int(host.ask("OLTC:OPER?")) > 0 and not has_learner(host)


@pytest.mark.parametrize(
    "line", ["REM:HIGH 102;LOW 98", "ONL:MODE LOAD", "ONL:LOW 96", "ONL:LATE 900"]
)
def test_a_reading_or_a_setting_of_its_own_brings_it(line):
    with application() as host:
        host.do(f"OLTC:{line}")
        host.run(0.1)
        assert has_learner(host)


def test_a_stored_setting_brings_it_after_a_reset():
    with application() as host:
        host.do("OLTC:ONL:MODE LOAD;*SAV 0")
        host.run(1)
        host.board.reset()
        host.run(1)
        assert has_learner(host)


@pytest.mark.parametrize("motion", ["*CLS", "AXIS1:RUN 300"])
def test_it_gets_the_readings_that_brought_it_even_if_an_axis_never_stops(motion):
    with application() as host:
        host.do(motion)
        host.run(1)
        host.do("OLTC:REM:HIGH 102;LOW 98")
        host.run(0.1)
        assert host.ask("OLTC:REM:LAST:HIGH?;LOW?;:OLTC:ONL:STAT?") == "102.00;98.00;LEARNING"


def test_a_heap_with_no_room_for_it_is_an_error_and_stops_nothing(monkeypatch):
    def full(*_):
        raise MemoryError

    monkeypatch.setattr("intakt.oltc.regulator.Learner", full)
    with application(supply=0.96) as host:
        host.send(b"OLTC:DEL:FIRS 1;:OLTC:ONL:LOW 96\n")
        host.run(5)
        assert "no room for the learner" in host.ask("SYST:ERR?")
        assert int(host.ask("OLTC:OPER?")) > 0 and host.board.resets == 0
