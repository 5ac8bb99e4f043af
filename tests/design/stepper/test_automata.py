import csv
import json
import subprocess
from itertools import combinations, product
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt.stepper.commutator import Commutator, mode_count
from intakt_design.errors import InputError
from intakt_design.stepper.automata.diagram import as_dot, as_svg
from intakt_design.stepper.automata.minimise import Term, minimise
from intakt_design.stepper.automata.modes import parse_modes
from intakt_design.stepper.automata.synthesis import synthesise
from intakt_design.stepper.automata.verilog import as_verilog
from tests.support.commands import assert_refused, run_in
from tests.support.programs import require

COMMAND = "design commutator"
BENCH = """
module bench{number};
    reg clk = 0, first, second;
    reg [3:0] code;
    wire [{phases} - 1:0] z;
    reg [{phases} - 1:0] early;
    integer word;
    commutator{number} part(clk, first, second, {mode_port} z);
    initial #({number} * 100000) for (word = 0; word < {words}; word = word + 1) begin
        {{code, part.Q, first, second}} = word;
        #1 early = z; clk = 1;
        #1 $display("{number} %0d %0d", early, z); clk = 0;
    end
endmodule
"""


def firmware_transitions(phases, modes, inputs, codes):
    commutator = Commutator(phases, 0)
    for code, state, first, second in product(range(codes), range(1 << phases), (0, 1), (0, 1)):
        commutator.state = state
        if code < len(modes):
            commutator.select(modes[code])
            if inputs == "two-clock":
                commutator.clocks(first, second)
            elif first:
                commutator.clock(second)
        yield state, commutator.state


@pytest.mark.parametrize("phases", range(3, 9))
def test_icarus_matches_the_firmware_on_every_state_and_input(phases, tmp_path):
    every_mode = tuple(range(mode_count(phases)))
    # Icarus takes 20 s over a single commutator with all thirteen modes of eight phases.
    multi_mode = every_mode if phases < 7 else every_mode[phases - 3 : phases]
    cases = list(product([*zip(every_mode), multi_mode], ("two-clock", "direction")))
    source, expected = "", []
    for number, (modes, inputs) in enumerate(cases):
        automaton = synthesise(phases, modes, inputs)
        bits = automaton.mode_bits
        source += as_verilog(automaton).replace("module commutator", f"module commutator{number}")
        port = f"code[{bits - 1}:0]," if bits else ""
        source += BENCH.format(
            number=number, phases=phases, mode_port=port, words=4 << phases + bits
        )
        expected.append(list(firmware_transitions(phases, modes, inputs, 1 << bits)))
    (tmp_path / "all.v").write_text(source, "utf-8")
    subprocess.run([require("iverilog"), "-g2001", "-o", "all", "all.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([require("vvp"), "all"], cwd=tmp_path, text=True)
    seen = [[] for _ in cases]
    for number, before, after in (map(int, line.split()) for line in printed.splitlines()):
        seen[number].append((before, after))
    assert seen == expected


def cost(terms):
    return len(terms), sum(term.tested.bit_count() for term in terms)


@given(st.lists(st.sampled_from([0, 1, None]), min_size=8, max_size=8))
def test_no_cover_is_cheaper_than_the_minimised_one(column):
    ones, zeros = ([w for w, value in enumerate(column) if value == level] for level in (1, 0))
    every_term = {Term(tested, value & tested) for tested, value in product(range(8), repeat=2)}
    allowed = [term for term in every_term if not any(map(term.holds, zeros))]
    for count in range(5):
        covers = [
            terms
            for terms in combinations(allowed, count)
            if all(any(term.holds(word) for term in terms) for word in ones)
        ]
        if covers:
            break
    found = minimise(3, ones, zeros)
    assert cost(found) == min(map(cost, covers))
    assert [w for w in ones + zeros if any(term.holds(w) for term in found)] == ones


def test_a_function_with_no_essential_term_gets_its_three_terms():
    assert cost(minimise(3, [0, 1, 2, 5, 6, 7], [3, 4])) == (3, 6)


@pytest.mark.parametrize(
    ("written", "modes"),
    [("2", (2,)), (" 2 – 3 ", (3,)), ("1,1-2,1", (0, 1)), ("ALL", (*range(7),))],
)
def test_modes_as_people_write_them(written, modes):
    assert parse_modes(written, 5) == modes


@pytest.mark.parametrize(("written", "phases"), [("4-5", 5), ("2-4", 8), ("", 4), ("all", 2)])
def test_an_impossible_mode_is_refused_with_the_possible_ones(written, phases):
    with pytest.raises(InputError, match="; use"):
        parse_modes(written, phases)


def test_the_diagrams_show_every_state_and_transition():
    automaton = synthesise(4, (0, 1, 2))
    picture = ElementTree.fromstring(as_svg(automaton))
    assert len(picture.findall(".//{*}circle")) == 8
    assert len(picture.findall(".//{*}polygon")) == 4 + 8 + 4
    assert as_dot(automaton).count("->") == 3 * 16 * 2


def test_the_command_prints_json_and_writes_its_files(tmp_path):
    files = "--table t.csv --diagram d.svg --verilog c.v"
    result = json.loads(run_in(tmp_path, f"{COMMAND} --phases 5 --mode 2-3 --json {files}").out)
    assert result["sequence"] == [3, 7, 6, 14, 12, 28, 24, 25, 17, 19]
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8").splitlines()))
    assert [int(row["forward"]) for row in rows] == result["modes"][0]["forward"]
    assert [rows[3][key] for key in ("Z2", "Z3", "forward", "back")] == ["1", "0", "7", "19"]
    assert "endmodule" in (tmp_path / "c.v").read_text("utf-8")
    assert ">00011<" in (tmp_path / "d.svg").read_text("utf-8")


def test_the_command_prints_the_table_and_the_equations(tmp_path):
    lines = run_in(tmp_path, f"{COMMAND} --phases 3 --mode 1").out.splitlines()
    assert ["001", "1", "0", "010", "100"] in [line.split() for line in lines]
    assert sum(line.lstrip().startswith(("U", "V")) for line in lines) == 6


@pytest.mark.parametrize(
    ("options", "sequence"),
    [
        ("--phases 3 --mode 1-2", "001 011 010 110 100 101"),
        ("--phases 4 --mode 2", "0011 0110 1100 1001"),
        ("--phases 5 --mode 4", "01111 11110 11101 11011 10111"),
        ("--phases 6 --mode 1", "000001 000010 000100 001000 010000 100000"),
    ],
)
def test_the_sequence_is_the_textbook_one(tmp_path, options, sequence):
    result = json.loads(run_in(tmp_path, f"{COMMAND} {options} --json").out)
    assert result["sequence"] == [int(state, 2) for state in sequence.split()]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--phases 2 --mode 1", "a two-phase bipolar motor has 4"),
        ("--phases 4 --mode 4", "use one of: 1, 1-2, 2, 2-3, 3"),
        ("--phases 4 --mode 1 --diagram d.png", ".svg or .dot"),
        ("--phases 4 --mode 1 --table f --verilog f", "--verilog would replace f"),
    ],
)
def test_bad_input_is_refused(tmp_path, options, complaint):
    assert_refused(tmp_path, f"{COMMAND} {options}", complaint)
