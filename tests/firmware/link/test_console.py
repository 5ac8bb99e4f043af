import json
import re

import pytest

from intakt import VERSION
from intakt.link.lines import LONGEST_LINE
from tests.support.application import NO_ERROR


def test_it_says_nothing_unasked_and_echoes_nothing(host):
    host.send(b"OLTC:SETP 101\n\n  \r\n;;\n")
    host.run(3)
    assert host.board.receive() == b""
    host.send(b"*IDN?\r\n")
    host.run(0.1)
    assert host.board.receive() == f"intakt,pico,{'0' * 16},{VERSION}\n".encode()
    assert host.errors() == []


@pytest.mark.parametrize(
    "line",
    [
        "OLTC:DEL:FIRS 12.5",
        "oltc:delay:first 12.5",
        ":Oltc:DELAY:firs\t +12.50 ",
        "OLTC:DEL:FIRS 1.25E1",
        "OLTC:DEL:FIRS 12500e-3",
        "OLTC:DEL:FIRS 12.5 s",
        "OLTC:DEL:FIRS 12.5S",
        "OLTC:DEL:FIRS 12.4995",
        "OLTC:DEL:NEXT 5;FIRS 12.5",
        "OLTC:DEL:NEXT 5; *WAI; FIRS 12.5",
        "RTD:FILT 2;:OLTC:DEL:FIRS 12.5",
        "RTD1:FILT 2;OLTC:DEL:FIRS 12.5",
        "OLTC:DEL:FIRS 1" + ";FIRS 2" * 250 + ";FIRS 12.5",
    ],
    ids=lambda line: line[:40],
)
def test_each_spelling_sets_the_same_value(host, line):
    assert host.errors_of(line) == []
    assert host.ask("OLTC:DEL:FIRS?") == "12.500"


@pytest.mark.parametrize(
    ("header", "given", "answer"),
    [
        ("SYST:REM", "on", "1"),
        ("SYST:REM", "1", "1"),
        ("SYST:REM", "OFF", "0"),
        ("OLTC:MODE", "man", "MANUAL"),
        ("OLTC:SETP", "MAX", "120.00"),
        ("OLTC:SETP", "minimum", "85.00"),
        ("OLTC:LDC:R", "-.05 %", "-0.05"),
        ("RTD1:ALAR:HIGH", "85.5 C", "85.5000"),
        ("AXIS1:MODE", "2", "2"),
        ("AXIS1:ACC", "#h1Ff", "511"),
        ("OLTC:SETP", "#Q145", "101.00"),
        ("*ESE", "#B100001", "33"),
        ("AXIS1:ACC", "900 steps/s2", "900"),
    ],
)
def test_values(host, header, given, answer):
    assert host.ask(f"{header} {given};{header}?") == answer


def test_queries_on_one_line_share_one_reply(host):
    assert host.ask("OLTC:SETP 99;SETP?;SETP DEF;SETP?;*OPC?") == "99.00;100.00;1"


def test_a_reading_that_does_not_exist_is_scpis_not_a_number(host):
    host.stand.rigs["rtd"].inject("open")
    host.run(3)
    assert host.ask("RTD1:TEMP?;FAUL?") == "9.91E37;OPEN"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("OLTC:SETP 10\x7f1", -101),
        ("OLTC:SETP 101 °", -101),
        ("OLTC:SETP " + "0" * 40 + "101", -102),
        ("*ESE " + "0" * 2000, -102),
        ("OLTC:SETP high", -104),
        ("OLTC:SETP 101,5", -104),
        ("OLTC:SETP nan", -104),
        ("OLTC:SETP #Q148", -104),
        ("OLTC:SETP? 101", -108),
        ("*RST 1", -108),
        ("OLTC:SETP", -109),
        ("AXIS1:MOVE:TO", -109),
        ("*ESE", -109),
        ("OLTC:SETPO 101", -113),
        ("OLTC:VOLT 101", -113),
        ("RTD2:TEMP?", -113),
        ("*RST?", -113),
        (":", -113),
        ("X" * 500, -113),
        ("OLTC:SETP 101 V", -131),
        ("OLTC:BAND:WIDT 0.5", -221),
        ("AXIS1:RUN 900000", -221),
        ("OLTC:SETP 120.01", -222),
        ("OLTC:SETP 1e99", -222),
        ("AXIS1:LIM:LOW #HFFFFFFFF", -222),
        ("SYST:REM 2", -222),
        ("*SAV 1", -222),
        ("OLTC:MODE 0", -224),
        ("SYST:CAT? PUMP", -224),
        ("SYST:TEL:SEL " + "RTD," * 400 + "RTD", -224),
        ("OLTC:SETP 101;" + " " * LONGEST_LINE, -363),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_an_error_is_queued_under_its_scpi_code_and_changes_nothing(host, line, code):
    before = host.settings()
    assert host.errors_of(line) == [code]
    assert (host.settings(), host.ask("SYST:MOV?;UNS?")) == (before, "0;0")


