"""A stop acts whatever is before it, and leaves the rest as it would have been in order."""

import random

import pytest

from intakt.link.backlog import BACKLOG_BYTES
from intakt.link.lines import LONGEST_LINE
from tests.support.application import NO_ERROR

STEP_1 = WINDING = 2
QUERIES = b"AXIS1:SPE?\n" * 100


def replies(host, data):
    """The lines that come back, once all of `data` has been carried out."""
    host.send(data + b"*IDN?\n")
    said = host.board.read_until(b"intakt,")
    host.board.read_until(b"\n")
    return said.decode().splitlines()


@pytest.mark.parametrize(("stop", "ends"), [("STOP", "IDLE"), ("abort", "FAULT")])
@pytest.mark.parametrize(
    ("line", "codes"),
    [
        ("AXIS9:{0};:AXIS1:{0}", [-113]),
        ("AXIS1:SPE fast;{}", [-104]),
        ("AXIS1:SPE 0;\t{} 1 ", [-222]),
        ("AXIS1:RUN 900;{}", [-221]),
        ("AXIS1:LIM:LOW 5;HIGH 4;:AXIS:{}", [-221]),
        ("AXIS1:NO;{}", [-113]),
        ("AXIS1:MOVE:NO 5;{}", [-113]),
        ("AXIS1:MOVE:TO 9000;{}", []),
        ("AXIS1:SPE 5 °;{}", [-101]),
        ("AXIS1:{};" + "X" * LONGEST_LINE, [-363]),
        ("AXIS1:SPE 400;" + "X" * 2 * BACKLOG_BYTES + ";{}", [-363]),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_stop_acts_after_an_error_on_its_line(stage, line, codes, stop, ends):
    stage.do("AXIS1:RUN 500;:AXIS2:RUN 500")
    assert stage.errors_of(line.format(stop)) == codes
    stage.run(0.5)
    assert stage.ask("AXIS1:STAT?;SPE?;:AXIS2:STAT?") == f"{ends};500.000;RUNNING"


@pytest.mark.parametrize(
    "sent",
    [
        b"AXIS1:STOP?\n",
        b"AXIS1:STOP 0\n",
        b"AXIS1:STOPS\n",
        b"AXIS1:ST\xffOP\n",
        b"AXIS1:POS?\nSTOP\n",
        b"AXIS1:POS?;:STOP\n",
        b"AXIS1:POS?;AXIS9:POS?;STOP\n",
        b"AXIS1:POS?;:AXIS2:POS?;STOP\n",
        b"AXIS1:STOP;\x18",
    ],
)
def test_what_is_no_stop_of_this_axis_leaves_it_running(stage, sent):
    stage.do("AXIS1:RUN 500")
    replies(stage, QUERIES + sent)
    assert stage.ask("AXIS1:STAT?") == "RUNNING"


def test_a_line_that_never_ends_still_gives_its_whole_stops(stage):
    stage.do("AXIS1:RUN 50;:AXIS2:RUN 50")
    stage.send(b"AXIS1:ABOR;:AXIS2:ABOR")
    stage.run(5.1)
    assert (stage.errors(), stage.ask("AXIS1:STAT?;:AXIS2:STAT?")) == ([-102], "FAULT;RUNNING")


def test_after_an_error_nothing_but_the_stop_acts(stage):
    assert stage.errors_of("NO;:AXIS1:ABOR;CLE;SPE 9;:AXIS2:MOVE:TO 5") == [-113]
    assert stage.ask("AXIS1:STAT?;SPE?;:AXIS2:TARG?") == "FAULT;500.000;0"


@pytest.mark.parametrize(
    "backlog",
    [
        b"AXIS1:STAT?\r\n" * 300,
        b"AXIS1:SPE 400\n" * 200 + b"AXIS1:STAT?\n",
        b"AXIS1:STAT?" + b";STAT?" * 200 + b";",
        b"SYST:CAT? AXIS1\nAXIS1:STAT?\n",
    ],
    ids=["queries", "settings", "its own line", "a long reply"],
)
def test_a_stop_goes_ahead_of_a_backlog_and_each_query_is_still_answered(stage, backlog):
    stage.do("AXIS1:RUN 400")
    said = "".join(replies(stage, backlog + b"AXIS1:ABOR\n")).rpartition("}")[2]
    assert said.replace(";", "") == "FAULT" * backlog.count(b"STAT?")
    assert stage.errors() == []


def test_a_stop_does_not_wait_for_a_host_that_reads_nothing(host):
    host.do("AXIS1:RUN 400")
    host.board.host_reading = False
    host.send(b"SYST:CAT? OLTC\n")
    host.run(0.2)
    host.send(b"AXIS1:ABOR\n")
    host.run(0.002)
    assert host.app.table.listings[-1].station.controller.outputs.fault


def test_a_stop_beyond_what_is_read_ahead_acts_once_it_comes_within_it(stage):
    stage.do("AXIS1:RUN 400")
    query = b"AXIS1:STAT?\n"
    said = replies(stage, query * 1000 + b"AXIS1:ABOR\n")
    assert said == sorted(said, reverse=True) and len(said) == 1000
    assert abs(said.count("FAULT") - BACKLOG_BYTES // len(query)) <= 2


@pytest.mark.parametrize("stop", [b"STOP", b"ABOR"])
def test_an_overtaken_move_is_refused_and_one_after_the_stop_is_made(stage, stop):
    steps = stage.edges(STEP_1)
    before = b"AXIS1:CLE\n*CLS;AXIS1:MOVE:TO -900;:SYST:ERR?\nAXIS2:MOVE:TO 7\n" + QUERIES * 3
    said = replies(stage, before + b"AXIS1:" + stop + b"\nAXIS1:CLE;MOVE:TO 5;:SYST:ERR?\n")
    assert (said[0], said[-1]) == ('-200,"Execution error;a later stop overtook MOVE:TO"', NO_ERROR)
    stage.run(1)
    assert (stage.ask("AXIS1:POS?;:AXIS2:POS?"), len(steps)) == ("5;7", 2 * 5)


def test_of_two_stops_the_last_bars_what_lies_between(stage):
    sent = QUERIES + b"AXIS1:STOP\nAXIS1:RUN 500\n" + QUERIES + b"AXIS1:STOP\nAXIS1:MOVE:BY 3\n"
    replies(stage, sent)
    stage.run(1)
    assert (stage.errors(), stage.ask("AXIS1:POS?")) == ([-200], "3")


@pytest.mark.parametrize("backlog", [b"", QUERIES], ids=["alone", "behind a backlog"])
@pytest.mark.parametrize(
    "sent", [b"AXIS1:STOP;MOVE:TO 5\n", b"AXIS1:ABOR\nAXIS1:CLE\n*WAI\nAXIS1:MOVE:TO 5\n"]
)
def test_what_follows_a_stop_works(stage, backlog, sent):
    replies(stage, backlog + sent)
    stage.run(1)
    assert (stage.errors(), stage.ask("AXIS1:POS?;STAT?")) == ([], "5;IDLE")


def test_a_stop_with_little_before_it_keeps_its_place(stage):
    sent = b"AXIS1:RUN 500\nAXIS1:STAT?\nAXIS1:ABOR;STAT?;:SYST:ERR?\n"
    assert replies(stage, sent) == ["RUNNING", "FAULT;" + NO_ERROR]


@pytest.mark.parametrize("leave", [b"\x03", b"SYST:MAIN\n"])
def test_what_follows_a_way_out_is_left_for_the_repl(host, leave):
    host.send(QUERIES + b"OLTC:SETP 101\n" + leave + b"for the REPL")
    port, unread = host.app.port, bytearray()
    host.app._enter_maintenance = lambda _: unread.extend(iter(port.read, -1))
    host.run(1)
    assert (unread, host.board.receive().count(b"500.000\n")) == (b"for the REPL", 100)
    assert host.app.table.listings[1].station.controller.settings.setpoint_bp == 10100


def test_a_users_stop_is_given_once_in_its_place_and_twice_from_behind(winch):
    winch.do("WINCH:WIND 5")
    assert winch.ask("NO;:WINCH:STOP OFF;STOPS?;STOP;STOPS?;WIND:STAT?") == "0;1;0"
    edges = winch.edges(WINDING)
    replies(winch, b"*CLS\nWINCH:WIND 5\n" + b"*OPC?\n" * 50 + b"WINCH:STOP ON\n")
    assert (winch.errors(), edges, winch.ask("WINCH:STOPS?")) == ([-200], [], "3")


@pytest.mark.parametrize("seed", range(5))
def test_however_the_bytes_arrive_replies_keep_their_order_and_the_last_order_holds(winch, seed):
    rng = random.Random(seed)
    for _ in range(20):
        orders = rng.choices(["WIND 1", "STOP", "STOP;WIND 1", "NO;STOP", "\x7f;:WINCH:STOP"], k=4)
        lines = [f"WINCH:{order}" for order in orders]
        for _ in range(count := rng.randrange(30)):
            lines.insert(rng.randrange(len(lines) + 1), "*ESE {};*ESE?")
        data = "".join(line + rng.choice(["\n", "\r\n"]) for line in lines).format(*range(count))
        while data:
            cut = rng.randrange(1, 200)
            winch.send(data[:cut].encode())
            winch.run(rng.choice([0.0001, 0.001, 0.01]))
            data = data[cut:]
        assert replies(winch, b"") == [str(number) for number in range(count)]
        assert winch.board.level(WINDING) == orders[-1].endswith("WIND 1"), orders
