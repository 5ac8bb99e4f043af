from decimal import ROUND_HALF_UP, Decimal, localcontext

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU

from intakt.link.crc import crc16
from intakt.link.text import find_name, parse_based, parse_decimal, put_decimal
from intakt.parameters import INT_MAX, NO_VALUE
from intakt_sim.component.wasm import run_32_bit

NUMBERS = st.from_regex(
    r"[+-]?([0-9]{1,12}\.?[0-9]{0,12}|\.[0-9]{1,12})([eE][+-]?[0-9]{1,2})?", fullmatch=True
)


def parse(text, decimals):
    return parse_decimal(bytearray(b"9" + text.encode() + b"9"), 1, len(text) + 1, decimals)


@given(NUMBERS, st.integers(0, 4))
@example("1073741823.49", 0)
@example("1073741823.5", 0)
@example("-0.005", 2)
@example("0e99", 4)
def test_a_number_is_read_as_the_decimal_module_reads_it(text, decimals):
    with localcontext(prec=200):
        exact = int(Decimal(text).scaleb(decimals).to_integral_value(ROUND_HALF_UP))
    assert parse(text, decimals) == (exact if abs(exact) <= INT_MAX else NO_VALUE)


@given(st.integers(0, 2**36), st.sampled_from(["#H{:X}", "#Q{:o}", "#B{:b}"]), st.integers(0, 4))
@example(INT_MAX, "#H{:X}", 0)
@example(INT_MAX + 1, "#B{:b}", 0)
def test_a_number_in_another_base_is_read_or_found_too_large(number, form, decimals):
    text, exact = form.format(number).encode(), number * 10**decimals
    value = parse_based(bytearray(text + b"1"), len(text), decimals)
    assert value == (exact if exact <= INT_MAX else NO_VALUE)


@pytest.mark.parametrize("text", ["#", "#H", "#D1", "#HG", "#H:", "#H-1", "#H1.0", "#Q8", "#B2"])
def test_what_is_no_number_in_its_base_is_refused(text):
    with pytest.raises(ValueError):
        parse_based(bytearray(text.encode() + b"H1"), len(text), 0)


@pytest.mark.parametrize(
    "text", ["", "+", ".", "-.", "e3", "1e", "1e+", "1.2.3", "1,5", "--1", "1 0", "0x10", "nan"]
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError):
        parse(text, 2)


@given(st.integers(-INT_MAX, INT_MAX), st.integers(0, 4))
@example(-5, 3)
def test_a_number_is_written_as_the_decimal_module_writes_it(value, decimals):
    line = bytearray(20)
    end = put_decimal(line, 2, value, decimals)
    assert line[2:end].decode() == f"{Decimal(value).scaleb(-decimals):.{decimals}f}"


def test_numbers_at_the_edge_of_31_bits_allocate_nothing_on_a_board():
    printed = run_32_bit("""
import gc
from intakt.link.text import parse_decimal

def main():
    for text in (b"1073741.823", b"-1073741.8234", b"1073741.8235", b"9e9999999999999", b"1e-99"):
        before = gc.mem_alloc()
        value = parse_decimal(text, 0, len(text), 3)
        print(value, gc.mem_alloc() - before)

main()
""")
    values = [INT_MAX, -INT_MAX, NO_VALUE, NO_VALUE, 0]
    assert printed.splitlines() == [f"{value} 0" for value in values]


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("DEL:FIRS", 1),
        ("DELAY:FIRS", 1),
        ("DEL:FIRST", 1),
        ("DEL", 0),
        ("DELA", -1),
        ("DE", -1),
        ("DELAYS", -1),
        ("DEL:", -1),
        ("", -1),
    ],
)
def test_each_word_of_a_name_is_short_or_long_and_nothing_between(text, index):
    assert find_name(("DELay", "DELay:FIRSt"), bytearray(text.encode()), 0, len(text)) == index


@given(st.binary())
def test_the_crc_is_that_of_pymodbus(data):
    assert crc16(data, 0, len(data)).to_bytes(2, "little") == FramerRTU.compute_CRC(data).to_bytes(
        2
    )
