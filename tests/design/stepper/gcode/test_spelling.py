"""However a program is spelt or saved, it is the same program."""

import decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt_design.errors import InputError
from intakt_design.stepper.gcode import read_gcode
from intakt_design.stepper.paths.program import RAPID, Move
from tests.support.gcode import MILL, TABLE, actions, notes, points, refusal, typed


@pytest.mark.parametrize(
    "line",
    [
        "G1 X0.5 Y-5 F600",
        "g1x.5y-5.f600",
        "N10 G01 X+0.500 Y-05 F600.0",
        "G 0 1 X 0. 5\tY - 5 F6 00",
        "F600 Y-5 X.5 G1.0",
        "G1 (X9) X.5 (a;b) Y-5 F600 ; Z9 (",
        "(End mill (6 mm)) G1 X.5 Y-5 F600",
        "(sad :-( ) G1 X.5 Y-5 F600 (end)",
        "G21G90G17G1X.5Y-5F600;",
        "G0 G80 G40\nG1 G1 X.5 Y-5 F600",
        "/G1 X.5 Y-5 F600",
        "/2 G1 X.5 Y-5 F600",
        "N3 G1 X.5 Y-5 F600*57 ; sent",
        "G1\u00a0X.5 Y-5 F600 (Ø 6 – фреза)",
        "%\nO1001 (PART)\nG1 X.5 Y-5 F600\nN20 %",
        "% part one\n:1001\nG1 X.5 Y-5 F600",
        "$I ; version\n?\nG1 X.5 Y-5 F600",
        "M117 Cutting (X9\nG1 X.5 Y-5 F600",
    ],
)
def test_spellings_of_one_move(line):
    assert [move[1:] for move in actions(line, TABLE)] == [((0.5, -5), 10)]


_hundredths = st.integers(-9999, 9999).map(lambda number: f"{number / 100:.2f}")
_blocks = st.one_of(
    st.tuples(st.sampled_from("01"), _hundredths, _hundredths).map(
        lambda drawn: list(zip("GXY", drawn, strict=True))
    ),
    st.sampled_from(["20", "21", "90", "91"]).map(lambda code: [("G", code)]),
    st.sampled_from("0345").map(lambda code: [("M", code)]),
    _hundredths.map(lambda x: [("G", "92"), ("X", x)]),
    st.just([("G", "2"), ("I", "0.10"), ("J", "-0.20")]),
    st.just([("G", "4"), ("P", "0.50")]),
)


def _respelt(word, random):
    letter, number = word
    sign = "-" if number[0] == "-" else random.choice(["", "+"])
    digits = number.lstrip("-")
    forms = [digits, "0" + digits]
    if "." in digits:
        forms += [digits + "00", digits.rstrip("0"), digits.removeprefix("0")]
    spelt = random.choice([letter, letter.lower()]) + sign + random.choice(forms)
    spaced = "".join(character + random.choice(["", "", " ", "\t"]) for character in spelt)
    return spaced + random.choice(["", "", "(G0 X1; M2)"])


@given(st.lists(_blocks, min_size=1, max_size=8), st.randoms(use_true_random=True))
def test_respelling_changes_nothing(blocks, random):
    blocks = [[("F", "100.0")], *blocks]
    plain = "\n".join(" ".join(map("".join, block)) for block in blocks)
    respelt = random.choice(["\n", "\r\n", "\r"]).join(
        random.choice(["", f"N{number}"])
        + "".join(_respelt(word, random) for word in random.sample(block, len(block)))
        + random.choice(["", "; Y3"])
        for number, block in enumerate(blocks)
    )
    assert typed(actions(respelt)) == typed(actions(plain))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_file_as_any_editor_saves_it(tmp_path, encoding, end):
    path = tmp_path / "part.nc"
    path.write_bytes(end.join(["G0 X1 (Fräser Ø6)", "", "Y2", "\x1a"]).encode(encoding))
    program = read_gcode(path, TABLE)
    assert program.actions == [Move(1, (1, 0), RAPID), Move(3, (1, 2), RAPID)]
    assert program.name == str(path)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("G0 X1,5", "comma"),
        ("G0 X1.2.3", "cannot read '.3'"),
        ("G0 X1(a)5", "cannot read '5'"),
        ("G0 X--1", "cannot read 'X--1'"),
        ("G0 X", "X has no number"),
        ("G0 X1e-5", "exponent"),
        ("G0 X−1", "'−' is not G-code"),
        ("G0 X١", "is not G-code"),
        ("G0 (up X1", "not closed"),
        ("G0 X1 \x1b[2J", "'\\x1b' is not G-code"),
        ("#1 = 5", "parameters"),
        ("G0 X[1+2]", "expressions"),
        ("o100 sub", "subprograms"),
        ("o<probe> call", "subprograms"),
        ("$H", "grbl"),
        ("G0 X1000000000", "too large"),
        ("G0 X0." + "1" * 40, "over 40 characters"),
        ("G90" * 400, "over 1000 characters"),
    ],
)
def test_what_is_not_words_is_refused_with_the_line_of_the_file(line, cause):
    message = refusal(f"N100 G21\n\n{line}\nG0 X1")
    assert message.startswith("part.nc, line 3: ") and cause in message
    assert message.isprintable() and "; " in message


def test_marks_that_are_passed_over_are_noted():
    said = notes("G21 G90\n/G0 X1\nG0 X2*12\n% G0 X3")
    assert "/ (line 2) is run" in said and "checksum (line 3)" in said and "% (line 4)" in said


@pytest.mark.parametrize("end", ["M2", "M30", "%"])
def test_nothing_runs_after_the_end(end):
    text = f"%\nG21 G90 G0 X1\n{end}\n(X5)\nnot code\n"
    assert points(text) == points(text + "G0 X2") == [(1, 0, 0)]
    assert not notes(text)
    assert "(line 6) is not run, nor any after it: the program ends on line 3" in notes(text + "X2")


def test_a_percent_sign_only_ends_a_program_that_one_began():
    assert points("G0 X1\n%\nX2") == [(1, 0, 0), (2, 0, 0)]


@pytest.mark.parametrize("text", ["", "(only a remark)\n", "%\n%"])
def test_a_file_with_no_code_is_refused(text):
    assert refusal(text) == "part.nc holds no G-code; export it again"


def test_too_much_is_refused_before_it_is_read(tmp_path):
    assert "limit of 1,000,000 lines" in refusal("!\n" * 1_000_001)
    assert "limit of 20 MB" in refusal("?" * 20_000_001)
    with (path := tmp_path / "huge.nc").open("wb") as file:
        file.truncate(20_000_001)
    with pytest.raises(InputError, match="limit of 20 MB"):
        read_gcode(path, MILL)


def test_the_callers_decimal_precision_does_not_matter():
    with decimal.localcontext(prec=2):
        assert points("G20 G0 X1.001") == [(25.4254, 0, 0)]