def test_an_error_names_the_mend(host):
    assert (
        host.ask("OLTC:SETP 5;:SYST:ERR?") == '-222,"Data out of range;SETPoint is 85.00 to 120.00"'
    )
    assert host.ask('A"B;:SYST:ERR:NEXT?') == '-113,"Undefined header;A\'B"'


def test_a_full_queue_keeps_the_oldest_errors_and_ends_in_an_overflow(host):
    assert host.errors_of("OLTC:SETP 5\n" + "NO\n" * 30) == [-222, *[-113] * 8, -350]


def test_neighbouring_settings_are_checked_together(host):
    assert host.errors_of("OLTC:TAP:STEP 3") == [-221]
    assert host.errors_of("OLTC:TAP:STEP 2.5;:OLTC:BAND:WIDT 4") == []
    assert host.errors_of("OLTC:SETP 99;SETP 98;BAND:WIDT 1") == [-221]
    assert host.ask("OLTC:SETP?;BAND:WIDT?;:OLTC:TAP:STEP?") == "100.00;4.00;2.50"


def test_after_an_error_a_line_moves_nothing_but_its_queries_are_answered(host):
    reply = host.ask("AXIS1:ACC 900;SPE fast;MOVE:TO 50;:AXIS1:ACC?;:SYST:ERR?")
    assert reply.startswith("2000;-104,")
    host.run(1)
    assert host.ask("AXIS1:POS?") == "0"


def test_two_commands_on_one_line_are_both_acted_on(host):
    host.do("AXIS1:POS:SET 100;:AXIS1:MOVE:BY 5")
    host.run(1)
    assert host.ask("AXIS1:POS?") == "105"


def test_the_status_registers_of_ieee_488_2(host):
    assert host.ask("*ESR?;*ESR?;*STB?;*TST?") == "128;0;0;0"
    assert host.ask("*OPC;*WAI;*ESR?") == "1"
    assert host.ask("NO;*STB?;*ESR?") == "4;32"
    assert host.ask("*CLS;OLTC:SETP 5;*ESR?") == "16"
    assert host.ask("*CLS;*ESE 32;*SRE 255;*ESE?;*SRE?;*STB?") == "32;191;0"
    assert host.ask("NO;*STB?") == str(64 + 32 + 4)
    assert host.ask("*CLS;*STB?;*ESE?;:SYST:ERR?") == "0;32;" + NO_ERROR


def test_rst_restores_the_defaults_without_a_reboot_and_not_in_motion(host):
    defaults = host.settings()
    host.do("OLTC:SETP 101;:RTD1:FILT 3;:SYST:REM ON;:AXIS1:MOVE:TO 20")
    assert host.errors_of("*RST") == [-221]
    host.run(1)
    host.do("*RST")
    assert (host.settings(), host.ask("AXIS1:POS?")) == (defaults, "20")


def test_every_row_of_the_catalog_answers_to_its_long_and_short_header(host):
    stations = host.ask("SYST:CAT?").split(",")
    assert stations == ["SYSTem", "OLTC", "METer", "RTD1", "AXIS1"]
    for station in stations:
        for row in json.loads(host.ask(f"SYST:CAT? {station}"))["rows"]:
            header = f":{station}:{row[1]}"
            assert len(host.ask(f"{header}?;{re.sub('[a-z]', '', header)}?").split(";")) == 2
    assert json.loads(host.ask("SYST:CAT? oltc:del:firs")) == {
        "address": 1000,
        "rows": [[4, "DELay:FIRSt", 1, "s", 3, [], 100, 1_000_000, 60_000]],
    }


def test_a_line_may_be_typed_slowly(host):
    for byte in b"OLTC:SETP 101":
        host.send(bytes([byte]))
        host.run(1)
    assert host.ask(";SETP?") == "101.00"


@pytest.mark.parametrize(("ending", "wait_s", "errors"), [(b"\x18", 0, []), (b"", 6, [-102])])
def test_a_torn_line_is_dropped_by_ctrl_x_or_in_time(host, ending, wait_s, errors):
    host.send(b"AXIS1:MOVE:TO 10" + ending)
    host.run(wait_s)
    assert host.errors_of("") == errors
    assert host.ask("AXIS1:TARG?") == "0"


def test_a_host_that_asks_and_never_reads_stalls_nothing(host):
    host.board.host_reading = False
    host.send(b"SYST:CAT? OLTC\nAXIS1:MOVE:TO 30\n")
    host.run(5)
    assert host.stand.truth()["axis1_field_steps"] == 30
    host.board.host_reading = True
    host.run(0.1)
    assert host.board.receive().count(b"\n") == 1
    assert host.errors() == [-430]
