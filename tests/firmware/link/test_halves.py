"""A master that writes one register at a time never moves equipment by half a value."""

import struct

import pytest

from tests.support.application import framed

MOVE_TO, MOVE_BY, STOP, OTHER_AXIS = 3040, 3042, 3046, 3240


def write(host, address, word, unit=1, function=6):
    """Returns the exception code, 0 if the write was accepted, or None with no reply."""
    count = b"" if function == 6 else b"\0\1\2"
    request = struct.pack(">BBH", unit, function, address) + count + struct.pack(">H", word)
    reply = host.transact(framed(request.hex()), 0.03)
    return (reply[2] if reply[1] & 128 else 0) if reply else None


def target(host):
    return int(host.ask("AXIS1:TARG?"))


@pytest.mark.parametrize(("unit", "function", "reply"), [(1, 6, 0), (1, 16, 0), (0, 6, None)])
def test_a_high_word_and_then_a_low_word_are_one_value(stage, unit, function, reply):
    before = 0
    for value in (40_000, -40_000, 65_536, -1, 7, 500_000_000, -500_000_000):
        high, low = struct.unpack(">HH", struct.pack(">i", value))
        assert (write(stage, MOVE_TO, high, unit, function), target(stage)) == (reply, before)
        assert (write(stage, MOVE_TO + 1, low, unit, function), target(stage)) == (reply, value)
        before = value


def test_a_setting_is_taken_whole_too(stage):
    assert [write(stage, 3000, 1), write(stage, 3001, 0x86A0)] == [0, 0]
    assert stage.ask("AXIS1:SPE?") == "100.000"


def test_reads_and_repeated_frames_change_nothing_of_a_pair(stage):
    assert [write(stage, MOVE_TO, 0), write(stage, MOVE_TO, 0)] == [0, 0]
    for wait_s in (4, 0, 6):
        assert stage.request("01 03 0c08 0002").startswith("01 03 04")
        stage.run(wait_s)
        assert (write(stage, MOVE_TO + 1, 40_000), target(stage)) == (0, 40_000)


def test_a_low_word_stands_alone_again_after_a_pair(stage):
    assert [write(stage, MOVE_TO, 1), write(stage, MOVE_TO + 1, 5), target(stage)] == [0, 0, 65_541]
    assert (write(stage, MOVE_TO + 1, 0xFF9C), target(stage)) == (0, -100)


def late(host):
    assert write(host, MOVE_TO, 0) == 0
    host.run(5.1)


def out_of_range(host):
    assert [write(host, MOVE_TO, high) for high in (0x2000, 0x8000)] == [3, 3]


def not_permitted(host):
    host.do("SYST:REM OFF")
    assert write(host, MOVE_TO, 0) == 1
    host.do("SYST:REM ON")


def behind_another_high_word(host):
    assert [write(host, MOVE_TO, 0), write(host, OTHER_AXIS, 0)] == [0, 0]


def behind_a_stop(host):
    assert [write(host, MOVE_TO, 0), write(host, STOP + 1, 1)] == [0, 0]


def behind_a_whole_write(host):
    assert [write(host, MOVE_TO, 0), host.write_rows(MOVE_BY, 0)] == [0, 0]


@pytest.mark.parametrize(
    "high_word",
    [
        late,
        out_of_range,
        not_permitted,
        behind_another_high_word,
        behind_a_stop,
        behind_a_whole_write,
    ],
)
def test_a_low_word_that_has_lost_its_high_word_is_refused_until_both_come_again(stage, high_word):
    high_word(stage)
    assert [write(stage, MOVE_TO + 1, 40_000) for _ in range(2)] == [3, 3]
    assert stage.ask("AXIS1:TARG?;STAT?") == "0;IDLE"
    assert [write(stage, MOVE_TO, 0), write(stage, MOVE_TO + 1, 40_000)] == [0, 0]
    assert target(stage) == 40_000


def test_a_master_that_writes_the_low_word_first_is_told(stage):
    assert [write(stage, MOVE_TO + 1, 5), write(stage, MOVE_TO, 1)] == [0, 3]
    assert (write(stage, MOVE_TO + 1, 6), target(stage)) == (3, 5)


def test_a_pair_may_follow_a_lone_low_word_after_a_second(stage):
    assert write(stage, MOVE_TO + 1, 5) == 0
    stage.run(1)
    assert [write(stage, MOVE_TO, 1), write(stage, MOVE_TO + 1, 6), target(stage)] == [0, 0, 65_542]
