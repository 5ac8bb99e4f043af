"""The programs of docs/library.md, on what `intakt build --controller` gives them."""

import re
from pathlib import Path

import pytest

from intakt_design.build.package import controller_sources
from intakt_design.errors import InputError
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import Stand
from tests.support.commands import run_in
from tests.support.components import VALVE, written
from tests.support.standalone import AXIS, FOLLOWER, library_of, profile_of

PAGE = (Path(__file__).parents[2] / "docs" / "library.md").read_text("utf-8")
PHASES = (12, 13, 14, 15)
ALL_THREE = ["valve", "rtd", "stepper"]


def program(name):
    return re.search(rf"```python {name}.py\n(.*?)```", PAGE, re.DOTALL)[1]


def simulated(profile, names, source, seconds):
    files = controller_sources(names, profile, "simulated") | {"mine.py": source}
    with SimulatedBoard({path: text.encode() for path, text in files.items()}) as board:
        stand = Stand(board, profile)
        board.start(lambda: board.load("mine"))
        board.run(seconds)
        assert (board.errors, board.running, stand.violations()) == ([], False, [])
        return board.receive().decode().split(), stand.truth(), [*map(board.level, PHASES)]


def test_the_thermometer_reads():
    printed, _, _ = simulated(load_profile("pico"), ["rtd"], program("measure"), 4)
    assert [int(each) / 1e4 for each in printed] == pytest.approx([25] * 3, abs=0.1)


def test_the_axis_moves_and_is_left_safe():
    printed, truth, phases = simulated(load_profile("pico"), ["stepper"], program("move"), 3)
    assert (printed, truth["axis1_field_steps"], phases) == (["200"], 200, [0] * 4)


def test_a_users_component_comes_with_the_stations_that_it_needs(tmp_path):
    profile = load_profile(written(tmp_path / "valve", VALVE) / "board.toml")
    source = "from intakt.alone import Alone\nwith Alone() as board: board.run(1500)"
    assert simulated(profile, ["valve", "rtd", "stepper"], source, 2)[1]["valve_opening"] == 50
    with pytest.raises(InputError, match=r"axis1\.move\.to is needed"):
        controller_sources(["valve", "rtd"], profile)


def test_a_task_that_raises_spares_no_other_from_being_made_safe(tmp_path):
    source = """
board = Alone()
board.run(500)
board.tasks[0].make_safe = lambda: 1 // 0
try:
    board.make_safe()
except ZeroDivisionError:
    print("raised")
"""
    with library_of(profile_of(tmp_path, FOLLOWER + AXIS), ALL_THREE, source) as host:
        host.run(0.45)
        assert host.board.duty(4) and any(map(host.board.level, PHASES))
        host.run(0.2)
        assert host.board.receive().split() == [b"raised"]
        assert not (host.board.duty(4) or any(map(host.board.level, PHASES)))


def test_a_pwm_output_runs_again_after_it_was_made_safe(tmp_path):
    source = "import time\nboard = Alone()\nfor _ in 'ab':\n"
    source += "    with board: board.run(100)\n    time.sleep_ms(100)"
    with library_of(profile_of(tmp_path, FOLLOWER + AXIS), ALL_THREE, source) as host:
        duties = []
        for seconds in (0.05, 0.1, 0.1, 0.1):
            host.run(seconds)
            duties.append(round(host.board.duty(4), 2))
        assert (duties, host.board.errors) == ([0.25, 0, 0.25, 0], [])


def library(folder, options):
    assert run_in(folder, f"build {options} --out lib").status == 0
    return {f.relative_to(folder).as_posix(): f.read_bytes() for f in folder.rglob("*.*py")}


@pytest.mark.parametrize("form", ["--source", "--architecture armv6m"])
def test_the_bare_examples_run_on_the_emulated_pico(pico, tmp_path, form):
    built = library(tmp_path, f"--controller oltc --controller stepper.commutator {form}")
    board = pico(files=built)
    printed = board.exec(program("regulate") + program("commutate") + "print(wait_ms)", 60)
    assert printed.split() == ["30000"]


@pytest.mark.parametrize("form", ["--source", ""])
@pytest.mark.parametrize(("name", "source"), [("rtd", "measure"), ("stepper", "move")])
def test_both_run_on_the_emulated_pico_as_built(pico, tmp_path, name, source, form):
    built = library(tmp_path, f"--controller {name} --board pico {form}")
    board = pico(files=built | {"mine.py": program(source).encode()})
    stand = Stand(board, load_profile("pico"))
    printed = [int(each) for each in board.exec("import mine", within_s=60).split()]
    if name == "rtd":
        assert printed == pytest.approx([250_000] * 3, abs=1000)
    else:
        assert (printed, stand.truth()["axis1_field_steps"]) == ([200], 200)
    assert not (stand.violations() or any(map(board.level, PHASES)))
