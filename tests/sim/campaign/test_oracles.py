"""The oracles read a user's lines as the console does, and raise no alarm at what is allowed."""

import pytest

from intakt_design.errors import InputError
from intakt_sim.campaign.operator import Answer
from intakt_sim.campaign.orders import Fate, order_of
from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from tests.support.mutations import mutated

TAKEN, FAILED = Answer("", 0, ""), Answer("", -221, "Settings conflict")


def outcome_of(tmp_path, board, *lines):
    """The lines are sent 0.4 s apart."""
    events = "".join(
        f'[[event]]\nat = {1 + 0.4 * number:.1f}\nsend = "{line}"\n'
        for number, line in enumerate(lines)
    )
    file = tmp_path / "mine.toml"
    head = f'kind = "board"\nboard = "{board}"\nduration = 8\nplant.stepper.physics = false\n'
    file.write_text(head + events, "utf-8")
    return load_scenario(file).scenario.run(Context(tmp_path))


@pytest.mark.parametrize(
    ("line", "read"),
    [
        ("axis:limit:low 5;high 9", ["AXIS1 LIMIT:LOW", "AXIS1 LIMIT:HIGH"]),
        (
            "AXIS2:MOVE:TO 5;*WAI;BY 1;STOP",
            ["AXIS2 MOVE:TO", " *WAI", "AXIS2 MOVE:BY", "AXIS2 STOP"],
        ),
        ("AXIS2:SPE 5;POS?;METER:INT 1;:AXIS9:STOP", ["AXIS2 SPE", "MET INT", " AXIS9:STOP"]),
    ],
)
def test_a_header_goes_on_from_the_one_before(line, read):
    commands = order_of(line, TAKEN, 0, ["AXIS1", "AXIS2", "METer"]).commands
    assert [f"{each.station} {':'.join(each.words)}" for each in commands] == read


@pytest.mark.parametrize(
    ("line", "answer", "fates"),
    [
        ("AXIS1:RUN 5", FAILED, [Fate.REFUSED]),
        ("AXIS1:CLE;RUN 5", FAILED, [Fate.UNSURE, Fate.DROPPED]),
        ("AXIS1:RUN 5;NO?", FAILED, [Fate.UNSURE]),
        ("AXIS1:RUN 5", None, [Fate.UNSURE]),
    ],
)
def test_only_the_last_command_of_a_failed_line_is_known_to_be_left_out(line, answer, fates):
    assert [each.fate for each in order_of(line, answer, 0, ["AXIS1"]).commands] == fates


@pytest.mark.parametrize(
    ("board", "lines"),
    [
        ("stage", ["AXIS1:LIM:HIGH 400;:AXIS1:MOVE:TO MAX", "AXIS1:SPE 1E2", "AXIS1:MOVE:BY #H0"]),
        ("stage", ["AXIS1:BACK 40;MOVE:TO 300", "AXIS1:MOVE:TO 99", *["*WAI"] * 3, "*RST"]),
        ("stage", ["LINE:X 300", "LINE:Y -200", "LINE:GO", "AXIS2:ABOR;CLE", "AXIS2:RUN 0.5"]),
        ("stage", ["AXIS1:SPE 3000;ACC 5000000;HOLD:WAKE 0", *["AXIS1:MOVE:BY -700"] * 3]),
        ("stage", ["AXIS3:JERK:TIME 0.25;:AXIS3:RUN 500", "AXIS3:RUN -500", "AXIS3:ACC 90;STOP"]),
        ("pico", ["OLTC:DEL:FIRS 1;CURV INV", "OLTC:SETP 105", "OLTC:GRO:SEL 3"]),
        ("pico", ["OLTC:MODE MAN;TAP:GOTO MAX", "RTD1:PER 100", "RTD1:TRIM:LOW:OFFS 9"]),
    ],
)
def test_what_an_oracle_cannot_follow_breaks_no_rule(tmp_path, board, lines):
    assert outcome_of(tmp_path, board, *lines).violations == []


def test_a_users_own_lines_are_judged_too(tmp_path):
    lines = ["axis1:speed 400;move:to 2000", "AXIS1:STOP"]
    assert outcome_of(tmp_path, "pico", *lines).violations == []
    with mutated("intakt.stepper.axis", "        else:\n            self._stop()", ""):
        assert "axis 1" in outcome_of(tmp_path, "pico", *lines).violations[0]


def boards_of(**changes):
    scenario = load_scenario("campaign", {"duration": 1} | changes).scenario
    runs = (scenario.model_copy(update={"seed": seed}).run(Context()) for seed in range(5))
    return [run.notes[0].split()[-2].removesuffix(".toml,") for run in runs]


def test_the_seeds_take_the_boards_in_turn_and_skip_one_that_lacks_what_is_named():
    assert boards_of() == ["pico", "stage", "pico", "thyristor", "gantry"]
    assert boards_of(board="pyboard") == ["pyboard"] * 5
    expecting = boards_of(**{"expect.tap_operations.max": 9})
    assert expecting == ["pico", "pico", "pico", "thyristor", "pico"]
    assert boards_of(**{"random.only": ["oltc.drive_dead"]}) == ["pico"] * 5
    with pytest.raises(InputError, match="no board 'uno'"):
        boards_of(**{"random.boards": ["pico", "uno"]})
